"""How one session is being looked at: frozen or not, being set up or not."""

from dataclasses import replace
from pathlib import Path

from leadwatch.monitor.dashboard.review.navigator import Navigator
from leadwatch.monitor.dashboard.setup.positions import Trials
from leadwatch.monitor.dashboard.setup.verdict import SteadyVerdict
from leadwatch.monitor.dashboard.sources.memory import Request
from leadwatch.monitor.live.session import Session
from leadwatch.monitor.live.snapshot import TRACE_S, Trace


class Patient:
    def __init__(self, session: Session) -> None:
        self.session = session
        self.snapshot = session.snapshot()
        self.navigator = Navigator(session)
        self.verdict = SteadyVerdict()
        self.trials = Trials()
        self.in_setup = self.is_device
        self._was_rated = False
        self._held: Trace | None = None
        self._held_end_s = 0.0

    @property
    def request(self) -> Request:
        return Request(self.session.spec, self.session.overrides)

    @property
    def is_device(self) -> bool:
        return self.snapshot.playback is None

    @property
    def file(self) -> Path | None:
        kind = self.session.spec.partition(":")[0]
        return None if self.is_device or kind in ("", "demo") else Path(self.session.spec)

    @property
    def is_recording(self) -> bool:
        return self.snapshot.recording is not None

    @property
    def can_seek(self) -> bool:
        return self.snapshot.playback is not None and self.snapshot.playback.seekable

    @property
    def is_frozen(self) -> bool:
        return self._held is not None

    @property
    def is_still(self) -> bool:
        return self.is_frozen or self.snapshot.state in ("paused", "ended")

    @property
    def is_learning(self) -> bool:
        """No lead has been rated yet, because the beat templates are still being made."""
        is_running = self.snapshot.state in ("streaming", "paused")
        return not self._was_rated and is_running and self.snapshot.alarms.are_armed

    def refresh(self) -> None:
        self.snapshot = self.session.snapshot()
        self._was_rated |= self.snapshot.readings.quality is not None

    def freeze(self, is_frozen: bool) -> None:
        """Hold the last minute of trace. Readings, alarms and the recording go on."""
        trace = self.session.trace(TRACE_S) if is_frozen else None
        self._held = replace(trace, samples=trace.samples.copy()) if trace else None
        self._held_end_s = trace.end_s if trace else 0.0

    def scroll(self, seconds: float, span_s: float) -> None:
        """Move through what is frozen, or else through the recording."""
        if self._held is None:
            self.session.step(seconds)
        else:
            wanted_s = max(self._held_end_s + seconds, self._held.start_s + span_s)
            self._held_end_s = min(wanted_s, self._held.end_s)

    def trace(self, span_s: float) -> Trace | None:
        if (held := self._held) is None:
            return self.session.trace(span_s)
        stop = round(self._held_end_s * held.fs_hz) - held.first_sample
        first = max(stop - round(span_s * held.fs_hz), 0)
        samples = held.samples[first:stop]
        return replace(held, first_sample=held.first_sample + first, samples=samples)
