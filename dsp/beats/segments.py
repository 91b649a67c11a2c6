"""Cuts the signal into consecutive segments: one a beat, or one a second where there is none."""

from dataclasses import dataclass

from leadwatch.dsp.results import Detection

_BEFORE_QRS_S = 0.26  # holds the P wave
_BEFORE_QRS_SHARE_OF_RR = 0.38
_AFTER_QRS_S = 0.7  # when no beat follows
_LONGEST_AFTER_QRS_S = 1.1
_EMPTY_S = 1.0
_SHORTEST_EMPTY_S = 0.45
_LATEST_REPORT_S = 0.9
_FIRST_REPORT_S = 3.0  # the detector listens before it announces its first beats
_MARGIN_S = 0.1
_MARGIN_SHARE_OF_RR = 0.15


@dataclass(slots=True)
class Segment:
    """One template applies from `start_s` to `end_s`.

    The reading stops `margin_s` earlier and leaves the rest to the next one, because a filter
    that runs backwards needs a run-up.
    """

    start_s: float
    end_s: float
    margin_s: float
    beat: Detection | None
    next_beat_s: float | None = None


class Segmenter:
    """Closes a segment when the next beat is announced, or is overdue."""

    def __init__(self) -> None:
        self._start_s = 0.0
        self._beat: Detection | None = None

    def on_detection(self, detection: Detection) -> list[Segment]:
        """A beat announced after its time was closed gets no segment."""
        closed: list[Segment] = []
        time_s = detection.time_s
        if time_s < self._start_s:
            return closed
        if self._beat is not None:
            rr_s = time_s - self._beat.time_s
            end_s = time_s - min(_BEFORE_QRS_S, _BEFORE_QRS_SHARE_OF_RR * rr_s)
            if end_s - self._beat.time_s > _LONGEST_AFTER_QRS_S:
                end_s = self._beat.time_s + _AFTER_QRS_S
            closed.append(self._close(end_s, min(_MARGIN_S, _MARGIN_SHARE_OF_RR * rr_s), time_s))
        while (left_s := time_s - _BEFORE_QRS_S - self._start_s) >= _SHORTEST_EMPTY_S:
            closed.append(self._close(self._start_s + min(left_s, _EMPTY_S), _MARGIN_S))
        self._beat = detection
        return closed

    def on_time(self, now_s: float) -> list[Segment]:
        closed: list[Segment] = []
        if now_s < _FIRST_REPORT_S:
            return closed
        if self._beat is not None:
            if now_s < self._beat.time_s + _LONGEST_AFTER_QRS_S + _LATEST_REPORT_S:
                return []
            closed.append(self._close(self._beat.time_s + _AFTER_QRS_S, _MARGIN_S))
        while now_s >= self._start_s + _EMPTY_S + _LATEST_REPORT_S:
            closed.append(self._close(self._start_s + _EMPTY_S, _MARGIN_S))
        return closed

    def finish(self, end_s: float) -> list[Segment]:
        closed = []
        if self._beat is not None:
            if end_s - self._beat.time_s <= _LONGEST_AFTER_QRS_S:
                return [self._close(end_s, 0.0)]
            closed.append(self._close(self._beat.time_s + _AFTER_QRS_S, _MARGIN_S))
        while end_s - self._start_s >= _EMPTY_S + _SHORTEST_EMPTY_S:
            closed.append(self._close(self._start_s + _EMPTY_S, _MARGIN_S))
        if end_s > self._start_s:
            closed.append(self._close(end_s, 0.0))
        return closed

    def _close(self, end_s: float, margin_s: float, next_beat_s: float | None = None) -> Segment:
        segment = Segment(self._start_s, end_s, margin_s, self._beat, next_beat_s)
        self._start_s, self._beat = end_s, None
        return segment
