"""What the last few beats say."""

import math
from collections import deque
from operator import sub

from leadwatch.dsp.results import Detection

SURE = 0.9  # confidence
_USUAL_BELOW = 0.5  # chance of a ventricular origin
_LATE = 1.6  # times the interval before
_CALM_RR_S = 0.65
_USUAL_WITHIN_S, _STEADY_WITHIN_S = 3.0, 2.0
_TIMES_KEPT = 16


class RecentBeats:
    """The newest beats, and when usual ones were last seen."""

    def __init__(self) -> None:
        self._beats: deque[Detection] = deque(maxlen=3)
        self._times_s: deque[float] = deque(maxlen=_TIMES_KEPT)
        self._usual_s = 0.0
        self.usual_until_s = _USUAL_WITHIN_S  # two sure beats that are not ventricular vouch for it
        self.late_after_s = math.inf  # a later beat leaves room for one that was hidden

    @property
    def newest(self) -> Detection:
        return self._beats[-1]

    def add(self, beat: Detection) -> None:
        time_s, times_s = beat.time_s, self._times_s
        self.late_after_s = time_s + _LATE * (time_s - times_s[-1]) if times_s else time_s
        self._beats.append(beat)
        times_s.append(time_s)
        if beat.confidence > SURE and beat.ventricular < _USUAL_BELOW:
            self.usual_until_s, self._usual_s = self._usual_s + _USUAL_WITHIN_S, time_s

    def confidence_since(self, time_s: float) -> float:
        return sum(beat.confidence for beat in self._beats if beat.time_s > time_s)

    def are_usual(self, now_s: float) -> bool:
        """Whether beats that are sure and not ventricular go on, or sure ones at a calm rate."""
        if now_s < self.usual_until_s:
            return True
        beats = self._beats
        return self.are_steady(now_s) and beats[-1].time_s - beats[0].time_s > 2 * _CALM_RR_S

    def are_steady(self, now_s: float) -> bool:
        """Whether the last three beats are believable, and the newest is not long ago."""
        beats = self._beats
        return (
            len(beats) == beats.maxlen
            and now_s - beats[-1].time_s < _STEADY_WITHIN_S
            and beats[0].confidence + beats[1].confidence + beats[2].confidence > SURE * len(beats)
        )

    def bpm_since(self, time_s: float) -> float | None:
        """From the median interval, which a missed beat does not move."""
        times_s = [each for each in self._times_s if each > time_s]
        intervals_s = sorted(map(sub, times_s[1:], times_s))
        return 60 / intervals_s[len(intervals_s) // 2] if len(intervals_s) >= 2 else None
