"""The dialog that sets a patient's alarm limits."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QDoubleSpinBox, QFormLayout, QWidget

from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.dashboard.style import theme
from leadwatch.monitor.dashboard.style.canvas import plain_label
from leadwatch.monitor.settings import Settings

_FIELDS = {
    "bradycardia_bpm": ("Bradycardia below", " bpm"),
    "tachycardia_bpm": ("Tachycardia above", " bpm"),
    "pause_s": ("Pause from", " s"),
    "asystole_s": ("Asystole from", " s"),
    "ventricular_tachycardia_bpm": ("Ventricular tachycardia above", " bpm"),
    "ventricular_tachycardia_beats": ("Ventricular tachycardia from", " beats"),
    "sustained_s": ("Other runs of V or S beats from", " s"),
    "st_shift_uv": ("ST shift from", " µV"),
    "long_qtc_ms": ("Long QT above a QTc of", " ms"),
}


class LimitsDialog(QDialog):
    """The settings judge the limits, so the dialog and a settings file refuse the same ones."""

    chosen = Signal(Settings)

    def __init__(self, parent: QWidget, settings: Settings) -> None:
        super().__init__(parent)
        self.setWindowTitle("Alarm limits")
        self.setMinimumWidth(420)
        self._settings = settings
        self.boxes: dict[str, QDoubleSpinBox] = {}
        form = QFormLayout(self)
        for name, (title, unit) in _FIELDS.items():
            box = self.boxes[name] = QDoubleSpinBox()
            box.setDecimals(1 if unit == " s" else 0)
            box.setSingleStep({" s": 0.5, " bpm": 5, " beats": 1, " µV": 10, " ms": 10}[unit])
            box.setRange(0, 1000)
            box.setSuffix(unit)
            box.setValue(getattr(settings.alarms, name))
            form.addRow(title, box)
        form.addRow(
            plain_label(
                "They hold for this patient alone, and are saved with the ward.", theme.MUTED
            )
        )
        self.problem = plain_label(colour=theme.POOR)
        form.addRow(self.problem)
        standard = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(standard.Ok | standard.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        form.addRow(buttons)

    def accept(self) -> None:
        limits = {
            name: box.value() if box.decimals() else round(box.value())
            for name, box in self.boxes.items()
        }
        try:
            self.chosen.emit(self._settings.with_alarm_limits(**limits))
        except LeadwatchError as error:
            self.problem.setText(str(error))
            self.adjustSize()
        else:
            super().accept()
