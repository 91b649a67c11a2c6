"""How a data record says which of its samples are missing.

In their place stands the lead's last real value, which any program can draw and filter. A note in
the same record lists them, so that a record can be read alone, even the last one before a crash.
"""

import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from leadwatch.drivers.recording.conventions import MISSING
from leadwatch.dsp.arrays import FloatArray

Mask = NDArray[np.bool_]
_SAMPLES_PER_DIGIT = 4
_NOTE = re.compile(rb"\x14" + MISSING.encode() + rb"(?: of ([\d,]+))?: (#?[\da-f,-]+)(?=\x14)")
_RUN = re.compile(rb"(\d{1,9})(?:-(\d{1,9}))?")


def bridged(samples: FloatArray, before: FloatArray) -> FloatArray:
    """With each lead's last value in its gaps. `before` is the row before; NaN if there is none."""
    rows = np.vstack([before, samples])
    present = np.isfinite(rows)
    first = present.argmax(axis=0)  # stands in for a gap at the very start
    latest = np.maximum.accumulate(np.where(present, np.arange(len(rows))[:, None], first))
    return np.take_along_axis(rows, latest, axis=0)[1:]


def most_note_bytes(sample_count: int) -> int:
    """For a record in which every lead lacks the same samples."""
    return len(f"{MISSING}: #") + sample_count // _SAMPLES_PER_DIGIT + 2


def describe(missing: Mask) -> list[str]:
    """One note for each set of leads that lack the same samples."""
    leads_by_pattern: dict[str, list[str]] = {}
    for column in np.flatnonzero(missing.any(axis=0)):
        leads_by_pattern.setdefault(_pattern(missing[:, column]), []).append(str(column + 1))
    return [
        f"{MISSING}{'' if len(leads) == missing.shape[1] else ' of ' + ','.join(leads)}: {pattern}"
        for pattern, leads in leads_by_pattern.items()
    ]


def find(notes: bytes, sample_count: int) -> Iterator[tuple[int, set[int] | None, Mask]]:
    """Each such note's place in `notes`, its leads (from 0; None for all) and their samples."""
    for note in _NOTE.finditer(notes):
        missing = np.zeros(sample_count, bool)
        if note[2].startswith(b"#"):
            pairs = re.findall(rb"[\da-f]{2}", note[2])
            packed = np.array([int(pair, 16) for pair in pairs], np.uint8)
            missing[: 8 * len(packed)] = np.unpackbits(packed)[:sample_count]
        else:
            for first, last in _RUN.findall(note[2]):
                missing[int(first) : int(last or first) + 1] = True
        leads = {int(lead) - 1 for lead in re.findall(rb"\d{1,9}", note[1])} if note[1] else None
        yield note.start(), leads, missing


def _pattern(missing: Mask) -> str:
    """Runs such as `0-72,80`, or a bit for each sample where that is shorter."""
    edges = np.flatnonzero(np.diff(missing, prepend=False, append=False)).reshape(-1, 2).tolist()
    runs = ",".join(
        f"{first}-{stop - 1}" if stop > first + 1 else f"{first}" for first, stop in edges
    )
    return min(runs, "#" + np.packbits(missing).tobytes().hex(), key=len)
