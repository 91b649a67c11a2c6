"""The patients of one command, who may come and go while the others are monitored."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from threading import Thread
from typing import TYPE_CHECKING, Self

from leadwatch.drivers.recording.file import check_new
from leadwatch.drivers.recording.identity import Identity
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.live.session import Session
from leadwatch.monitor.settings import Settings
from leadwatch.monitor.ward.file import MOST_PATIENTS, Admission, check_beds
from leadwatch.monitor.ward.file_names import unused_name
from leadwatch.monitor.ward.history import History

if TYPE_CHECKING:
    from leadwatch.monitor.web.server import Server


class Ward:
    """One thread changes it; any thread may read `sessions` and `notices`."""

    def __init__(self, settings: Settings, history: History | None = None) -> None:
        self.settings = settings
        self.history = history
        self.sessions: tuple[Session, ...] = ()  # in the order in which they came
        self.view: Server | None = None  # for browsers
        self.serving_failure = ""  # why there is no such view, though one was asked for
        self.recording_folder: Path | None = None  # while every bed is being recorded
        self._leaving: list[Thread] = []

    @property
    def notices(self) -> tuple[str, ...]:
        """What is wrong with the ward as a whole. Monitoring goes on."""
        problems = self.history.problems if self.history else ()
        return (self.serving_failure, *problems) if self.serving_failure else problems

    def add(self, session: Session) -> None:
        """Start a session, which is the ward's to stop from now on."""
        if session in self.sessions:
            return
        if self.history:
            self.history.follow(session)
        self.sessions += (session,)
        self._record_in_folder(session)
        session.start()

    def remove(self, session: Session) -> None:
        """Returns at once, though a device can take seconds to let go."""

        def stop() -> None:
            session.stop()
            if self.history:
                self.history.release(session)

        self.sessions = tuple(each for each in self.sessions if each is not session)
        leaving = Thread(target=stop, name=f"close {session.source_name}")
        leaving.start()
        self._leaving = [leaving, *(thread for thread in self._leaving if thread.is_alive())]

    def check_room(self, identities: Sequence[Identity], leaving: Session | None = None) -> None:
        """Raises LeadwatchError unless these patients can join those who stay."""
        staying = [each.identity for each in self.sessions if each is not leaving]
        if len(staying) + len(identities) > MOST_PATIENTS:
            raise LeadwatchError(f"A ward holds at most {MOST_PATIENTS} sources. Close some first.")
        check_beds([*staying, *identities])

    def rename(self, session: Session, identity: Identity) -> None:
        """Raises LeadwatchError for a bed that is taken."""
        self.check_room([identity], leaving=session)
        session.set_identity(identity)

    def admission_of(self, session: Session) -> Admission:
        """The patient as now, with each limit that is not the settings' own."""
        usual, own = self.settings.alarms.model_dump(), session.settings.alarms.model_dump()
        limits = {key: value for key, value in own.items() if value != usual[key]}
        return Admission(session.spec, session.overrides, session.identity, limits)

    def admissions(self) -> list[Admission]:
        return [self.admission_of(session) for session in self.sessions]

    def record_every_bed(self, folder: Path) -> None:
        """Also those that come later. Raises LeadwatchError for a folder that cannot be used."""
        check_new(unused_name(folder, Identity(), datetime.now()))
        self.recording_folder = folder
        for session in self.sessions:
            if session.snapshot().state not in ("ended", "failed"):
                self._record_in_folder(session)

    def stop_recording(self) -> None:
        self.recording_folder = None
        for session in self.sessions:
            session.recording.stop()

    def close(self) -> None:
        """Stop every source, and finish every file."""
        if self.view:  # first, so that pages say at once that they have lost the monitor
            self.view.close()
        for session in self.sessions:
            session.ask_to_stop()
        for session in self.sessions:
            session.stop()
        for thread in self._leaving:
            thread.join()
        if self.history:
            self.history.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def free_name(self, folder: Path, session: Session) -> Path:
        """For a recording. Its file appears only after a second, so names in use count too."""
        taken = [each.recording.last.path for each in self.sessions if each.recording.last]
        return unused_name(folder, session.identity, datetime.now(), taken)

    def _record_in_folder(self, session: Session) -> None:
        try:
            if self.recording_folder and not session.recording.is_under_way:
                session.recording.start(self.free_name(self.recording_folder, session))
        except LeadwatchError as error:
            session.recording.fail(str(error))
