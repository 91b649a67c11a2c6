"""Who is in the ward, what is kept of them, and who else may look."""

from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QMenu

from leadwatch.drivers.recording.identity import Identity
from leadwatch.monitor.dashboard.menus.choosers import ask_where_to_save
from leadwatch.monitor.dashboard.menus.commands import Commands
from leadwatch.monitor.dashboard.patient import Patient
from leadwatch.monitor.dashboard.sources.opener import Opener
from leadwatch.monitor.dashboard.style.canvas import present
from leadwatch.monitor.dashboard.ward.address import AddressDialog
from leadwatch.monitor.dashboard.ward.patient_form import PatientDialog
from leadwatch.monitor.ward.file import Admission, write_ward


class WardMenu:
    def __init__(self, commands: Commands, menu: QMenu, opener: Opener) -> None:
        self._commands, self._opener, self._window = commands, opener, commands.window
        self._screen, self._ward = commands.screen, commands.screen.beds
        add = commands.add
        add(menu, "&Add a patient…", "Ctrl+N", self._add)
        commands.add_for_chosen(menu, "&Name and bed…", "N", self._rename)
        menu.addSeparator()
        add(menu, "&Open a ward…", "", self._open)
        add(menu, "&Save the ward…", "Ctrl+S", self._save, lambda: self._screen.patients)
        menu.addSeparator()
        add(menu, "View for &browsers…", "Q", self._show_address)

    def _add(self) -> None:
        def admit(identity: Identity, spec: str) -> None:
            self._ward.check_room([identity])
            self._opener.admit(Admission(spec, identity=identity))

        present(PatientDialog(self._window, None, admit))

    def _rename(self, patient: Patient) -> None:
        def rename(identity: Identity, _: str) -> None:
            self._ward.rename(patient.session, identity)

        present(PatientDialog(self._window, patient.session.identity, rename))

    def _open(self) -> None:
        folder = str(self._opener.memory.folder_to_save_in())
        dialog = QFileDialog(self._window, "Open a ward", folder, "Wards (*.toml)")
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
        dialog.fileSelected.connect(lambda text: self._opener.open_ward(Path(text)))
        present(dialog)

    def _save(self) -> None:
        def save(path: Path) -> None:
            write_ward(path, self._ward.admissions())
            self._screen.status.announce(f"Saved {path}")

        ask_where_to_save(self._commands, self._opener.memory, "Save the ward", "ward.toml", save)

    def _show_address(self) -> None:
        present(AddressDialog(self._window, self._ward), modal=False)
