"""Opens what the user has chosen, without ever making the window wait."""

from collections import deque
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject

from leadwatch.drivers.stream import Overrides
from leadwatch.monitor.dashboard.patient import Patient
from leadwatch.monitor.dashboard.screen import Screen
from leadwatch.monitor.dashboard.sources.background import Job
from leadwatch.monitor.dashboard.sources.memory import Memory, Request
from leadwatch.monitor.dashboard.sources.signal_form import SignalDialog, can_be_answered
from leadwatch.monitor.dashboard.style.canvas import present, tell
from leadwatch.monitor.live.session import Session

MOST_PATIENTS = 64


class Opener(QObject):
    def __init__(self, screen: Screen) -> None:
        super().__init__(screen)
        self.memory = Memory.load()
        self._screen = screen
        self._waiting: deque[tuple[Request, Patient | None]] = deque()
        self._is_busy = False
        self._noted_device: Patient | None = None

    def adopt(self, session: Session) -> None:
        self._screen.add(session)
        if file := self._screen.patients[-1].file:
            self.memory.note_file(Request(str(file.absolute()), session.overrides))

    def remember_device(self) -> None:
        """Only once it has streamed, so that a mistyped address does not displace a good one."""
        patient = self._screen.shown
        if patient is None or patient is self._noted_device or not patient.is_device:
            return
        if patient.snapshot.state == "streaming" and patient.request.spec:
            self._noted_device = patient
            self.memory.last_device = patient.request
            self.memory.save()

    def open(self, request: Request, beside: bool = False) -> None:
        """It takes the place of a lone source, unless that is being recorded."""
        patients = self._screen.patients
        is_replaced = len(patients) == 1 and not (beside or patients[0].is_recording)
        self._enqueue(request, patients[0] if is_replaced else None)

    def open_files(self, paths: Sequence[str], beside: bool = False) -> None:
        """Several files make a ward. A WFDB header and its data files count as one."""
        files = [Path(path).absolute() for path in paths]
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
        answered = {request.spec: request for request in self.memory.recent_files}
        for index, spec in enumerate(map(str, files)):
            self.open(answered.get(spec, Request(spec)), beside or index > 0)

    def ask_again(self, patient: Patient) -> None:
        question = f"Reopen {patient.session.name} with another rate, unit or choice of leads."
        self._ask(question, patient.request, patient)

    def _enqueue(self, request: Request, replaced: Patient | None) -> None:
        self._waiting.append((request, replaced))
        self._next()

    def _next(self) -> None:
        if self._is_busy or not self._waiting:
            return
        self._is_busy = True
        request, replaced = self._waiting.popleft()
        self._screen.status.announce(f"Opening {request.spec}…")
        work = partial(Session.open, request.spec, self._screen.settings, request.overrides)
        Job(
            self,
            "Opening",
            work,
            partial(self._opened, replaced),
            partial(self._failed, request, replaced),
        )

    def _opened(self, replaced: Patient | None, session: Session) -> None:
        if replaced and replaced in self._screen.patients:
            self._screen.remove(replaced)
        self.adopt(session)
        if (patient := self._screen.patients[-1]).is_device:
            patient.in_setup = True
            self._screen.show_patient(patient)
        self._go_on()

    def _failed(self, request: Request, replaced: Patient | None, problem: str) -> None:
        if can_be_answered(problem):
            self._ask(problem, request, replaced)
        else:
            tell(self._screen, "It could not be opened", problem)
        self._go_on()

    def _go_on(self) -> None:
        self._screen.status.announce("")
        self._is_busy = False
        self._next()

    def _ask(self, question: str, request: Request, replaced: Patient | None) -> None:
        def answer(overrides: Overrides) -> None:
            self._enqueue(Request(request.spec, overrides), replaced)

        dialog = SignalDialog(self._screen, question, request.overrides)
        dialog.answered.connect(answer)
        present(dialog)
