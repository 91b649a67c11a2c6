"""When each lead is dead: missing, flat, or held at a rail."""

import numpy as np

from leadwatch.dsp.arrays import BoolArray, FloatArray
from leadwatch.dsp.compiled import kernel
from leadwatch.dsp.options import Context
from leadwatch.dsp.signal.history import History

_FLAT_S = 0.8  # longer than the baseline between two beats, which a coarse converter holds
_RAIL_S = 0.2  # longer than a clipped QRS
_RAIL_SHARE = 0.7  # of the lead's recent reach from its mean
_NEAREST_RAIL_MV = 0.25  # to the mean; a baseline held nearer is a coarse converter's
_FLAT_WITHIN_MV = 0.0015  # a dither of one count of 1 µV
_RANGE_MEMORY_S = 2.0
_MISSING = 1.0  # as a run's length; a flat run is always longer


class Contact:
    """Looks at every `factor`th sample. Its arguments count those, unless they are called raw."""

    def __init__(self, context: Context, factor: int, span_s: float) -> None:
        self._factor, self._hz, leads = factor, context.fs_hz / factor, len(context.leads)
        self._sizes = (_FLAT_WITHIN_MV, _NEAREST_RAIL_MV) if context.calibrated else (0.0, 0.0)
        self._runs = History(round(span_s * self._hz), leads)  # how long each has been dead
        self._state = np.zeros((5, leads))
        self._all_live_from = 0

    def push(self, samples: FloatArray) -> None:
        samples, runs = np.ascontiguousarray(samples), np.zeros(samples.shape)
        is_any_dead = _count_runs(samples, self._hz, self._sizes, self._state, runs)
        self._runs.append(runs)
        if is_any_dead:
            self._all_live_from = self._runs.count

    def dead_share(self, first: int, stop: int, known: int, least_s: float = 0.0) -> FloatArray:
        """Each lead's dead share, as of `known`. Runs that ended under `least_s` do not count."""
        if first >= min(self._all_live_from, known):
            return np.zeros(self._state.shape[1])
        return np.asarray(self._is_dead(first, known, least_s)[: max(stop - first, 1)].mean(axis=0))

    def blank(self, samples: FloatArray, raw_first: int) -> FloatArray:
        """Turn the dead ones among these raw samples into NaN."""
        first, known = raw_first // self._factor, (raw_first + len(samples)) // self._factor
        if first < min(self._all_live_from, known):
            rows = np.arange(raw_first, raw_first + len(samples)) // self._factor - first
            samples[self._is_dead(first, known, 0.0).take(rows, axis=0, mode="clip")] = np.nan
        return samples

    def _is_dead(self, first: int, known: int, least_s: float) -> BoolArray:
        return _spread_back(self._runs.between(first, known), least_s * self._hz)


@kernel
def _count_runs(
    samples: FloatArray, hz: float, sizes: tuple[float, float], state: FloatArray, runs: FloatArray
) -> bool:
    """A short flat run is saturation only far from the mean: a coarse ADC has flat baselines."""
    flat_within, nearest_rail = sizes
    forget, is_any_dead = 1 / (_RANGE_MEMORY_S * hz), False
    for lead in range(samples.shape[1]):
        held, run, mean, reach, seen = state[:, lead]
        for row in range(len(runs)):
            sample = samples[row, lead]
            if sample != sample:  # a flat lead that loses packets is still flat
                reach, seen, runs[row, lead], is_any_dead = 0.0, 0.0, _MISSING, True
                continue
            held, run = (held, run + 1) if abs(sample - held) <= flat_within else (sample, 1.0)
            seen += 1
            gain = max(forget, 1 / seen)  # a plain mean at first: one sample may lie anywhere
            mean = (1 - gain) * mean + gain * sample
            away = abs(sample - mean)
            reach = max(max(away, 1e-12), reach * (1 - forget))
            is_far = away > max(_RAIL_SHARE * reach, nearest_rail)
            if run >= _RAIL_S * hz and (is_far or run >= _FLAT_S * hz):
                runs[row, lead], is_any_dead = run, True
        for slot, value in enumerate((held, run, mean, reach, seen)):
            state[slot, lead] = value
    return is_any_dead


@kernel
def _spread_back(runs: FloatArray, least: float) -> BoolArray:
    """A run is known for dead only some way into it, and then from its start."""
    is_dead = np.empty(runs.shape, np.bool_)
    for lead in range(runs.shape[1]):
        dead_after = float(len(runs))
        for at in range(len(runs) - 1, -1, -1):
            run = runs[at, lead]
            if run >= least or run == _MISSING or at == len(runs) - 1:
                dead_after = min(dead_after, at - run)
            is_dead[at, lead] = at > dead_after
    return is_dead
