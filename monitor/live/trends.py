"""Gathers readings into a bounded number of bins."""

import math
from threading import Lock

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.results import COHERENCE_EVERY_S, Results
from leadwatch.monitor.live.snapshot import STATUSES, UNKNOWN, Trends

# A bin takes the worst status that holds, or is exceeded, for this share of it.
TELLING_SHARE = 0.25

# Each bin is one row of sums weighted by seconds. The best leads' and statuses' columns follow.
_RATE, _RATE_S, _GMSC, _GMSC_S, _BEST = range(5)
_STATUS_INDEX = {status: index for index, status in enumerate(STATUSES)}


class TrendBuilder:
    """When its bins are full it forgets the oldest if `sliding`, or else merges them in pairs."""

    def __init__(
        self, leads: tuple[str, ...], bins: int, *, sliding: bool, start_s: float = 0.0
    ) -> None:
        self._leads = leads
        self._sliding = sliding
        self._start_s = start_s
        self._bin_s = 1.0
        self._used = 0
        self._first_status = _BEST + len(leads)
        self._sums = np.zeros((bins, self._first_status + len(leads) * len(STATUSES)))
        self._built: Trends | None = None
        self._lock = Lock()

    def add(self, results: Results) -> None:
        for rate in results.rates:
            row = np.zeros(self._sums.shape[1])
            if rate.bpm is not None:
                row[_RATE], row[_RATE_S] = rate.bpm, 1
            self._spread(row, rate.time_s - 1, rate.time_s)
        for coherence in results.coherence:
            if coherence.gmsc is not None:
                row = np.zeros(self._sums.shape[1])
                row[_GMSC], row[_GMSC_S] = coherence.gmsc, 1
                self._spread(row, coherence.end_s - COHERENCE_EVERY_S, coherence.end_s)
        for quality in results.quality:
            row = np.zeros(self._sums.shape[1])
            if quality.best_lead is not None:
                row[_BEST + self._leads.index(quality.best_lead)] = 1
            for lead, status in enumerate(quality.status):
                row[self._first_status + lead * len(STATUSES) + _STATUS_INDEX[status]] = 1
            self._spread(row, quality.start_s, quality.end_s)

    def trends(self) -> Trends:
        """The same object until something is added."""
        with self._lock:
            if self._built is None:
                self._built = self._build(self._sums[: self._used])
            return self._built

    def _spread(self, row: FloatArray, start_s: float, end_s: float) -> None:
        with self._lock:
            while end_s > self._start_s + self._bin_s * len(self._sums):
                self._make_room()
            start = max((start_s - self._start_s) / self._bin_s, 0)
            end = min((end_s - self._start_s) / self._bin_s, len(self._sums))
            for index in range(int(start), math.ceil(end)):
                self._sums[index] += row * ((min(end, index + 1) - max(start, index)) * self._bin_s)
            self._used = max(self._used, math.ceil(end))
            self._built = None

    def _make_room(self) -> None:
        sums = self._sums
        if self._sliding:
            sums[:-1] = sums[1:]
            sums[-1] = 0
            self._start_s += self._bin_s
            self._used = max(self._used - 1, 0)
        else:
            half = len(sums) // 2
            sums[:half] = sums[0::2] + sums[1::2]
            sums[half:] = 0
            self._bin_s *= 2
            self._used = math.ceil(self._used / 2)

    def _build(self, sums: FloatArray) -> Trends:
        best_s = sums[:, _BEST : self._first_status]
        status_s = sums[:, self._first_status :].reshape(-1, len(self._leads), len(STATUSES))
        as_bad_s = status_s[:, :, ::-1].cumsum(axis=2)
        judged_s = as_bad_s[:, :, -1:]
        status = len(STATUSES) - 1 - (as_bad_s >= TELLING_SHARE * judged_s).argmax(axis=2)
        with np.errstate(invalid="ignore"):
            return Trends(
                start_s=self._start_s,
                bin_s=self._bin_s,
                rate_bpm=sums[:, _RATE] / sums[:, _RATE_S],
                gmsc=sums[:, _GMSC] / sums[:, _GMSC_S],
                best_lead=np.where(best_s.any(axis=1), best_s.argmax(axis=1), UNKNOWN),
                status=np.where(judged_s[:, :, 0] > 0, status, UNKNOWN),
            )
