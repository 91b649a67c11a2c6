"""Jumps through a recording that leave what was sought in the middle of the screen."""

from collections.abc import Callable

from leadwatch.monitor.live.session import Session

Finder = Callable[[float, bool], float | None]

_SAME_PLACE_S = 0.1


class Navigator:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._sought_s: float | None = None
        self._arrives_s = 0.0

    def go_to(self, time_s: float, span_s: float) -> None:
        playback = self._session.snapshot().playback
        last_s = (playback.duration_s if playback else None) or float("inf")
        self._sought_s = time_s
        self._arrives_s = min(max(time_s + span_s / 2, span_s), last_s)
        self._session.seek(self._arrives_s)

    def jump(self, find: Finder, backwards: bool, span_s: float) -> float | None:
        """Pause at the next place that `find` knows of, if there is one."""
        found_s = find(self._here_s(span_s), backwards)
        if found_s is not None:
            self._session.set_paused(True)
            self.go_to(found_s, span_s)
        return found_s

    def _here_s(self, span_s: float) -> float:
        """Near either end of a file the place sought is off-centre, so it is remembered."""
        snapshot = self._session.snapshot()
        is_seeking = snapshot.playback is not None and snapshot.playback.seeking
        has_stayed = (
            abs(snapshot.position_s - self._arrives_s) <= _SAME_PLACE_S + snapshot.display.delay_s
        )
        if self._sought_s is not None and (is_seeking or has_stayed):
            return self._sought_s
        return snapshot.position_s - span_s / 2
