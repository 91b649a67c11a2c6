"""The full dashboard of one patient, and its set-up form."""

from dataclasses import replace
from typing import Any

from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from leadwatch.monitor.dashboard.panels.notice import NoticeLine, Notices, badges_of
from leadwatch.monitor.dashboard.panels.rate import RateCard, vitals_of
from leadwatch.monitor.dashboard.panels.side import SidePanel
from leadwatch.monitor.dashboard.panels.timeline import Timeline
from leadwatch.monitor.dashboard.patient import Patient
from leadwatch.monitor.dashboard.review.periods import period_of
from leadwatch.monitor.dashboard.setup import positions, verdict
from leadwatch.monitor.dashboard.setup.one_lead import guide_for
from leadwatch.monitor.dashboard.setup.positions import PositionsCard
from leadwatch.monitor.dashboard.setup.torso import Body, Torso, body_of
from leadwatch.monitor.dashboard.setup.verdict import Verdict, VerdictCard
from leadwatch.monitor.dashboard.style.canvas import Canvas
from leadwatch.monitor.dashboard.traces.leads_view import LeadsView
from leadwatch.monitor.dashboard.traces.scale import Scale
from leadwatch.monitor.live.advice import notices_of
from leadwatch.monitor.live.electrode_names import renamed
from leadwatch.monitor.settings import Settings

_TORSO_PX, _RATE_PX = 400, 112
_WEARABLE_LEADS = 3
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
        self._arrange(in_setup=False, compares_positions=False)

    @property
    def span_s(self) -> float:
        """How much signal the traces hold."""
        info = self._patient.snapshot.info if self._patient else None
        return self.leads.layout_for(len(info.leads) if info else 1).span_s

    def set_zoom(self, zoom: float) -> None:
        heights_px: dict[Canvas[Any], int] = {
            self.verdict: verdict.HEIGHT_PX,
            self.positions: positions.HEIGHT_PX,
            self._rate: _RATE_PX,
        }
        for card, height_px in heights_px.items():
            card.zoom = zoom
            card.setFixedHeight(round(height_px * zoom))
        self.leads.zoom = self.torso.zoom = zoom
        self.torso.setFixedWidth(round(_TORSO_PX * zoom))
        self.notice.set_zoom(zoom)
        self.timeline.set_zoom(zoom)
        self.side.set_zoom(zoom)

    def forget(self, patient: Patient) -> None:
        if patient is self._patient:
            self._patient = None

    def show_trace(self, patient: Patient) -> None:
        if patient is not self._patient:
            self._patient = patient
            self.leads.forget()
        snapshot = patient.snapshot
        self.leads.fills = self.side.is_file = snapshot.is_file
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
            is_learning=patient.is_learning,
            with_reference=self.shows_reference,
        )
        # Here too, so that not one frame of a treated trace goes unlabelled.
        badges = badges_of(snapshot, trace, patient.is_frozen)
        self.notice.display(replace(self.notice.content, badges=badges))

    def show_readings(self, patient: Patient) -> None:
        snapshot, limits = patient.snapshot, patient.session.settings.alarms
        trace = self.leads.scene.trace if self.leads.scene else None
        vitals = vitals_of(snapshot, (limits.bradycardia_bpm, limits.tachycardia_bpm))
        is_wearable = trace is not None and len(trace.leads) <= _WEARABLE_LEADS
        self._arrange(patient.in_setup, is_wearable or bool(patient.trials.positions))
        patient.trials.follow(snapshot.position_s, snapshot.readings.quality)
        if patient.in_setup:
            in_danger = snapshot.alarms.in_danger
            judged = patient.verdict.follow(snapshot.readings.check, in_danger)
            self.verdict.display(Verdict(judged.standing, renamed(judged.advice, self.convention)))
            leads = snapshot.info.leads if snapshot.info else patient.session.overrides.leads
            guide = guide_for(patient.session.spec, leads)
            self.torso.display(
                Body() if in_danger else body_of(snapshot.readings.check, self.convention, guide)
            )
            self.positions.display(patient.trials.positions)
            self._rate.display(vitals)
        else:
            self.side.display(snapshot.info, snapshot.readings, vitals)
            on_screen_s = (trace.start_s, trace.end_s) if trace and patient.file else None
            self.timeline.display(period_of(patient.session, snapshot), on_screen_s)
        notices = notices_of(snapshot, self.convention, not patient.in_setup) if trace else ()
        self.notice.display(Notices(notices, badges_of(snapshot, trace, patient.is_frozen)))

    def _arrange(self, in_setup: bool, compares_positions: bool) -> None:
        visible: dict[QWidget, bool] = {self.positions: in_setup and compares_positions}
        visible |= dict.fromkeys((self.verdict, self._rate, self.torso), in_setup)
        visible |= dict.fromkeys((self.timeline, self.side), not in_setup)
        # Hiding comes first: were both forms shown for a moment, the window would grow.
        for part in sorted(visible, key=visible.__getitem__):
            part.setVisible(visible[part])
