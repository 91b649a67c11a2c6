"""The moments at which the later stages act: a beat is announced, or a half second has passed."""

from collections.abc import Sequence

import numpy as np

from leadwatch.dsp.arrays import FloatArray, Records, record_type
from leadwatch.dsp.compiled import brief_kernel
from leadwatch.dsp.results import Detection

NO_BEAT, THE_END = np.nan, np.inf  # in place of a beat's time: at a tick; when the signal is over
_MOMENT = record_type(
    now=int,  # the raw samples so far
    half_seconds=int,  # of a tick; else 0
    time_s=float,
    confidence=float,
)
_NONE = np.empty(0, _MOMENT)


class Clock:
    def __init__(self, fs_hz: float) -> None:
        self._fs_hz = fs_hz
        self.half_seconds = 1  # of the next tick

    def moments(self, detections: Sequence[Detection], now: int) -> Records:
        """These announcements and the ticks until `now`, in order."""
        if not detections and round(self.half_seconds / 2 * self._fs_hz) > now:
            return _NONE  # as in most blocks of a live source
        beats = [x for each in detections for x in (each.reported_s, each.time_s, each.confidence)]
        most_ticks = int(2 * now / self._fs_hz) + 3 - self.half_seconds
        moments = np.empty(len(detections) + most_ticks, _MOMENT)
        count = _merge(np.array(beats), self.half_seconds, now, self._fs_hz, moments)
        self.half_seconds += count - len(detections)
        return moments[:count]


def last_moments(detections: Sequence[Detection], now: int) -> Records:
    """What the end of the signal announces, and the end itself."""
    beats = [(now, 0, each.time_s, each.confidence) for each in detections]
    return np.array([*beats, (now, 0, THE_END, 0.0)], _MOMENT)


@brief_kernel
def _merge(beats: FloatArray, half_seconds: int, now: int, fs_hz: float, out: Records) -> int:
    """`beats` holds each one's `reported_s`, `time_s` and `confidence`."""
    at = 0
    for count in range(len(out)):
        own, tick = out[count], round(half_seconds / 2 * fs_hz)
        if at < len(beats) and (round(beats[at] * fs_hz) < tick or tick > now):
            own.now, own.half_seconds = round(beats[at] * fs_hz) + 1, 0
            own.time_s, own.confidence = beats[at + 1], beats[at + 2]
            at += 3
        elif tick <= now:
            own.now, own.half_seconds, own.time_s, own.confidence = tick, half_seconds, NO_BEAT, 0.0
            half_seconds += 1
        else:
            return count
    return len(out)
