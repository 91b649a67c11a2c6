"""The streaming denoiser: overlapping windows on a fixed grid, so blocks may be cut anywhere."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.denoise.bandwidth import Bandwidth
from leadwatch.dsp.denoise.subtraction import Subtraction
from leadwatch.dsp.denoise.wiener import Wiener
from leadwatch.dsp.denoise.window import Layout, Window, fill_missing, mirrored_rows
from leadwatch.dsp.options import Context
from leadwatch.dsp.results import Borders, Detection
from leadwatch.dsp.signal.history import History

DELAY_S = 1.5  # no sample comes out later than this after it went in

_HOP_S = 0.4
_FADE_S = 0.08
_PAST_S = 2.0
_STAGE_S = 0.02  # a window's work is spread over stages this far apart, so no block pays for all
_BEAT_REACH_S = 1.0

_Job = Iterator[FloatArray | None]
_Method = Callable[[Context, Layout], Subtraction | Wiener]
_METHODS: dict[str, _Method] = {"wiener": Wiener, "subtraction": Subtraction}


class Denoiser:
    """Raw samples in; the same samples out, denoised, at most DELAY_S later. NaN stays NaN."""

    def __init__(self, context: Context, method: _Method | None = None) -> None:
        """`method` overrides the options' choice; fitting uses it to look on."""
        self._fs_hz = fs_hz = context.fs_hz
        self._leads = len(context.leads)
        self._hop, fade, self._past = (round(s * fs_hz) for s in (_HOP_S, _FADE_S, _PAST_S))
        self._stage = max(1, round(_STAGE_S * fs_hz))
        self._ahead = math.floor(DELAY_S * fs_hz) - (Wiener.STAGES - 1) * self._stage
        self._layout = Layout(
            self._past + self._ahead, slice(self._past, self._past + self._hop + fade)
        )
        self._method = (method or _METHODS[context.options.denoise_method])(context, self._layout)
        self._raw = History(self._layout.length, self._leads)
        self._table = context.tables["bandwidth"]
        self._bandwidth = Bandwidth(self._table)
        self._coming_borders: deque[tuple[int, Borders]] = deque()
        self._coming_beats: deque[Detection] = deque()
        self._beats_s: list[float] = []
        self._fade_in = np.sin(np.pi / 2 * (np.arange(fade)[:, None] + 0.5) / fade) ** 2
        self._overlap: FloatArray | None = None
        self._job: _Job | None = None
        self._done = 0  # samples given out
        self._due = self._ahead  # the sample count at which the next stage runs

    def set_borders(self, borders: Borders, now_s: float) -> None:
        """The patient's own wave borders, for the windows that end after `now_s`."""
        self._coming_borders.append((round(now_s * self._fs_hz), borders))

    def push(self, block: FloatArray, detections: Iterable[Detection]) -> FloatArray:
        """The denoised samples now ready, often none. `detections` are those the block caused."""
        self._coming_beats.extend(detections)
        ready: list[FloatArray] = []
        while len(block):
            size = self._due - self._raw.count
            self._raw.append(block[:size])
            block = block[size:]
            if self._raw.count == self._due:
                self._run_stage(ready, self._due)
        return self._joined(ready)

    def finish(self, detections: Iterable[Detection]) -> FloatArray:
        """All the samples still held back."""
        self._coming_beats.extend(detections)
        ready: list[FloatArray] = []
        while self._done < self._raw.count:
            self._run_stage(ready, math.inf)
        return self._joined(ready)

    def _joined(self, runs: list[FloatArray]) -> FloatArray:
        return np.concatenate(runs) if runs else np.empty((0, self._leads))

    def _run_stage(self, ready: list[FloatArray], now: float) -> None:
        self._job = self._job or self._denoise(self._window(now))
        denoised = next(self._job)
        if denoised is None:
            self._due += self._stage
            return
        ready.append(denoised)
        self._done += len(denoised)
        self._job, self._due = None, self._done + self._ahead

    def _window(self, now: float) -> Window:
        while self._coming_borders and self._coming_borders[0][0] < now:
            self._bandwidth = Bandwidth(self._table, self._coming_borders.popleft()[1])
        new_beats_s = []
        while self._coming_beats and round(self._coming_beats[0].reported_s * self._fs_hz) < now:
            new_beats_s.append(self._coming_beats.popleft().time_s)
        start = self._done - self._past
        earliest_s = start / self._fs_hz - _BEAT_REACH_S
        self._beats_s = [time_s for time_s in self._beats_s + new_beats_s if time_s > earliest_s]
        first = max(start, 0)
        samples = self._raw.between(first, self._raw.count)
        is_missing = fill_missing(samples)
        rows = mirrored_rows(start - first, self._layout.length, len(samples))
        return Window(first, samples, is_missing, rows, new_beats_s, self._beats_s, self._bandwidth)

    def _denoise(self, window: Window) -> _Job:
        denoised = yield from self._method.denoise(window)
        if self._overlap is not None:
            head = denoised[: len(self._overlap)]
            head[:] = self._overlap + self._fade_in * (head - self._overlap)
        self._overlap = denoised[self._hop :]
        at = self._done - window.first
        is_missing = window.is_missing[at : at + self._hop]
        yield np.where(is_missing, np.nan, denoised[: len(is_missing)])
