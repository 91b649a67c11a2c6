"""What the last three beats say."""

from collections import deque

from leadwatch.dsp.results import Detection

SURE = 0.9  # confidence
_USUAL_BELOW = 0.5  # chance of a ventricular origin
_LATE = 1.6  # times the interval before
_CALM_RR_S = (0.65, 1.5)


class RecentBeats:
    """The newest beats, and when usual ones were last seen."""

    def __init__(self) -> None:
        self._beats: deque[Detection] = deque(maxlen=3)
        self._usual_s = deque([0.0, 0.0], maxlen=2)

    @property
    def newest(self) -> Detection:
        return self._beats[-1]

    @property
    def two_usual_since_s(self) -> float:
        """Two beats that are sure and not ventricular have come since this time."""
        return self._usual_s[0]

    def add(self, beat: Detection) -> None:
        self._beats.append(beat)
        if beat.confidence > SURE and beat.ventricular < _USUAL_BELOW:
            self._usual_s.append(beat.time_s)

    def confidence_since(self, time_s: float) -> float:
        return sum(beat.confidence for beat in self._beats if beat.time_s > time_s)

    def is_late(self, time_s: float) -> bool:
        """Whether a beat at this time leaves room for one that was hidden."""
        if len(self._beats) < 2:
            return bool(self._beats)
        last_s = self._beats[-1].time_s
        return time_s - last_s > _LATE * (last_s - self._beats[-2].time_s)

    def are_calm(self, now_s: float) -> bool:
        """Sure beats at a calm rate, whatever their origin."""
        beats = self._beats
        return (
            len(beats) == beats.maxlen
            and now_s - beats[-1].time_s < _CALM_RR_S[1]
            and beats[-1].time_s - beats[0].time_s > 2 * _CALM_RR_S[0]
            and all(beat.confidence > SURE for beat in beats)
        )
