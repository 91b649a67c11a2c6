"""The address of the view for browsers, as a QR code; and the means to start that view."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QImage, QPixmap
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QLabel,
    QLineEdit,
    QMessageBox,
    QVBoxLayout,
    QWidget,
)

from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.dashboard.style import theme
from leadwatch.monitor.dashboard.style.canvas import plain_label, tell
from leadwatch.monitor.ward.ward import Ward
from leadwatch.monitor.web.address import LOOPBACK, Endpoint

MODULE_PX = 8
_NOT_SERVED = "The ward is not being served. Whoever has the address can look, but change nothing."
_LOOPBACK_ONLY = (
    "Only this computer can open it. For a phone, start with --serve 0.0.0.0:PORT, "
    "or stop the view here and start it for the network."
)


def qr_code(text: str) -> QImage:
    import segno

    rows = [bytes(255 * (not dark) for dark in row) for row in segno.make_qr(text).matrix_iter()]
    size, modules = len(rows), b"".join(rows)
    image = QImage(modules, size, size, size, QImage.Format.Format_Grayscale8)
    return image.scaled(MODULE_PX * size, MODULE_PX * size)


class AddressDialog(QDialog):
    def __init__(self, parent: QWidget, ward: Ward) -> None:
        super().__init__(parent)
        self.setWindowTitle("The view for browsers")
        self._ward = ward
        self.code = QLabel(alignment=Qt.AlignmentFlag.AlignCenter)
        self.address = QLineEdit(readOnly=True)
        self.address.setMinimumWidth(540)
        self.note = plain_label(colour=theme.FAIR)
        self.for_network = QCheckBox("Let other devices on this &network open it, without TLS")
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        self.switch = buttons.addButton("", QDialogButtonBox.ButtonRole.ActionRole)
        self.switch.setAutoDefault(False)
        self.switch.clicked.connect(self._turn_over)
        buttons.rejected.connect(self.reject)
        column = QVBoxLayout(self)
        column.setSizeConstraint(QVBoxLayout.SizeConstraint.SetFixedSize)
        for part in (self.code, self.address, self.note, self.for_network, buttons):
            column.addWidget(part)
        self._show(ward.serving_failure)

    def _turn_over(self) -> None:
        from leadwatch.monitor.web.serving import serve  # it loads aiohttp

        if view := self._ward.view:
            _ask_before_stopping(self, view.viewer_count, self._stop)
            return
        try:
            serve(self._ward, Endpoint("0.0.0.0" if self.for_network.isChecked() else LOOPBACK, 0))
        except LeadwatchError as error:
            self._show(str(error))
        else:
            self._show()

    def _stop(self) -> None:
        if view := self._ward.view:
            self._ward.view = None
            view.close()
        self._show()

    def _show(self, problem: str = "") -> None:
        view = self._ward.view
        self.code.setVisible(view is not None)
        self.address.setVisible(view is not None)
        self.for_network.setVisible(view is None)
        self.switch.setText("Stop the view" if view else "Start the view")
        if view is None:
            self.note.setText(problem or _NOT_SERVED)
            return
        self.code.setPixmap(QPixmap.fromImage(qr_code(view.address)))
        self.address.setText(view.address)
        self.address.setCursorPosition(0)
        reach = _LOOPBACK_ONLY if view.endpoint.is_loopback else view.warning
        self.note.setText(f"Whoever sees this code can see every patient. {reach}")


def _ask_before_stopping(parent: QWidget, viewer_count: int, stop: Callable[[], None]) -> None:
    if not viewer_count:
        stop()
        return
    standard = QMessageBox.StandardButton
    text = (
        f"Pages that follow the ward now: {viewer_count}. Stop them? Their address will not return."
    )
    box = tell(parent, "Stop the view?", text, standard.Yes | standard.No)
    box.setDefaultButton(standard.No)
    box.button(standard.Yes).clicked.connect(lambda: stop())
