"""Asking for what a source does not say about itself: its rate, its unit and its leads."""

import math

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QFormLayout, QLineEdit, QWidget

from leadwatch.drivers.stream import Overrides
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.dashboard.style import theme
from leadwatch.monitor.dashboard.style.canvas import plain_label

_UNITS = {"As the source says": None, "mV": "mV", "µV": "uV", "V": "V", "Counts": "counts"}


def can_be_answered(problem: str) -> bool:
    """Whether a problem's remedy is one of the flags that the form stands for."""
    return any(
        flag in problem for flag in ("--fs", "--unit", "--leads", "--invert", "--counts-per-mv")
    )


class SignalFields:
    """The rows of a form."""

    def __init__(self, form: QFormLayout, given: Overrides) -> None:
        self.rate = QLineEdit()
        self.rate.setPlaceholderText("As the source says")
        self.unit = QComboBox()
        for title, unit in _UNITS.items():
            self.unit.addItem(title, unit)
        self.leads = QLineEdit()
        self.leads.setPlaceholderText("As the source says, or for example I, II, V1")
        self.invert = QLineEdit()
        self.invert.setPlaceholderText("None; or all, or for example I, V1")
        self.counts = QLineEdit()
        self.counts.setPlaceholderText("As the source says, or for example 341")
        form.addRow("Sampling &rate in Hz (--fs)", self.rate)
        form.addRow("&Unit (--unit)", self.unit)
        form.addRow("&Leads (--leads)", self.leads)
        form.addRow("&Invert (--invert)", self.invert)
        form.addRow("&Counts per mV (--counts-per-mv)", self.counts)
        self.fill(given)

    def fill(self, given: Overrides) -> None:
        self.rate.setText(f"{given.fs_hz:.10g}" if given.fs_hz else "")
        self.unit.setCurrentIndex(list(_UNITS.values()).index(given.unit))
        self.leads.setText(", ".join(given.leads or ()))
        self.invert.setText(", ".join(given.invert or ()))
        self.counts.setText(f"{given.counts_per_mv:.10g}" if given.counts_per_mv else "")

    def overrides(self) -> Overrides:
        return Overrides(
            fs_hz=_positive(self.rate, "a sampling rate", 250),
            unit=self.unit.currentData(),
            leads=_names(self.leads),
            invert=_names(self.invert),
            counts_per_mv=_positive(self.counts, "a number of counts", 341),
        )


def _names(field: QLineEdit) -> tuple[str, ...] | None:
    return tuple(name.strip() for name in field.text().split(",") if name.strip()) or None


def _positive(field: QLineEdit, meaning: str, example: int) -> float | None:
    if not (text := field.text().strip()):
        return None
    try:
        number = float(text.lower().removesuffix("hz").replace(",", "."))
    except ValueError:
        number = math.nan
    if not 0 < number < math.inf:
        raise LeadwatchError(f"{text!r} is not {meaning}. Give a number, such as {example}.")
    return number


class SignalDialog(QDialog):
    answered = Signal(Overrides)

    def __init__(self, parent: QWidget, question: str, given: Overrides) -> None:
        super().__init__(parent)
        self.setWindowTitle("Rate, unit and leads")
        self.setMinimumWidth(520)
        form = QFormLayout(self)
        form.setSpacing(10)
        self.question = plain_label(question)
        form.addRow(self.question)
        self.fields = SignalFields(form, given)
        self.problem = plain_label(colour=theme.POOR)
        form.addRow(self.problem)
        standard = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(standard.Ok | standard.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        form.addRow(buttons)

    def accept(self) -> None:
        try:
            overrides = self.fields.overrides()
        except LeadwatchError as error:
            self.problem.setText(str(error))
        else:
            super().accept()
            self.answered.emit(overrides)
