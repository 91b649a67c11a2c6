"""GMSC and the noise score of the newest strip of a running signal."""

import numpy as np

from leadwatch.dsp.arrays import FloatArray, IntArray
from leadwatch.dsp.compiled import kernel
from leadwatch.dsp.leads import independent_columns
from leadwatch.dsp.options import Context
from leadwatch.dsp.quality.gmsc import HIGHEST_HZ, coherence, no_coherence
from leadwatch.dsp.quality.noise_score import NoiseScorer
from leadwatch.dsp.results import Coherence
from leadwatch.dsp.signal.conditioning import Signal
from leadwatch.dsp.strip import STRIP_S

_OFF_SHARE = 0.2


class SpectralWatch:
    """Leaves out derived leads, and leads that were off for much of the strip."""

    def __init__(self, context: Context, signals: Signal) -> None:
        self._fs_hz, self._leads = context.fs_hz, context.leads
        self._signals, self._scorer = signals, NoiseScorer(signals.raw, context.fs_hz)
        self._live: list[bool] = []
        self._all_live = [True] * len(self._leads)
        self._columns = np.empty(0, np.int64)

    def measure(self, now: int, heart: FloatArray) -> Coherence:
        """`now` counts raw samples; `heart` is each lead's cardiac power."""
        signals = self._signals
        stop = signals.known_by(now)
        first = max(0, stop - round(STRIP_S * signals.work_hz))
        live = self._all_live
        if first < signals.contact.all_live_from:
            live = (signals.contact.dead_share(first, stop, stop) < _OFF_SHARE).tolist()
        if live != self._live:
            self._choose_leads(live)
        columns = self._columns
        raw_first = max(0, now - round(STRIP_S * self._fs_hz))
        score = self._scorer.score(raw_first, now, columns, heart)
        if len(columns) < 2:
            return no_coherence(now / self._fs_hz, score)
        step = max(1, int(0.45 * signals.work_hz / HIGHEST_HZ))  # the slope is already low-passed
        by_lead = _integrate(signals.slope.rows, signals.slope.mask, first, stop, step, columns)
        names = [self._leads[column] for column in columns.tolist()]
        return coherence(by_lead, signals.work_hz / step, names, now / self._fs_hz, score)

    def _choose_leads(self, live: list[bool]) -> None:
        columns = np.flatnonzero(live)
        kept = independent_columns([self._leads[column] for column in columns])
        self._live, self._columns = live, columns[np.array(kept, np.int64)]
        self._scorer.forget()


@kernel
def _integrate(
    slope: FloatArray, mask: int, first: int, stop: int, step: int, columns: IntArray
) -> FloatArray:
    by_lead, levels = np.empty((len(columns), (stop - first) // step)), np.zeros(len(columns))
    for at in range(by_lead.shape[1]):
        for sample in range(first + at * step, first + (at + 1) * step):
            row = np.uint64(sample & mask)
            for lead in range(len(columns)):
                levels[lead] += slope[row, np.uint64(columns[lead])]
        for lead in range(len(columns)):
            by_lead[lead, at] = levels[lead]
    return by_lead
