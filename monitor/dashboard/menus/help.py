"""The list of keys, and what is known about the source and the program."""

from importlib.metadata import version

from PySide6.QtWidgets import QDialog, QMenu, QTreeWidget, QTreeWidgetItem, QVBoxLayout

from leadwatch.monitor.dashboard.menus.commands import Commands
from leadwatch.monitor.dashboard.panels.status import signal_facts
from leadwatch.monitor.dashboard.patient import Patient
from leadwatch.monitor.dashboard.style.canvas import present, tell
from leadwatch.monitor.words import clock


def fill_help_menu(commands: Commands, menu: QMenu) -> None:
    def about() -> None:
        text = f"Leadwatch {version('leadwatch')}\n\nIt is not a medical device."
        tell(commands.window, "About Leadwatch", text)

    commands.add(menu, "&Keys", "F1", lambda: _list_keys(commands))
    commands.add_for_patient(
        menu,
        "About this &source",
        "I",
        lambda patient: tell(commands.window, "About this source", _describe(patient)),
    )
    commands.add(menu, "&About Leadwatch", "", about)


def _list_keys(commands: Commands) -> None:
    dialog, table = QDialog(commands.window), QTreeWidget()
    dialog.setWindowTitle("Keys")
    dialog.resize(440, 620)
    table.setHeaderLabels(["Command", "Key"])
    table.setRootIsDecorated(False)
    table.setColumnWidth(0, 260)
    for title, action in commands.actions.items():
        if keys := [key.toString(key.SequenceFormat.NativeText) for key in action.shortcuts()]:
            QTreeWidgetItem(table, [title, " or ".join(keys)])
    QVBoxLayout(dialog).addWidget(table)
    present(dialog, modal=False)


def _describe(patient: Patient) -> str:
    snapshot = patient.snapshot
    info, link, recording = snapshot.info, snapshot.link, patient.session.recording.last
    lines = [patient.request.spec or snapshot.name, snapshot.message]
    if info:
        lines += [f"{info.format} · {signal_facts(snapshot)}", f"Leads: {', '.join(info.leads)}"]
        lines.append(f"Started {info.start:%Y-%m-%d %H:%M:%S}" if info.start else "")
    if link:
        lines.append(f"{link.lost_samples:,} samples lost, {link.skipped_bytes:,} bytes skipped")
    if recording:
        lines.append(f"Recorded {clock(recording.duration_s)} in {recording.path}")
    return "\n".join(line for line in [*lines, *snapshot.warnings] if line)
