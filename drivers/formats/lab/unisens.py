"""Unisens 2.0, as from movisens: unisens.xml describes the files beside it."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element

from leadwatch.drivers.formats.bare import bare_columns
from leadwatch.drivers.formats.channels import Channel
from leadwatch.drivers.formats.choice import Choice
from leadwatch.drivers.formats.documents import (
    iso_moment,
    number,
    numbers,
    parse_xml,
    read_document,
)
from leadwatch.drivers.formats.labels import Role, role_of, says_ecg, tidy
from leadwatch.drivers.formats.limits import check_channel_count, damaged
from leadwatch.drivers.formats.runs import Run, RunFile, Samples
from leadwatch.drivers.formats.wfdb.locate import beside
from leadwatch.drivers.stream import Mark
from leadwatch.drivers.text_encoding import read_text
from leadwatch.dsp.errors import LeadwatchError

HEADER = "unisens.xml"
_TYPES = {
    **{
        f"{sign}int{8 * size}": f"{sign or 'i'}{size}"
        for sign in ("", "u")
        for size in (1, 2, 4, 8)
    },
    **{"float": "f4", "float32": "f4", "double": "f8", "float64": "f8"},
}
_MAX_EVENT_BYTES = 32 * 2**20


def _root(header: Path) -> Element:
    return parse_xml(header.name, read_text(header))[0]


def _is_ecg(entry: Element) -> bool:
    return says_ecg(entry.get("contentClass", "")) or says_ecg(entry.get("id", ""))


def files_of(header: Path) -> dict[str, bool]:
    """The names that it lists, in lower case, and whether each is an ECG."""
    try:
        entries = [each for each in _root(header) if each.get("id")]
    except LeadwatchError:
        return {}
    return {x.get("id", "").lower(): x.tag == "signalEntry" and _is_ecg(x) for x in entries}


def open_part(path: Path, header: Path) -> RunFile | None:
    """The signal in `path`, if `header` lists it."""
    root = _root(header)
    for entry in root.iterfind("signalEntry"):
        if entry.get("id", "").lower() == path.name.lower():
            return _open_entry(path, root, entry)
    return None


def from_xml(path: Path, root: Element, choice: Choice) -> RunFile:
    entries = root.findall("signalEntry")
    entries = [each for each in entries if _is_ecg(each)] or entries
    if not entries:
        raise damaged(path.name, "it lists no signal")
    return _open_entry(path, root, entries[choice.among([tidy(x.get("id", "")) for x in entries])])


def _open_entry(path: Path, root: Element, entry: Element) -> RunFile:
    name = entry.get("id", "")
    stored = beside(path, name)
    if stored is None:
        raise LeadwatchError(
            f"{path.name} needs its samples from {tidy(name)}, which is not beside it. "
            "Put all the recording's files in one folder."
        )
    file = RunFile(path, "Unisens")
    labels = [each.get("name", "") for each in entry.iterfind("channel")] or [""]
    check_channel_count(path.name, len(labels))
    step, kind = number(entry.get("lsbValue")), entry.get("dataType", "").lower()
    # Whole numbers of mV would be no ECG, so they are counts whose size was left out.
    is_counts = step in (None, 1) and "int" in kind and entry.get("unit") in ("mV", "V")
    channel = Channel(
        label="",
        unit="" if is_counts else entry.get("unit", ""),
        fs_hz=number(entry.get("sampleRate")) or 0,
        step=abs(step or 1) if "int" in kind else None,
    )
    gain, baseline = step or 1, number(entry.get("baseline")) or 0
    for label, samples in zip(labels, _columns(stored, entry, len(labels)), strict=True):
        role = Role.ECG if _is_ecg(entry) and role_of(label) is Role.UNKNOWN else None
        file.add(
            replace(channel, label=label, role=role), [Run(samples, 0, gain, -baseline * gain)]
        )
    file.start = iso_moment(root.get("timestampStart"))
    others = [each for each in root.iterfind("signalEntry") if each is not entry]
    file.left_out = tuple(tidy(each.get("id", "")) for each in others)
    for events in root.iterfind("eventEntry"):
        _add_events(file, events)
    return file


def _signs(entry: Element) -> tuple[str, str]:
    """The separator and the decimal sign."""
    form = entry.find("csvFileFormat")
    stated = {} if form is None else form.attrib
    return stated.get("separator") or ";", stated.get("decimalSeparator") or "."


def _columns(path: Path, entry: Element, width: int) -> Sequence[Samples]:
    if (form := entry.find("binFileFormat")) is not None:
        kind = entry.get("dataType", "").lower()
        if kind not in _TYPES:
            raise damaged(HEADER, f"it states samples of the type {kind[:20]!r}")
        order = ">" if form.get("endianess", "").upper() == "BIG" else "<"
        return bare_columns(path, order + _TYPES[kind], width)
    if entry.find("csvFileFormat") is not None:
        separator, decimal = _signs(entry)
        values = numbers(
            read_document(path, "Unisens text").replace(separator, " ").replace(decimal, ".")
        )
    else:
        root = parse_xml(path.name, read_document(path, "XML"))[0]
        values = numbers(" ".join(each.text or "nan" for each in root.iter("data")))
    return [values[column::width] for column in range(width)]


def _add_events(file: RunFile, entry: Element) -> None:
    path, ticks_hz = beside(file.path, entry.get("id", "")), number(entry.get("sampleRate"))
    if not path or not ticks_hz or entry.find("csvFileFormat") is None:
        return
    are_beats = entry.get("contentClass", "").upper() in ("TRIGGER", "QRS")
    separator, _ = _signs(entry)
    for line in read_text(path, _MAX_EVENT_BYTES).splitlines():
        tick, kind, comment = [*line.split(separator, 2), "", ""][:3]
        if (place := number(tick)) is not None:
            if are_beats:
                file.beats.append(Mark(place / ticks_hz, kind if kind in set("NVS") else "Q"))
            else:
                file.notes.append(Mark(place / ticks_hz, comment.strip() or kind.strip() or "Mark"))
