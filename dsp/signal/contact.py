"""When each lead is dead: missing, flat, or held at a rail."""

import numpy as np

from leadwatch.dsp.arrays import BoolArray, FloatArray, Record, Records, record_type
from leadwatch.dsp.compiled import brief_kernel
from leadwatch.dsp.limits import MAX_LEADS
from leadwatch.dsp.options import Context
from leadwatch.dsp.signal.history import History

_FLAT_S = 0.8  # longer than the baseline between two beats, which a coarse converter holds
_RAIL_S = 0.2  # longer than a clipped QRS
_RAIL_SHARE = 0.7  # of the lead's recent reach from its mean
_NEAREST_RAIL_MV = 0.25  # to the mean; a baseline held nearer is a coarse converter's
_FLAT_WITHIN_MV = 0.0015  # a dither of one count of 1 µV
_RANGE_MEMORY_S = 2.0
_MISSING = 1.0  # as a run's length; a flat run is always longer
_STATE = record_type(**dict.fromkeys(("held", "run", "mean", "reach", "seen"), (float, MAX_LEADS)))


class Contact:
    """Looks at every `factor`th sample. Its arguments count those, unless they are called raw."""

    def __init__(self, context: Context, factor: int, span_s: float) -> None:
        self._factor, self._hz, leads = factor, context.fs_hz / factor, len(context.leads)
        self._sizes = (_FLAT_WITHIN_MV, _NEAREST_RAIL_MV) if context.calibrated else (0.0, 0.0)
        self._state, self._lead_count = np.zeros(1, _STATE), leads
        self.runs = History(round(span_s * self._hz), leads).rows  # how long each has been dead
        self.all_live_from = 0

    def push(self, block: FloatArray, raw_first: int) -> None:
        dead_until = _count_runs(
            block, raw_first, self._factor, self._hz, self._sizes, self._state, self.runs
        )
        self.all_live_from = dead_until or self.all_live_from

    def dead_share(self, first: int, stop: int, known: int, least_s: float = 0.0) -> FloatArray:
        """Each lead's dead share, as of `known`. Runs that ended under `least_s` do not count."""
        shares = np.zeros(self._lead_count)
        if first < min(self.all_live_from, known):
            is_dead = self._is_dead(first, known, least_s)
            is_dead[: max(stop - first, 1)].mean(axis=0, out=shares)
        return shares

    def blank(self, samples: FloatArray, raw_first: int) -> FloatArray:
        """These raw samples, or a copy of them with NaN for the dead ones."""
        first, known = raw_first // self._factor, (raw_first + len(samples)) // self._factor
        if first < min(self.all_live_from, known):
            rows = np.arange(raw_first, raw_first + len(samples)) // self._factor - first
            is_dead = self._is_dead(first, known, 0.0).take(rows, axis=0, mode="clip")
            return np.where(is_dead, np.nan, samples)
        return samples

    def _is_dead(self, first: int, known: int, least_s: float) -> BoolArray:
        is_dead = np.empty((known - first, self._lead_count), bool)
        _spread_back(self.runs, first, least_s * self._hz, is_dead)
        return is_dead


@brief_kernel
def _count_runs(
    block: FloatArray,
    raw_first: int,
    factor: int,
    hz: float,
    sizes: tuple[float, float],
    states: Records,
    runs: FloatArray,
) -> int:
    """A short flat run is saturation only far from the mean: a coarse ADC has flat baselines.

    Returns the place after the last dead sample, or 0.
    """
    flat_within, nearest_rail = sizes
    own: Record = states[0]
    memory, row, dead_until = _RANGE_MEMORY_S * hz, raw_first // factor, 0
    for at in range(factor - 1 - raw_first % factor, len(block), factor):
        place, all_dead = np.uint64(row & (len(runs) - 1)), 0.0
        for lead in range(min(block.shape[1], MAX_LEADS)):  # with no branch, so it is vectorised
            sample, held, run, mean = block[at, lead], own.held[lead], own.run[lead], own.mean[lead]
            is_there = sample == sample  # a flat lead that loses packets is still flat
            is_new = is_there & (abs(sample - held) > flat_within)
            own.held[lead] = sample if is_new else held
            own.run[lead] = run = 1.0 if is_new else run + is_there
            seen = min(
                own.seen[lead] + 1, memory
            )  # a plain mean at first: a sample may lie anywhere
            own.mean[lead] = mean = mean + ((sample - mean) if is_there else 0.0) * (1 / seen)
            away = abs(sample - mean)
            reach = max(max(away, 1e-12), own.reach[lead] * (1 - 1 / memory))
            own.seen[lead], own.reach[lead] = seen if is_there else 0.0, reach if is_there else 0.0
            is_far = away > max(_RAIL_SHARE * reach, nearest_rail)
            is_dead = run >= (_RAIL_S if is_far else _FLAT_S) * hz
            runs[place, lead] = dead = (run if is_dead else 0.0) if is_there else _MISSING
            all_dead += dead
        row += 1
        dead_until = row if all_dead else dead_until
    return dead_until


@brief_kernel
def _spread_back(runs: FloatArray, first: int, least: float, is_dead: BoolArray) -> None:
    """A run is known for dead only some way into it, and then from its start."""
    count = len(is_dead)
    for column in range(runs.shape[1]):
        dead_after = float(count)
        for at in range(count - 1, -1, -1):
            run = runs[(first + at) & (len(runs) - 1), column]
            if run >= least or run == _MISSING or at == count - 1:
                dead_after = min(dead_after, at - run)
            is_dead[at, column] = at > dead_after
