"""The QT Database's two-lead Holter strips, with the wave borders that its first expert marked."""

from pathlib import Path

import numpy as np
import wfdb
from scipy import signal

from leadwatch.dsp.strip import STRIP_S
from training.borders.marked import FS_HZ, QRS_OFFSET, QRS_ONSET, Marked

_STRIPS = 3  # of each record: its thirty consecutive marked beats
_FEWEST_MARKED = 4
_LEAD_IN_S = 0.6  # before the first marked QRS, to hold its P wave


def _marked_beats(name: str, fs_hz: float) -> np.ndarray:
    """A row of five borders in seconds for each marked beat; NaN where one is not marked."""
    notes = wfdb.rdann(name, "q1c")
    symbols, times_s, rows = "".join(notes.symbol), notes.sample / fs_hz, []
    for at in range(1, len(symbols) - 1):
        if symbols[at - 1 : at + 2] != "(N)":
            continue
        has_p = at >= 4 and symbols[at - 4 : at - 1] == "(p)"
        p_wave = times_s[[at - 4, at - 2]] if has_p else (np.nan, np.nan)
        after = symbols[at + 2 : at + 5]
        has_t = after.lstrip("(").startswith("t)")
        t_offset = times_s[at + 2 + after.index(")")] if has_t else np.nan
        rows.append((*p_wave, times_s[at - 1], times_s[at + 1], t_offset))
    return np.reshape(rows, (-1, 5))


def read_strips(header: Path) -> list[Marked]:
    name = str(header.with_suffix(""))
    record = wfdb.rdrecord(name)
    borders_s, strips = _marked_beats(name, record.fs), []
    while len(borders_s) >= _FEWEST_MARKED and len(strips) < _STRIPS:
        first = round((borders_s[0, QRS_ONSET] - _LEAD_IN_S) * record.fs)
        is_inside = borders_s[:, QRS_OFFSET] < first / record.fs + STRIP_S - _LEAD_IN_S
        if is_inside.sum() >= _FEWEST_MARKED:
            mv = record.p_signal[first : first + STRIP_S * record.fs]
            mv = signal.resample_poly(mv, FS_HZ, record.fs, axis=0, padtype="line")
            own_s = borders_s[is_inside] - first / record.fs
            strips.append(Marked(mv, np.empty(0), own_s, ("ECG1", "ECG2")).detected())
        borders_s = borders_s[~is_inside]
    return strips
