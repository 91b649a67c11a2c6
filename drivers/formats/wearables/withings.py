"""signal.csv of a Withings export: one recording a row, with all its samples in one cell."""

import csv
import re
from pathlib import Path

import numpy as np

from leadwatch.drivers.formats.channels import Channel
from leadwatch.drivers.formats.choice import Choice
from leadwatch.drivers.formats.documents import iso_moment, number, numbers, read_document
from leadwatch.drivers.formats.labels import tidy
from leadwatch.drivers.formats.limits import MAX_DOCUMENT_BYTES, damaged, parsing
from leadwatch.drivers.formats.runs import Run, RunFile
from leadwatch.dsp.errors import LeadwatchError

_KIND = "a Withings export"


def open_contents(path: Path, choice: Choice) -> RunFile:
    lines = read_document(path, _KIND).splitlines(keepends=True)
    while lines and not re.search(r"(?i)frequency.*signal|signal.*frequency", lines[0][:4096]):
        del lines[0]
    with parsing(path.name, _KIND):
        separator = max(",;\t|", key=lines[0].count)
        csv.field_size_limit(max(csv.field_size_limit(), MAX_DOCUMENT_BYTES))
        names, *cells = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows = [dict(zip((x.strip().lower() for x in names), row, strict=False)) for row in cells]
    # The BPM Core also exports what its stethoscope heard.
    rows = [
        row
        for row in rows
        if re.search(r"\d", row.get("signal", ""))
        and not re.search(r"(?i)st[eé]tho|sound|phono", row.get("type", ""))
    ]
    if not rows:
        raise damaged(path.name, f"it is {_KIND} with no ECG in it")
    row = rows[choice.among([tidy(each.get("date", "no date")) for each in rows])]
    fs_hz = number(row.get("frequency")) or choice.overrides.fs_hz
    if not fs_hz:
        raise LeadwatchError(f"{path.name} states no frequency. Give it with --fs, as --fs 300.")
    samples = numbers(row["signal"].strip(" []\n"))
    # A watch writes whole µV; the export's notes say that the cuff writes mV.
    is_whole = bool((samples == np.rint(samples))[np.isfinite(samples)].all())
    unit, step = ("uV", 1.0) if is_whole else ("mV", None)
    file = RunFile(path, "Withings")
    file.add(Channel(label="I", unit=unit, fs_hz=fs_hz, step=step), [Run(samples)])
    file.start = iso_moment(row.get("date"))
    claimed_s = number(row.get("duration")) or 0
    if len(samples) / fs_hz < claimed_s - 1:
        file.warn_of_cut(path.name, len(samples) / fs_hz, claimed_s)
    return file
