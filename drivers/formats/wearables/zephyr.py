"""The Zephyr BioHarness's log: bare samples in a .dat, described by the .hed of the same name."""

from pathlib import Path

from leadwatch.drivers.formats.bare import bare_columns
from leadwatch.drivers.formats.channels import Channel
from leadwatch.drivers.formats.choice import Choice
from leadwatch.drivers.formats.documents import moment_in, number
from leadwatch.drivers.formats.labels import says_ecg
from leadwatch.drivers.formats.limits import check_channel_count, damaged
from leadwatch.drivers.formats.runs import Run, RunFile
from leadwatch.drivers.formats.wfdb.locate import beside
from leadwatch.drivers.text_encoding import read_text
from leadwatch.dsp.errors import LeadwatchError

# The header is that of DADiSP, whose names for the types these are.
_TYPES = {"SBYTE": "i1", "UBYTE": "u1", "BYTE": "u1", "SINTEGER": "<i2", "UINTEGER": "<u2"}
_TYPES |= {"LONG": "<i4", "ULONG": "<u4", "FLOAT": "<f4", "DOUBLE": "<f8"}


def _fields(header: Path) -> dict[str, str]:
    pairs = (line.split(None, 1) for line in read_text(header).splitlines())
    return {pair[0].upper(): pair[1].strip() for pair in pairs if len(pair) == 2}


def holds_ecg(header: Path) -> bool:
    """The log also has pairs of files for breathing, acceleration and summaries."""
    try:
        return says_ecg(_fields(header).get("SERIES", ""))
    except LeadwatchError:
        return False


def open_contents(path: Path, choice: Choice) -> RunFile:
    header, stored = (beside(path, f"{path.stem}.{suffix}") for suffix in ("hed", "dat"))
    if header is None or stored is None:
        raise LeadwatchError(
            f"{path.name} is half of a Zephyr log. Put {path.stem}.hed and .dat in one folder."
        )
    fields = _fields(header)
    kind, fs_hz = fields.get("FILE_TYPE", "").upper(), number(fields.get("RATE"))
    if kind not in _TYPES or not fs_hz:
        raise damaged(header.name, "it does not state the RATE and a known FILE_TYPE")
    width = int(number(fields.get("NUM_SERIES")) or 1)
    check_channel_count(header.name, width)
    labels = [*fields.get("SERIES", "").split(","), *[""] * width]
    file = RunFile(path, "Zephyr")
    for label, samples in zip(labels, bare_columns(stored, _TYPES[kind], width), strict=False):
        step = None if "f" in _TYPES[kind] else 1.0
        unit = fields.get("VERT_UNITS", "").partition(",")[0]
        file.add(Channel(label=label, unit=unit, fs_hz=fs_hz, step=step), [Run(samples)])
    began = f"{fields.get('DATE')} {fields.get('TIME')}"
    file.start = moment_in(began, "%d-%m-%Y %H:%M:%S", "%d-%m-%Y %H:%M:%S.%f")
    return file
