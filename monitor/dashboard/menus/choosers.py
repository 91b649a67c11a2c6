"""Dialogs that ask for a path or a line of text, while the window goes on."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QInputDialog

from leadwatch.monitor.dashboard.menus.commands import Commands
from leadwatch.monitor.dashboard.sources.memory import Memory
from leadwatch.monitor.dashboard.style.canvas import present


def ask_where_to_save(
    commands: Commands,
    memory: Memory,
    title: str,
    name: str,
    save: Callable[[Path], object],
    may_replace: bool = True,
) -> None:
    def chosen(text: str) -> None:
        memory.save_folder = Path(text).parent
        memory.save()
        commands.attempt(lambda: save(Path(text)))

    dialog = QFileDialog(commands.window, title, str(memory.folder_to_save_in()))
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setOption(QFileDialog.Option.DontConfirmOverwrite, not may_replace)
    dialog.setDefaultSuffix(Path(name).suffix.lstrip("."))
    dialog.selectFile(name)
    dialog.fileSelected.connect(chosen)
    present(dialog)


def ask_for_text(commands: Commands, title: str, label: str, use: Callable[[str], object]) -> None:
    dialog = QInputDialog(commands.window)
    dialog.setWindowTitle(title)
    dialog.setLabelText(label)
    dialog.textValueSelected.connect(lambda text: commands.attempt(lambda: use(text)))
    present(dialog)
