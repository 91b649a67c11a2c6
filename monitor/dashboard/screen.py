"""All that is in the window: the open patients, and whichever of them is being shown."""

import gc
import weakref

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QStackedWidget, QVBoxLayout, QWidget

from leadwatch.monitor.dashboard.alarms.banner import ranked
from leadwatch.monitor.dashboard.panels import status
from leadwatch.monitor.dashboard.panels.controls import ButtonRow
from leadwatch.monitor.dashboard.panels.header import Header
from leadwatch.monitor.dashboard.panels.notice import NoticeLine, Notices
from leadwatch.monitor.dashboard.panels.source_card import SourceLine, describe_source
from leadwatch.monitor.dashboard.panels.status import StatusBar
from leadwatch.monitor.dashboard.panels.welcome import Welcome
from leadwatch.monitor.dashboard.patient import Patient
from leadwatch.monitor.dashboard.patient_view import PatientView
from leadwatch.monitor.dashboard.style import theme
from leadwatch.monitor.dashboard.ward.view import WardView
from leadwatch.monitor.live.advice import Notice
from leadwatch.monitor.live.session import Session
from leadwatch.monitor.live.snapshot import Snapshot
from leadwatch.monitor.ward.ward import Ward

_BASE_SIZE_PX = (1280, 696)  # under the menu bar
_ZOOM_SHARE = 0.6  # of a larger window goes to larger text, and the rest to the traces
_COLLECTIONS, _COLLECT_AFTER_MS = 8, 2000  # a device can take seconds to let go


class Screen(QWidget):
    changed = Signal()  # something that should not wait for the next refresh

    def __init__(self, beds: Ward) -> None:
        super().__init__()
        self.beds = beds
        self.settings = settings = beds.settings
        self.patients: list[Patient] = []
        self.shown: Patient | None = None  # None: the ward, or nothing
        self.notices = NoticeLine()  # of the ward as a whole
        self.header, self.controls, self.status = Header(), ButtonRow(), StatusBar()
        self.view, self.ward, self.welcome = PatientView(settings), WardView(), Welcome()
        self._pages = QStackedWidget()
        for page in (self.welcome, self.view, self.ward):
            self._pages.addWidget(page)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        for part in (self.header, self.notices, self._pages, self.controls, self.status):
            column.addWidget(part, stretch=part is self._pages)
        self.notices.hide()
        self.ward.opened.connect(self.show_patient)
        self.view.timeline.sought.connect(self._seek)
        self.header.rhythm.clicked.connect(lambda: self._answer_banner(technical=False))
        self.header.technical.clicked.connect(lambda: self._answer_banner(technical=True))
        self.header.elsewhere.clicked.connect(lambda: self.show_patient(self.most_urgent()))

    @property
    def snapshots(self) -> list[Snapshot]:
        return [patient.snapshot for patient in self.patients]

    @property
    def chosen(self) -> Patient | None:
        """The patient who is being shown, or whose tile has the focus."""
        focused = self.ward.focusWidget()
        return self.shown or next((x.patient for x in self.ward.tiles if x is focused), None)

    def add(self, session: Session) -> None:
        """Show a session, which is the ward's to stop from now on."""
        self.beds.add(session)
        patient = Patient(session)
        self.patients.append(patient)
        if len(self.patients) > 1:
            for each in self.patients:
                each.in_setup = False
        self.show_patient(patient if len(self.patients) == 1 else None)

    def remove(self, patient: Patient) -> None:
        if patient in self.patients:
            self.patients.remove(patient)
            self.view.forget(patient)
            self.beds.remove(patient.session)
            _collect_until_freed(weakref.ref(patient.session), _COLLECTIONS, self)
            self.show_patient(self.patients[0] if len(self.patients) == 1 else None)

    def show_patient(self, patient: Patient | None) -> None:
        self.shown = patient
        self.ward.set_patients(self.patients if len(self.patients) > 1 else [])
        page = self.view if patient else self.ward if self.patients else self.welcome
        self._pages.setCurrentWidget(page)
        page.setFocus()
        self.controls.setVisible(patient is not None)
        for each in self.patients:
            self._attend(each)
        self.changed.emit()

    def set_setup(self, patient: Patient, in_setup: bool) -> None:
        patient.in_setup = in_setup
        self._attend(patient)

    def most_urgent(self, technical: bool | None = None) -> Patient | None:
        """Of the patients who are not being shown, the one whose alarm a banner names."""
        others = [patient for patient in self.patients if patient is not self.shown]
        alarms = ranked([patient.snapshot for patient in others], technical)
        return others[alarms[0][1]] if alarms else None

    def show_traces(self) -> None:
        if self.shown:
            self.view.show_trace(self.shown)
        else:
            self.ward.show_frame()

    def show_readings(self, mute: str, with_tiles: bool) -> None:
        shown = self.shown.snapshot if self.shown else None
        self.header.source.display(describe_source(shown) if shown else self._describe_ward())
        self.header.show_alarms(self.snapshots, shown)
        self.header.clock.tick()
        self.notices.display(Notices(tuple(Notice(text, "advice") for text in self.beds.notices)))
        self.notices.setVisible(bool(self.notices.content.lines))
        self.status.report(self.snapshots, shown, mute)
        if self.shown:
            self.view.show_readings(self.shown)
        elif with_tiles:
            self.ward.show_readings()

    def resizeEvent(self, event: QResizeEvent) -> None:
        growth = min(self.width() / _BASE_SIZE_PX[0], self.height() / _BASE_SIZE_PX[1])
        zoom = round(min(growth, 1 + _ZOOM_SHARE * (growth - 1)) * 20) / 20
        for part in (self.header, self.notices, self.view, self.controls):
            part.set_zoom(zoom)
        self.status.zoom = zoom
        self.status.setFixedHeight(round(status.HEIGHT_PX * zoom))

    def _attend(self, patient: Patient) -> None:
        if patient is not self.shown:
            patient.session.set_attention("tile")
        else:
            patient.session.set_attention("setup" if patient.in_setup else "full")

    def _describe_ward(self) -> SourceLine:
        if not self.patients:
            return SourceLine("Leadwatch")
        alarming = len({index for _, index in ranked(self.snapshots)})
        facts = [(f"{len(self.patients)} patients", theme.MUTED)]
        facts.append((f"{alarming} in alarm", theme.FAIR) if alarming else ("No alarm", theme.GOOD))
        return SourceLine("Ward", tuple(facts))

    def _seek(self, time_s: float) -> None:
        if self.shown:
            self.shown.freeze(False)
            self.shown.navigator.go_to(time_s, self.view.span_s)

    def _answer_banner(self, technical: bool) -> None:
        if self.shown is None:
            self.show_patient(self.most_urgent(technical))
            return
        for alarm, _ in ranked([self.shown.snapshot], technical)[:1]:
            self.shown.session.acknowledge(alarm.number)
        self.changed.emit()


def _collect_until_freed(session: "weakref.ref[Session]", tries: int, owner: QWidget) -> None:
    """A session holds many megabytes in few objects, so the collector would leave it for days."""

    def collect() -> None:
        if session() is not None:
            gc.collect()
            _collect_until_freed(session, tries - 1, owner)

    if tries:
        QTimer.singleShot(_COLLECT_AFTER_MS, owner, collect)
