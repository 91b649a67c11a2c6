"""A small copy of each beat's waveform, to overlay a class and to rank its beats by likeness."""

from collections.abc import Sequence
from threading import Event, Lock, Thread

import numpy as np
from numpy.typing import NDArray

from leadwatch.drivers.stream import Reader
from leadwatch.dsp.arrays import FloatArray, IntArray
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.holter.origin import read_samples

STEP_S = 0.008  # fine enough to keep the notches of a QRS complex
TIMES_S = STEP_S * np.arange(-34, 56)  # from before the P wave to the end of the T wave
# Further out lie the neighbours, whose places say more of the rhythm than of this beat's shape.
_COMPARED = slice(*np.searchsorted(TIMES_S, (-0.1, 0.22)))
_STEPS = 127  # of a byte, each way: a day of three leads then takes 27 MB
_BEATS_AT_ONCE = 4096
_BEATS_IN_A_MEDIAN = 200
_PIECE_S = 240

Waves = NDArray[np.float32]  # beat, lead, time


class Shapes:
    """Reads the recording once, in a thread; beats that are asked for are read ahead of the rest.

    Beats are named by their times, which no correction changes.
    """

    def __init__(self, reader: Reader, columns: Sequence[int], times_s: FloatArray) -> None:
        self._reader, self.columns = reader, list(columns)
        self._times_s = np.ascontiguousarray(times_s)
        self._levels = np.zeros((len(times_s), len(columns), len(TIMES_S)), np.int8)
        self._scales = np.full(len(times_s), np.nan, np.float32)  # NaN until it has been read
        self._wanted: list[int] = []
        self._wanting, self._stop = Lock(), Event()
        self.progress = 0.0
        self.error = ""
        self._thread = Thread(target=self._run, name="beat shapes", daemon=True)
        self._thread.start()

    @property
    def is_complete(self) -> bool:
        return not self._thread.is_alive()

    def stop(self) -> None:
        self._stop.set()
        self._thread.join()

    def waves(self, times_s: FloatArray) -> Waves:
        """In the source's unit. A beat that has not been read yet is NaN, and is read soon."""
        rows = np.searchsorted(self._times_s, times_s)
        is_found = rows < len(self._times_s)
        is_found[is_found] = self._times_s[rows[is_found]] == times_s[is_found]
        rows = rows[is_found]
        scales = self._scales[rows]  # first: the thread writes a beat's scale last
        waves = np.empty((len(times_s), *self._levels.shape[1:]), np.float32)
        waves[is_found] = self._levels[rows] * scales[:, None, None]
        for row in np.flatnonzero(~is_found):  # added by the reviewer, and so few
            waves[row] = self._cut(times_s[row : row + 1])[0]
        if len(unread := rows[np.isnan(scales)]):
            with self._wanting:
                self._wanted += unread[:_BEATS_IN_A_MEDIAN].tolist()
        return waves

    def template(self, times_s: FloatArray) -> Waves:
        return np.median(self.waves(spread(times_s, _BEATS_IN_A_MEDIAN)), axis=0).astype(np.float32)

    def unlikeness(self, times_s: FloatArray, model: Waves | None = None) -> FloatArray:
        """How far each beat is from `model`, or from their median, as a share of its size."""
        compared = _compared((self.template(times_s) if model is None else model)[None])
        distances = [
            np.linalg.norm(_compared(self.waves(some)) - compared, axis=1)
            for some in _in_lots(times_s)
        ]
        return np.asarray(np.concatenate(distances) / (float(np.linalg.norm(compared)) or 1.0))

    def divided(self, times_s: FloatArray) -> IntArray:
        """The places of the smaller of two groups, parted along the first principal component."""
        sample = _compared(self.waves(spread(times_s, _BEATS_AT_ONCE)))
        axis = np.linalg.eigh(np.cov(sample, rowvar=False))[1][:, -1]
        places = np.concatenate([_compared(self.waves(some)) @ axis for some in _in_lots(times_s)])
        order = np.argsort(places)
        # The cut that leaves the least variance within the two groups, as in Otsu's method.
        below = np.arange(1, len(places))
        sums = np.cumsum(places[order] - places.mean())[:-1]
        cut = int((sums**2 / below / below[::-1]).argmax()) + 1
        return np.sort(order[:cut] if 2 * cut <= len(order) else order[cut:])

    def _run(self) -> None:
        times_s, first = self._times_s, 0
        try:
            while first < len(times_s) and not self._stop.is_set():
                with self._wanting:
                    wanted, self._wanted = self._wanted, []
                for row in wanted:
                    if np.isnan(self._scales[row]) and not self._stop.is_set():
                        self._read(slice(row, row + 1))
                stop = int(np.searchsorted(times_s, times_s[first] + _PIECE_S))
                self._read(slice(first, stop))
                first, self.progress = stop, stop / len(times_s)
        except LeadwatchError as error:
            self.error = str(error)

    def _read(self, rows: slice) -> None:
        waves = self._cut(self._times_s[rows])
        scales = np.maximum(np.abs(waves).max(axis=(1, 2)), 1e-9) / _STEPS
        self._levels[rows] = np.rint(waves / scales[:, None, None])
        self._scales[rows] = scales

    def _cut(self, times_s: FloatArray) -> Waves:
        fs_hz = self._reader.info.fs_hz
        averaged = max(round(STEP_S * fs_hz), 1)
        firsts = np.rint((times_s[:, None] + TIMES_S) * fs_hz - (averaged - 1) / 2).astype(int)
        first = int(firsts[0, 0])
        samples = read_samples(self._reader, first, int(firsts[-1, -1]) + averaged - first)
        leads = np.ascontiguousarray(samples.T[self.columns], np.float32)
        count = leads.shape[1] - averaged + 1
        means = sum(leads[:, step : step + count] for step in range(averaged)) / averaged
        waves = np.take(means, firsts - first, axis=1).transpose(1, 0, 2)
        some = np.sort(waves[:, :, ::6], axis=2)  # missing samples sort last
        waves = waves - some[:, :, some.shape[2] // 2, None]
        return np.asarray(np.nan_to_num(waves, copy=False, posinf=0, neginf=0), np.float32)


def spread(times_s: FloatArray, count: int) -> FloatArray:
    """At most `count` of them, from the first to the last."""
    if len(times_s) <= count:
        return times_s
    return np.asarray(times_s[np.linspace(0, len(times_s) - 1, count).astype(int)])


def _in_lots(times_s: FloatArray) -> list[FloatArray]:
    return np.array_split(times_s, len(times_s) // _BEATS_AT_ONCE + 1)


def _compared(waves: Waves) -> Waves:
    middle = waves[:, :, _COMPARED]
    return np.asarray(middle - middle.mean(axis=2, keepdims=True)).reshape(len(waves), -1)
