"""Tells lost samples from late ones.

A stamp that is late because a link stalled is followed by a burst that catches up. After a real
gap all the stamps stay late. So a gap is the least lateness among the rows that follow.
"""

from dataclasses import dataclass

import numpy as np

from leadwatch.drivers.formats.text.clocks import Clock, steps_of
from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.compiled import kernel

LOOK_AHEAD_S = 10.0
_PACKET_LOOK_AHEAD_S = 2.5
_GLITCH_ROWS = 3  # a stamp that is wrong for fewer rows is a misprint
_SHORTEST_GAP_BY_ARRIVAL_S = 0.25
_DRIFT = 0.02  # the share by which a clock may run slow without being late


@dataclass(frozen=True)
class Pace:
    """How a clock stood after the last row of a chunk."""

    stamp: float = np.nan
    lag: float = 0.0  # in samples


def find_gaps(
    clock: Clock, fs_hz: float, pace: Pace, stamps: FloatArray, rows: int
) -> tuple[FloatArray, Pace]:
    """The samples lost before each of the first `rows` rows; the other stamps are those to come.

    A negative number is a clock that was set back.
    """
    stamps = np.concatenate([[pace.stamp], stamps])
    known = np.isfinite(stamps)
    if not known.all():  # a row with no stamp comes one period after the row before
        index = np.arange(len(stamps))
        latest = np.maximum.accumulate(np.where(known, index, 0))
        stamps = stamps[latest] + (index - latest) * clock.period
    steps = steps_of(stamps, clock.wrap, clock.is_counter) / clock.period
    steps[np.isnan(steps)] = 1
    tolerance = max(0.5, 1.5 * clock.resolution / clock.period)
    near, far = _GLITCH_ROWS, round(_PACKET_LOOK_AHEAD_S * fs_hz)
    if clock.jitter:
        tolerance = max(4 * clock.jitter / clock.period, _SHORTEST_GAP_BY_ARRIVAL_S * fs_hz)
        near = far = round(LOOK_AHEAD_S * fs_hz)
    lost = np.zeros(rows)
    if clock.is_counter and clock.wrap:
        # A misprint would pass for a whole turn, so only a step between two sound ones counts.
        sound = np.concatenate([[True], steps == 1, [True]])
        is_gap = (steps[:rows] > 1) & sound[:rows] & sound[2 : rows + 2]
        lost[is_gap] = np.rint(steps[:rows][is_gap] - 1)
        return lost, Pace(float(stamps[rows]))
    lag = _follow(steps, pace.lag, tolerance, near, far, float(fs_hz), lost)
    return lost, Pace(float(stamps[rows]), lag)


@kernel
def _follow(
    steps: FloatArray,
    lag: float,
    tolerance: float,
    near: int,
    far: int,
    fs_hz: float,
    lost: FloatArray,
) -> float:
    for row in range(len(lost)):
        lag += steps[row] - 1
        if lag > tolerance and steps[row] > 1 + min(tolerance, 1.0) and row + 1 < len(steps):
            shares_stamp = steps[row + 1] == 0 or (row > 0 and steps[row - 1] == 0)
            stop = row + 1 + (far if shares_stamp else near)
            needed = max(tolerance, 3.0) if shares_stamp else tolerance
            if stop > len(steps):  # the file may end before the burst does
                stop, needed = len(steps), needed + (fs_hz if stop - row > 1 + _GLITCH_ROWS else 0)
            least = ahead = lag
            for later in range(row + 1, stop):
                if least <= needed:
                    break
                ahead += steps[later] - 1
                least = min(least, ahead)
            if least > needed:
                lost[row] = np.rint(least)
                lag -= least
        if lag < 0:
            ahead = lag
            for later in range(row + 1, min(row + 1 + _GLITCH_ROWS, len(steps))):
                ahead += steps[later] - 1
            is_misprint = steps[row] <= 0 and lag < -tolerance and abs(ahead) <= tolerance
            if not is_misprint:
                if lag < -fs_hz:
                    lost[row] = lag
                lag = 0.0
        else:
            lag = max(lag - _DRIFT, 0.0)
    return lag
