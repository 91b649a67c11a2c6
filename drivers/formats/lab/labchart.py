"""LabChart's export to MATLAB: one vector, cut up by tables of channels and blocks."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from leadwatch.drivers.formats.channels import Channel
from leadwatch.drivers.formats.choice import Choice
from leadwatch.drivers.formats.lab.unlabelled import set_aside_other_signals
from leadwatch.drivers.formats.lab.variables import Variables, vector
from leadwatch.drivers.formats.limits import BREAK_S, MAX_GAP_S, MAX_RUNS, damaged, parsing
from leadwatch.drivers.formats.runs import Excerpt, Run, RunFile
from leadwatch.drivers.formats.units import millivolts_per
from leadwatch.drivers.stream import Mark
from leadwatch.dsp.arrays import FloatArray

_DAY_S = 86400
_FIRST_DAY = 367  # MATLAB's number for 1 January of the year 1


def is_labchart(variables: Variables) -> bool:
    return all((name,) in variables.arrays for name in ("data", "datastart", "samplerate"))


def open_labchart(path: Path, variables: Variables, choice: Choice) -> RunFile:
    """Its blocks are one recording, with the pauses between them as gaps."""
    file = RunFile(path, "LabChart MATLAB export")
    file.may_be_oversampled = True
    with parsing(path.name, "a LabChart export"):
        firsts = np.atleast_2d(variables.numbers(("datastart",)))
        if firsts.size > MAX_RUNS:
            raise damaged(path.name, f"it has more than {MAX_RUNS} blocks, which is the limit")

        def table(name: str, default: float) -> FloatArray:
            values = variables.numbers((name,))
            return np.broadcast_to(values if values.size else float(default), firsts.shape)

        lasts, rates_hz = table("dataend", -1), table("samplerate", 0)
        gains, offsets = table("scaleunits", 1), table("scaleoffset", 0)
        is_held = (firsts > 0) & (lasts >= firsts) & (rates_hz > 0)
        lengths_s = np.where(is_held, (lasts - firsts + 1) / rates_hz, 0).max(axis=0)
        days = variables.numbers(("blocktimes",)).ravel()
        starts_s = list(_block_starts_s(days, lengths_s))
        data, titles = vector(variables.arrays["data",]), variables.strings(("titles",))
        units, unit_numbers = ["", *variables.strings(("unittext",))], table("unittextmap", 0)
        for row in np.flatnonzero(is_held.any(axis=1)).tolist():
            blocks = np.flatnonzero(is_held[row]).tolist()
            own_units = [units[max(int(unit_numbers[row, block]), 0)] for block in blocks]
            fs_hz, runs = float(rates_hz[row, blocks[0]]), []
            for block, unit in zip(blocks, own_units, strict=True):
                if rates_hz[row, block] != fs_hz:
                    file.warn(f"Blocks of {path.name} at another sampling rate are left as gaps.")
                    continue
                gain = gains[row, block] * (millivolts_per(unit) or 1)
                gain /= millivolts_per(own_units[0]) or 1
                samples = Excerpt(data, int(firsts[row, block]) - 1, int(lasts[row, block]))
                first = round(starts_s[block] * fs_hz)
                runs.append(Run(samples, first, gain, offsets[row, block] * gain))
            label = titles[row] if row < len(titles) else f"channel {row + 1}"
            file.add(Channel(label=label, unit=own_units[0], fs_hz=fs_hz), runs)
    if not file.channels:
        raise damaged(path.name, "all its channels are empty")
    with suppress(IndexError, ValueError, OverflowError):
        file.start = datetime.min + timedelta(seconds=round((days[0] - _FIRST_DAY) * _DAY_S, 3))
    with suppress(IndexError, ValueError, OverflowError, ZeroDivisionError):
        file.notes.extend(_comments(variables, starts_s))
    set_aside_other_signals(file, choice)
    return file


def _block_starts_s(days: FloatArray, lengths_s: FloatArray) -> Iterator[float]:
    start_s = 0.0
    for block, length_s in enumerate(lengths_s.tolist()):
        yield start_s
        pause_s = BREAK_S
        if block + 1 < len(days):
            pause_s = float(days[block + 1] - days[block]) * _DAY_S - length_s
        start_s += length_s + (pause_s if 0 <= pause_s <= MAX_GAP_S else BREAK_S)


def _comments(variables: Variables, starts_s: list[float]) -> Iterator[Mark]:
    texts, ticks_hz = variables.strings(("comtext",)), variables.numbers(("tickrate",)).ravel()
    for _, block, tick, _, text in variables.numbers(("com",)).reshape(-1, 5).tolist():
        time_s = starts_s[int(block) - 1] + tick / float(ticks_hz[int(block) - 1])
        yield Mark(time_s, texts[int(text) - 1])
