"""The full dashboard of one patient, and its set-up form."""

from typing import Any

from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from dsp.results import Check
from monitor.dashboard.panels import notice
from monitor.dashboard.panels.notice import Notice, NoticeLine, badges_of, trouble_of
from monitor.dashboard.panels.rate import RateCard, vitals_of
from monitor.dashboard.panels.side import SidePanel
from monitor.dashboard.panels.timeline import Timeline
from monitor.dashboard.patient import Patient
from monitor.dashboard.review.periods import period_of
from monitor.dashboard.setup import positions, verdict
from monitor.dashboard.setup.conventions import renamed
from monitor.dashboard.setup.positions import PositionsCard
from monitor.dashboard.setup.torso import Torso, body_of
from monitor.dashboard.setup.verdict import Verdict, VerdictCard, first_advice
from monitor.dashboard.style import theme
from monitor.dashboard.style.canvas import Canvas
from monitor.dashboard.traces.leads_view import LeadsView
from monitor.dashboard.traces.scale import Scale
from monitor.settings import Settings

_TORSO_PX, _RATE_PX = 400, 92
_SPARE_S = 0.1  # so that the trace reaches the left edge however the samples fall


class PatientView(QWidget):
    def __init__(self, settings: Settings) -> None:
        super().__init__()
        display = settings.display
        self.convention = display.electrode_convention
        self.shows_borders = False
        self.shows_reference = True
        self.notice, self.leads, self.timeline = NoticeLine(), LeadsView(), Timeline()
        self.side = SidePanel()
        self.verdict, self.positions = VerdictCard(), PositionsCard()
        self.torso, self._rate = Torso(), RateCard()
        self.leads.scale = Scale(
            gain_mm_per_mv=None if display.gain_mm_per_mv == "auto" else display.gain_mm_per_mv,
            sweep_mm_per_s=display.sweep_mm_per_s,
        )
        self._patient: Patient | None = None
        row, middle, right = QHBoxLayout(self), QVBoxLayout(), QVBoxLayout()
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(0)
        row.addLayout(middle, 1)
        row.addLayout(right)
        for part in (self.verdict, self.notice, self.leads, self.timeline, self.positions):
            middle.addWidget(part, stretch=part is self.leads)
        for card in (self.side, self._rate, self.torso):
            right.addWidget(card)
        self.set_zoom(1.0)
        self._arrange(in_setup=False)

    @property
    def span_s(self) -> float:
        """How much signal the traces hold."""
        info = self._patient.snapshot.info if self._patient else None
        return self.leads.layout_for(len(info.leads) if info else 1).span_s

    def set_zoom(self, zoom: float) -> None:
        heights_px: dict[Canvas[Any], int] = {
            self.notice: notice.HEIGHT_PX,
            self.verdict: verdict.HEIGHT_PX,
            self.positions: positions.HEIGHT_PX,
            self._rate: _RATE_PX,
        }
        for card, height_px in heights_px.items():
            card.zoom = zoom
            card.setFixedHeight(round(height_px * zoom))
        self.leads.zoom = self.torso.zoom = zoom
        self.torso.setFixedWidth(round(_TORSO_PX * zoom))
        self.timeline.set_zoom(zoom)
        self.side.set_zoom(zoom)

    def show_trace(self, patient: Patient) -> None:
        if patient is not self._patient:
            self._patient = patient
            self.leads.forget()
        snapshot = patient.snapshot
        trace = patient.trace(self.span_s + _SPARE_S)
        if trace is None or snapshot.info is None:
            self.leads.show_message(snapshot.message)
            return
        measured = snapshot.readings.measurements
        self.leads.calibrated = snapshot.info.unit == "mV"
        self.leads.show_trace(
            trace,
            sweeping=not patient.is_still,
            quality=snapshot.readings.quality,
            borders=measured.borders if measured and self.shows_borders else None,
            with_reference=self.shows_reference,
        )

    def show_readings(self, patient: Patient) -> None:
        snapshot, limits = patient.snapshot, patient.session.settings.alarms
        trace = self.leads.scene.trace if self.leads.scene else None
        vitals = vitals_of(snapshot, (limits.bradycardia_bpm, limits.tachycardia_bpm))
        self._arrange(patient.in_setup)
        patient.trials.follow(snapshot.position_s, snapshot.readings.quality)
        line: tuple[str, QColor | None] | None = trouble_of(snapshot) if trace else None
        if patient.in_setup:
            judged = patient.verdict.follow(snapshot.readings.check)
            self.verdict.display(Verdict(judged.standing, renamed(judged.advice, self.convention)))
            self.torso.display(body_of(snapshot.readings.check, self.convention))
            self.positions.display(patient.trials.positions)
            self._rate.display(vitals)
        else:
            self.side.display(snapshot.info, snapshot.readings, vitals)
            on_screen_s = (trace.start_s, trace.end_s) if trace and patient.file else None
            self.timeline.display(period_of(patient.session, snapshot), on_screen_s)
            line = line or self._finding(snapshot.readings.check)
        if line is None or line[1] is not theme.POOR:
            line = _offer(patient) or line
        text, colour = line or ("", None)
        badges = badges_of(snapshot, trace, patient.is_frozen)
        self.notice.display(Notice(renamed(text, self.convention), colour, badges))

    def _finding(self, check: Check | None) -> tuple[str, QColor | None] | None:
        if check is None:
            return None
        if check.ready:
            return "Electrodes: nothing needs fixing", None
        return first_advice(check), None if check.acceptable is None else theme.FAIR

    def _arrange(self, in_setup: bool) -> None:
        shown, hidden = (
            (self.verdict, self.positions, self._rate, self.torso),
            (self.timeline, self.side),
        )
        for part in hidden if in_setup else shown:
            part.hide()
        for part in shown if in_setup else hidden:
            part.show()


def _offer(patient: Patient) -> tuple[str, QColor] | None:
    display, check = patient.snapshot.display, patient.snapshot.readings.check
    if check is None or not display.offered_correction or display.correction:
        return None
    sure = f" ({100 * check.reversal_confidence:.0f} % sure)" if check.reversal_confidence else ""
    first, second = display.offered_correction.split("-")
    remedy = "Swap them back, or press X to correct the display."
    return f"{first} and {second} look swapped{sure}. {remedy}", theme.FAIR
