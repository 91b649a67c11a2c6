"""A session's recordings, one after another, and what is noted in them."""

from collections.abc import Iterable
from pathlib import Path

from leadwatch.drivers.recording.conventions import ALARM, MARK, RHYTHM
from leadwatch.drivers.recording.identity import Identity
from leadwatch.drivers.stream import Mark
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.dsp.results import Event
from leadwatch.monitor.live.alarm_kinds import title_of
from leadwatch.monitor.live.alarm_manager import AlarmManager
from leadwatch.monitor.live.intake import Intake
from leadwatch.monitor.live.recorder import Recorder
from leadwatch.monitor.live.rhythm_words import NAMED
from leadwatch.monitor.live.snapshot import Alarm, Recording
from leadwatch.monitor.live.worker import Worker


class Recordings:
    """One thread starts and stops them; any thread may ask how they stand."""

    def __init__(self, intake: Intake, worker: Worker, manager: AlarmManager) -> None:
        self._intake, self._worker, self._manager = intake, worker, manager
        self._identity = Identity()
        self._recorder: Recorder | None = None
        worker.listeners.append(lambda _, __, results: self._note_patterns(results.events))

    @property
    def is_under_way(self) -> bool:
        return self._recorder is not None and self._recorder.is_under_way

    @property
    def last(self) -> Recording | None:
        """How the newest recording stands, also once it is over."""
        return self._recorder.status() if self._recorder else None

    @property
    def shown(self) -> Recording | None:
        """The one that is under way, or that has failed and has not been stopped since."""
        recorder = self._recorder
        return recorder.status() if recorder and recorder.is_shown else None

    def start(self, path: Path, longest_s: float | None = None) -> None:
        """Raises LeadwatchError for a name that cannot be used; later failures are alarms."""
        if self.is_under_way:
            name = self._identity.label(self._intake.name)
            raise LeadwatchError(f"{name} is being recorded already. Stop that first.")
        if self._worker.is_seeking:
            raise LeadwatchError("A seek is under way. Start the recording once it has arrived.")
        if self._recorder:
            self._recorder.join()
        recorder = Recorder(self._intake, path, longest_s, self.fail, self._identity)
        # Before it runs, or this could take down the alarm of its own failure.
        self._manager.set("recording_failed", None, self._worker.now_s)
        recorder.start()
        self._recorder = recorder
        shown = self._manager.state()
        for alarm in (*shown.rhythm, *shown.technical):
            if alarm.end_s is None:
                self.note_alarm(alarm)
        if run := self._worker.shown:
            self._note_patterns(list(run.judged.open_events.values()))

    def fail(self, message: str) -> None:
        """Raise the alarm for a recording that could not be begun, or cannot go on."""
        self._manager.set("recording_failed", message, self._worker.now_s)

    def stop(self) -> None:
        """Also takes down the alarm of a recording that has failed."""
        self._manager.set("recording_failed", None, self._worker.now_s)
        if self._recorder:
            self._recorder.ask_to_stop()

    def close(self) -> None:
        """Wait until the file is complete."""
        if self._recorder:
            self._recorder.ask_to_stop()
            self._recorder.join()

    def set_identity(self, identity: Identity) -> None:
        self._identity = identity
        if self._recorder:
            self._recorder.identity = identity

    def warnings(self) -> list[str]:
        return self._recorder.warnings() if self._recorder else []

    def note_mark(self, mark: Mark) -> None:
        self._note(mark.time_s, None, MARK + mark.text)

    def note_alarm(self, alarm: Alarm) -> None:
        self._note(alarm.start_s, alarm.end_s, ALARM + alarm.title)

    def _note_patterns(self, events: Iterable[Event]) -> None:
        for event in events:
            if event.kind in NAMED:
                self._note(event.start_s, event.end_s, RHYTHM + title_of(event.kind))

    def _note(self, start_s: float, end_s: float | None, text: str) -> None:
        if self._recorder and end_s is None:
            self._recorder.note(start_s, text)
        elif self._recorder and end_s is not None:
            self._recorder.note(end_s, f"{text} ended")
