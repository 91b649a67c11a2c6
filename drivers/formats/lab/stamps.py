"""The rate and the gaps in a vector of times, by the rules for a table's time column."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from leadwatch.drivers.formats.limits import BLOCK_VALUES, BREAK_S, MAX_GAP_S, MAX_RUNS, damaged
from leadwatch.drivers.formats.runs import Excerpt, Run, Samples
from leadwatch.drivers.formats.text.clocks import Clock, fit_clock

_MIN_STEPS = 8
_LEAST_TIME = 1e-15  # a smaller number is damage, and dividing by it would overflow

Stretches = list[tuple[int, int]]  # each one's first stored sample, and its place in the recording


def clock_of(stamps: Samples) -> Clock | None:
    """None unless they rise as times do."""
    head = Run(stamps).values(0, min(len(stamps), BLOCK_VALUES))
    head[np.abs(head) < _LEAST_TIME] = 0
    clock = fit_clock(0, head, is_time_of_day=False, min_steps=_MIN_STEPS)
    last = np.asarray(stamps[len(stamps) - 1 :])
    if clock and last.dtype == np.float32 and np.isfinite(last).all():  # it has only seven digits
        digit = float(np.abs(np.spacing(last)).max(initial=0))
        clock = replace(clock, resolution=max(clock.resolution, digit))
    return clock


def stretches(
    name: str, stamps: Samples, clock: Clock, fs_hz: float, warn: Callable[[str], None]
) -> Stretches:
    found, lost_before, times = [(0, 0)], 0, Run(stamps)
    tolerance = max(clock.period / 2, 1.5 * clock.resolution)
    for first in range(1, len(stamps), BLOCK_VALUES):
        rows = min(BLOCK_VALUES, len(stamps) - first)
        chunk = times.values(first - 1, min(first + 2 * rows, len(stamps)))
        if (np.abs(np.diff(chunk[: rows + 1]) - clock.period) <= tolerance).all():
            continue
        from leadwatch.drivers.formats.text.gaps import Pace, find_gaps  # loads numba

        lost, _ = find_gaps(clock, fs_hz, Pace(float(chunk[0])), chunk[1:], rows)
        is_break = (lost < 0) | (lost > MAX_GAP_S * fs_hz)
        if is_break.any():
            warn(f"{name} has times that jump or go back; each break is a gap of {BREAK_S:g} s.")
            lost[is_break] = round(BREAK_S * fs_hz)
        for row in np.flatnonzero(lost).tolist():
            lost_before += int(lost[row])
            found.append((first + row, first + row + lost_before))
        if len(found) > MAX_RUNS:
            raise damaged(name, f"its times show more than {MAX_RUNS} gaps, which is the limit")
    return found


def runs_of(samples: Samples, parts: Stretches) -> list[Run]:
    stops = [first for first, _ in parts[1:]] + [len(samples)]
    return [
        Run(Excerpt(samples, first, stop), place)
        for (first, place), stop in zip(parts, stops, strict=True)
    ]
