"""Denoising for the screen alone, so that switching it leaves beats and alarms untouched."""

from collections import deque
from collections.abc import Iterable

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.denoise.denoiser import DELAY_S, Denoiser
from leadwatch.dsp.options import Context
from leadwatch.dsp.results import Borders, Detection
from leadwatch.monitor.live.filtered import FilteredSignal

PRIMED_S = 30  # of the past is denoised on switching on, so there is no learning to wait for


class DenoisedSignal:
    """Follows a raw signal from a little before the moment at which it is made."""

    delay_s = DELAY_S

    def __init__(
        self,
        context: Context,
        raw: FilteredSignal,
        detections: Iterable[Detection],
        borders: Borders | None,
        band: str,
        mains_hz: float | None,
    ) -> None:
        past = list(raw.raw_blocks(round(PRIMED_S * context.fs_hz)))
        first_sample = raw.head - sum(len(block) for block in past)
        self.signal = FilteredSignal(context, first_sample, band, mains_hz)
        self._denoiser = Denoiser(context)
        self._fs_hz = context.fs_hz
        self._origin_s = first_sample / context.fs_hz
        self._fed = 0
        self._waiting: deque[Detection] = deque()
        self._queue(detections)
        self.set_borders(borders)
        for block in past:
            self.push(block, ())

    def push(self, block: FloatArray, detections: Iterable[Detection]) -> None:
        self._queue(detections)
        self._fed += len(block)
        reported = []
        while self._waiting and round(self._waiting[0].reported_s * self._fs_hz) < self._fed:
            reported.append(self._waiting.popleft())
        self._keep(self._denoiser.push(block, reported))

    def finish(self, detections: Iterable[Detection]) -> None:
        self._queue(detections)
        self._keep(self._denoiser.finish(list(self._waiting)))

    def set_borders(self, borders: Borders | None) -> None:
        if borders is not None:
            self._denoiser.set_borders(borders, self._fed / self._fs_hz)

    def _queue(self, detections: Iterable[Detection]) -> None:
        origin_s = self._origin_s
        self._waiting.extend(
            Detection(each.time_s - origin_s, each.reported_s - origin_s, each.confidence)
            for each in detections
            if each.time_s >= origin_s
        )

    def _keep(self, denoised: FloatArray) -> None:
        if len(denoised):
            self.signal.append(denoised)
