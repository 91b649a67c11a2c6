"""The Connect dialog: the devices nearby, or any other by its kind and address."""

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QWidget,
)

from leadwatch.drivers.devices.catalogue import load_profile, profile_names, split_spec
from leadwatch.drivers.devices.discovery import Discovery, discover
from leadwatch.drivers.stream import Overrides
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.dashboard.sources.background import Job
from leadwatch.monitor.dashboard.sources.memory import Request
from leadwatch.monitor.dashboard.sources.signal_form import SignalFields
from leadwatch.monitor.dashboard.style import theme
from leadwatch.monitor.dashboard.style.canvas import plain_label

_SCAN_S = 5.0
_SPEC = Qt.ItemDataRole.UserRole
_OTHER_KINDS = {
    "brainflow": "A board that BrainFlow drives",
    "lsl": "Lab Streaming Layer stream",
    "": "My own profile",
}
_HINTS = {"brainflow": "ganglion:COM3", "lsl": "The stream's name", "": "my-board.toml:COM3"}


class ConnectDialog(QDialog):
    chosen = Signal(Request, bool)  # and whether it goes beside the sources already open

    def __init__(self, parent: QWidget, last: Request | None, others_open: bool) -> None:
        super().__init__(parent)
        self.setWindowTitle("Connect a device")
        self.resize(620, 550)
        self._last = last
        self.found = QListWidget()
        self.progress = plain_label(colour=theme.MUTED)
        self.kind = QComboBox()
        described = {name: load_profile(name).description for name in profile_names()}
        for name, description in (described | _OTHER_KINDS).items():
            self.kind.addItem(f"{name} – {description}" if name else description, name)
        self.address = QLineEdit()
        self.beside = QCheckBox("Add to the &ward, beside what is open")
        self.beside.setEnabled(others_open)
        self.problem = plain_label(colour=theme.FAIR)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self._again = buttons.addButton("&Search again", QDialogButtonBox.ButtonRole.ResetRole)
        buttons.addButton("Connect", QDialogButtonBox.ButtonRole.AcceptRole).setDefault(True)
        self._again.setAutoDefault(False)
        form = QFormLayout(self)
        form.setSpacing(8)
        for wide in (self.progress, self.found, self.problem):
            form.addRow(wide)
        form.addRow("&Device", self.kind)
        form.addRow("Port or &address", self.address)
        self.fields = SignalFields(form, Overrides())
        form.addRow(self.beside)
        form.addRow(buttons)
        self.kind.currentIndexChanged.connect(self._follow_kind)
        self.found.currentItemChanged.connect(self._pick)
        self.found.itemDoubleClicked.connect(self.accept)
        self._again.clicked.connect(self.search)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self._follow_kind()
        self.search()
        self.found.setFocus()

    def search(self) -> None:
        """Ports are known at once; Bluetooth takes seconds, so it comes second."""
        self._again.setEnabled(False)
        self.progress.setText("Searching for serial ports and Bluetooth devices…")
        self.problem.clear()
        self.found.clear()
        if self._last:
            self._add(self._last.spec, "Last used")
            self.found.setCurrentRow(0)
        Job(self, "The search", partial(discover, 0), self._ports_found, self._search_failed)

    def accept(self) -> None:
        kind, address = self.kind.currentData(), self.address.text().strip()
        try:
            if kind in _OTHER_KINDS and not address:
                raise LeadwatchError(f"Fill in the port or address: {_HINTS[kind]}.")
            request = Request(":".join(filter(None, (kind, address))), self.fields.overrides())
        except LeadwatchError as error:
            self.problem.setText(str(error))
        else:
            super().accept()
            self.chosen.emit(request, self.beside.isChecked())

    def _ports_found(self, discovery: Discovery) -> None:
        self._list(discovery)
        Job(self, "The search", partial(discover, _SCAN_S), self._all_found, self._search_failed)

    def _all_found(self, discovery: Discovery) -> None:
        self._list(discovery)
        self._again.setEnabled(True)
        self.progress.setText(
            "Choose a device. A serial port does not say what is on it, so check its kind below."
            if discovery.found
            else "No device was found. Plug it in, or put the strap on, and search again."
        )

    def _search_failed(self, problem: str) -> None:
        self._all_found(Discovery((), (problem,)))

    def _list(self, discovery: Discovery) -> None:
        listed = {self.found.item(row).data(_SPEC) for row in range(self.found.count())}
        for device in discovery.found:
            if device.source not in listed:
                self._add(device.source, device.description)
        self.problem.setText("\n".join(discovery.problems))

    def _add(self, spec: str, description: str) -> None:
        QListWidgetItem(f"{description}   ·   {spec}", self.found).setData(_SPEC, spec)

    def _pick(self, item: QListWidgetItem | None) -> None:
        if item is None:
            return
        spec = item.data(_SPEC)
        kind, address = split_spec(spec) or spec.partition(":")[::2]
        if self.kind.findData(kind) < 0:
            kind, address = "", spec
        self.kind.setCurrentIndex(self.kind.findData(kind))
        self.address.setText(address)
        self.fields.fill(
            self._last.overrides if self._last and spec == self._last.spec else Overrides()
        )

    def _follow_kind(self) -> None:
        self.fields.fill(Overrides())  # one device's rate is not another's
        self.address.clear()
        hint = _HINTS.get(self.kind.currentData(), "Leave empty to take the first one found")
        self.address.setPlaceholderText(hint)
