"""Asking for a patient's name and bed, and for a new patient's source."""

from collections.abc import Callable

from PySide6.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QFormLayout, QLineEdit, QWidget

from leadwatch.drivers.devices.catalogue import profile_names
from leadwatch.drivers.recording.identity import (
    MOST_BED_CHARACTERS,
    MOST_NAME_CHARACTERS,
    Identity,
)
from leadwatch.drivers.simulator import scenario_names
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.dashboard.style import theme
from leadwatch.monitor.dashboard.style.canvas import plain_label

_STORED = (
    "Name and bed may be left empty. They are shown in browsers, and stored with recordings, "
    "the alarm log and the look back."
)
_CORRECTS = "This corrects a name. For another patient, close the source and add it again."


class PatientDialog(QDialog):
    """`use` is given the identity and the source, and may refuse them by LeadwatchError."""

    def __init__(
        self, parent: QWidget, known: Identity | None, use: Callable[[Identity, str], object]
    ) -> None:
        super().__init__(parent)
        self._use, self._is_new = use, known is None
        self.setWindowTitle("Add a patient" if self._is_new else "Name and bed")
        self.setMinimumWidth(480)
        known = known or Identity()
        self.name = QLineEdit(known.name, maxLength=MOST_NAME_CHARACTERS)
        self.bed = QLineEdit(known.bed, maxLength=MOST_BED_CHARACTERS)
        self.source = QComboBox(editable=True)
        self.problem = plain_label(colour=theme.POOR)
        form = QFormLayout(self)
        form.setSpacing(10)
        form.addRow("&Name", self.name)
        form.addRow("&Bed", self.bed)
        if self._is_new:
            self.source.addItems([*profile_names(), *(f"demo:{each}" for each in scenario_names())])
            self.source.setCurrentText("")
            if line := self.source.lineEdit():
                line.setPlaceholderText("PROFILE[:ADDRESS], lsl:NAME, a file, or demo")
            form.addRow("&Source", self.source)
        form.addRow(plain_label(f"{_STORED} {'' if self._is_new else _CORRECTS}", theme.MUTED))
        form.addRow(self.problem)
        standard = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(standard.Ok | standard.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        form.addRow(buttons)

    def accept(self) -> None:
        spec = self.source.currentText().strip()
        try:
            if self._is_new and not spec:
                raise LeadwatchError("Choose or type a source. File › Connect lists the devices.")
            self._use(Identity.typed(self.name.text(), self.bed.text()), spec)
        except LeadwatchError as error:
            self.problem.setText(str(error))
        else:
            super().accept()
