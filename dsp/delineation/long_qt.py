"""Long QT: a QTc that stays over its limit by more than its ± range.

The correction is Fridericia's, since Bazett's reads too long at the fast rates of a healthy day.
"""

from dataclasses import replace

from leadwatch.dsp.results import Event, Measurements

STRIPS = 6  # to begin or to end: a minute, in which QT catches up with most of a change of rate
_CLEAR_BY_MS = 10.0  # under the limit, so that a QTc at the limit is one event
WIDE_QRS_MS = 120.0  # a bundle-branch block lengthens QT with no slower repolarisation


class QtWatch:
    """Methods return the events that have begun or ended. A strip with no QTc changes nothing."""

    def __init__(self) -> None:
        self._open: Event | None = None
        self._against: list[float] = []  # the starts of the strips that speak for a change
        self._longest_ms, self._detail = 0.0, ""
        self._seen_s = 0.0  # the end of the last strip that spoke for the event

    def add(self, measured: Measurements, limit_ms: float, now_s: float) -> list[Event]:
        qtc, qrs = measured.qtc_fridericia_ms, measured.qrs_ms
        if qtc is None or qrs is None:
            return []
        is_long, is_normal = qtc.value - qtc.plus_minus > limit_ms, qtc.value < limit_ms
        if is_long and qtc.value > self._longest_ms:
            wide = f", with a QRS of {qrs.value:.0f} ms" if qrs.value >= WIDE_QRS_MS else ""
            self._longest_ms, self._detail = qtc.value, f"QTc {qtc.value:.0f} ms{wide}"
        if self._open is not None:
            if qtc.value < limit_ms - _CLEAR_BY_MS:
                self._against.append(measured.start_s)
            else:
                self._seen_s, self._against = measured.end_s, []
            return self.finish(self._seen_s) if len(self._against) == STRIPS else []
        if is_long:
            self._seen_s = measured.end_s
            self._against.append(measured.start_s)
        elif is_normal:
            self._forget()
        if len(self._against) < STRIPS:
            return []
        self._open = Event(self._against[0], None, now_s, "long_qt", self._detail)
        self._against.clear()
        return [self._open]

    def expire(self, before_s: float) -> list[Event]:
        """End an event of which nothing has been seen since `before_s`."""
        return self.finish(self._seen_s) if self._seen_s < before_s else []

    def finish(self, end_s: float) -> list[Event]:
        ended = [replace(self._open, end_s=end_s, detail=self._detail)] if self._open else []
        self._forget()
        return ended

    def _forget(self) -> None:
        self._open, self._against, self._longest_ms = None, [], 0.0
