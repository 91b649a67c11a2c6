"""A device that repeats its buffer. A real ECG never repeats sample for sample."""

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.compiled import kernel
from leadwatch.dsp.signal.history import History

_LONGEST_BUFFER_S = 8.5  # 1024 samples at 125 Hz
_REPEATED_S = 2.0
_LEAST_CHANGES_A_SECOND = 8  # fewer is a flat line or a calibration wave
_ANCHOR_CHANGES = 3


def frozen_since_s(raw: History, fs_hz: float, stop: int) -> float | None:
    """When the repeats that last until raw sample `stop` began; None if there are none."""
    span, longest = round(_REPEATED_S * fs_hz), round(_LONGEST_BUFFER_S * fs_hz)
    least = round(_LEAST_CHANGES_A_SECOND * _REPEATED_S)
    first = _repeats_from(raw.rows, raw.mask, stop, span, longest, least)
    return None if first < 0 else first / fs_hz


@kernel
def _repeats_from(
    rows: FloatArray, mask: int, stop: int, span: int, longest: int, least_changes: int
) -> int:
    """Lags are tried from a place where the signal moves, so a wrong one fails at once."""
    if stop <= span:
        return -1
    changes = anchor = column = 0
    for at in range(stop - 1, stop - span, -1):
        for lead in range(rows.shape[1]):
            if abs(rows[at & mask, lead] - rows[(at - 1) & mask, lead]) > 0:
                changes += 1
                if changes == _ANCHOR_CHANGES:
                    anchor, column = at, lead
                break
        if changes == least_changes:
            break
    if changes < least_changes:
        return -1
    value, before = rows[anchor & mask, column], rows[(anchor - 1) & mask, column]
    for lag in range(2, min(longest, stop - span) + 1):
        at = anchor - lag
        if rows[at & mask, column] != value or rows[(at - 1) & mask, column] != before:
            continue
        at, is_same = stop - 1, True
        while is_same and at >= max(lag, stop - longest):
            for lead in range(rows.shape[1]):
                new, old = rows[at & mask, lead], rows[(at - lag) & mask, lead]
                is_same &= new == old or (new != new and old != old)
            at -= is_same
        if at < stop - span:
            return at + 1
    return -1
