"""Opens what the user has chosen, without ever making the window wait."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject

from leadwatch.drivers.stream import Overrides
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.dashboard.ending import ask_before_ending
from leadwatch.monitor.dashboard.patient import Patient
from leadwatch.monitor.dashboard.review.workbench import open_study
from leadwatch.monitor.dashboard.screen import Screen
from leadwatch.monitor.dashboard.sources.background import Job
from leadwatch.monitor.dashboard.sources.memory import Memory, Request
from leadwatch.monitor.dashboard.sources.signal_form import SignalDialog, can_be_answered
from leadwatch.monitor.dashboard.style.canvas import present, tell
from leadwatch.monitor.holter.folder import STORE, is_study
from leadwatch.monitor.live.session import Session
from leadwatch.monitor.ward.file import MOST_PATIENTS, Admission, is_ward_file, read_ward
from leadwatch.monitor.ward.opening import open_sessions

BESIDE = "Add the new one beside it"


class Opener(QObject):
    def __init__(self, screen: Screen) -> None:
        super().__init__(screen)
        self.memory = Memory.load()
        self._screen = screen
        self._waiting: deque[tuple[Admission, Patient | None]] = deque()
        self._is_busy = False
        self._noted_key = ""

    def adopt(self, session: Session) -> None:
        self._screen.add(session)
        if file := self._screen.patients[-1].file:
            self.memory.note_file(Request(str(file.absolute()), session.overrides))

    def remember_device(self) -> None:
        """Only once it has streamed, so that a mistyped address does not displace a good one."""
        patient = self._screen.shown
        if patient is None or patient.session.key == self._noted_key or not patient.is_device:
            return
        if patient.snapshot.state == "streaming" and patient.request.spec:
            self._noted_key = patient.session.key
            self.memory.last_device = patient.request
            self.memory.save()

    def open(self, request: Request, beside: bool = False) -> None:
        self._make_room(partial(self._enqueue, Admission(request.spec, request.overrides)), beside)

    def admit(self, admission: Admission) -> None:
        """Beside whoever is there."""
        self._enqueue(admission, None)

    def open_ward(self, path: Path) -> None:
        def open_all(replaced: Patient | None) -> None:
            def work() -> list[Session]:
                return open_sessions(read_ward(path, self._screen.settings), self._screen.settings)

            refuse = partial(tell, self._screen, "The ward could not be opened")
            Job(self, "Opening", work, partial(self._take_in, replaced), refuse)

        self._make_room(open_all, beside=False)

    def open_files(self, paths: Sequence[str], beside: bool = False) -> None:
        """Several files make a ward. A WFDB header and its data files count as one."""
        files = [Path(path).absolute() for path in paths]
        if len(files) == 1 and is_study(
            folder := files[0].parent if files[0].name == STORE else files[0]
        ):
            open_study(self._screen, folder)
            return
        headers = {file.with_suffix("") for file in files if file.suffix.lower() == ".hea"}
        files = [
            file
            for file in files
            if file.suffix.lower() == ".hea" or file.parent / file.stem not in headers
        ]
        if len(files) + len(self._screen.patients) > MOST_PATIENTS:
            advice = f"A ward holds at most {MOST_PATIENTS} sources. Choose fewer files."
            tell(self._screen, "Too many sources", advice)
            return
        if len(files) == 1 and is_ward_file(str(files[0])):
            self.open_ward(files[0])
            return
        answered = {request.spec: request.overrides for request in self.memory.recent_files}

        def open_all(replaced: Patient | None) -> None:
            for index, spec in enumerate(map(str, files)):
                admission = Admission(spec, answered.get(spec, Overrides()))
                self._enqueue(admission, None if index else replaced)

        if files:
            self._make_room(open_all, beside)

    def ask_again(self, patient: Patient) -> None:
        question = f"Reopen {patient.session.name} with another rate, unit or choice of leads."
        ask = partial(self.ask, question, self._screen.beds.admission_of(patient.session), patient)
        ask_before_ending(self._screen, [patient.session], ask)

    def ask(self, question: str, admission: Admission, replaced: Patient | None = None) -> None:
        """For what a source does not say about itself, and open it with the answer."""

        def answer(overrides: Overrides) -> None:
            self._enqueue(replace(admission, overrides=overrides), replaced)

        dialog = SignalDialog(self._screen, question, admission.overrides)
        dialog.answered.connect(answer)
        present(dialog)

    def _make_room(self, go_on: Callable[[Patient | None], None], beside: bool) -> None:
        """What is new takes the place of a lone source that is not being recorded, if it may."""
        patients = self._screen.patients
        if len(patients) != 1 or beside or patients[0].is_recording:
            go_on(None)
        else:
            other_way = {BESIDE: partial(go_on, None)}
            in_its_place = partial(go_on, patients[0])
            ask_before_ending(self._screen, [patients[0].session], in_its_place, other_way)

    def _enqueue(self, admission: Admission, replaced: Patient | None) -> None:
        self._waiting.append((admission, replaced))
        self._next()

    def _next(self) -> None:
        if self._is_busy or not self._waiting:
            return
        self._is_busy = True
        admission, replaced = self._waiting.popleft()
        self._screen.status.announce(f"Opening {admission.spec}…")
        Job(
            self,
            "Opening",
            partial(open_sessions, [admission], self._screen.settings),
            partial(self._opened, replaced),
            partial(self._failed, admission, replaced),
        )

    def _take_in(self, replaced: Patient | None, sessions: list[Session]) -> bool:
        identities = [session.identity for session in sessions]
        try:
            self._screen.beds.check_room(identities, replaced.session if replaced else None)
        except LeadwatchError as error:
            tell(self._screen, "It could not be added", str(error))
            return False
        if replaced:
            self._screen.remove(replaced)
        for session in sessions:
            self.adopt(session)
        return True

    def _opened(self, replaced: Patient | None, sessions: list[Session]) -> None:
        if self._take_in(replaced, sessions) and (patient := self._screen.patients[-1]).is_device:
            patient.in_setup = True
            self._screen.show_patient(patient)
        self._go_on()

    def _failed(self, admission: Admission, replaced: Patient | None, problem: str) -> None:
        if can_be_answered(problem):
            self.ask(problem, admission, replaced)
        else:
            tell(self._screen, "It could not be opened", problem)
        self._go_on()

    def _go_on(self) -> None:
        self._screen.status.announce("")
        self._is_busy = False
        self._next()
