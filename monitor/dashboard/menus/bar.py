"""Puts the menus together, and the buttons that stand for their commonest commands."""

from collections.abc import Callable

from PySide6.QtWidgets import QMainWindow, QMenu, QWidget

from leadwatch.monitor.dashboard.alarms.sound import Sounder
from leadwatch.monitor.dashboard.menus.alarms import AlarmsMenu
from leadwatch.monitor.dashboard.menus.commands import Commands, PatientRule
from leadwatch.monitor.dashboard.menus.electrodes import can_correct, fill_electrodes_menu
from leadwatch.monitor.dashboard.menus.file import FileMenu
from leadwatch.monitor.dashboard.menus.help import fill_help_menu
from leadwatch.monitor.dashboard.menus.past import PastMenu
from leadwatch.monitor.dashboard.menus.record import RecordMenu
from leadwatch.monitor.dashboard.menus.review import ReviewMenu
from leadwatch.monitor.dashboard.menus.view import ViewMenu
from leadwatch.monitor.dashboard.menus.ward import WardMenu
from leadwatch.monitor.dashboard.patient import Patient
from leadwatch.monitor.dashboard.screen import Screen
from leadwatch.monitor.dashboard.sources.opener import Opener
from leadwatch.monitor.dashboard.style import theme, words
from leadwatch.monitor.dashboard.style.canvas import plain_label
from leadwatch.monitor.words import clock


def build_menus(window: QMainWindow, screen: Screen, opener: Opener, sounder: Sounder) -> Commands:
    commands, add_menu = Commands(window, screen), window.menuBar().addMenu
    FileMenu(commands, add_menu("&File"), opener)
    view = ViewMenu(commands, add_menu("&View"))
    fill_electrodes_menu(commands, add_menu("&Electrodes"), opener)
    RecordMenu(commands, add_menu("&Record"), opener.memory)
    review = ReviewMenu(commands, add_menu("Rev&iew"))
    AlarmsMenu(commands, add_menu("&Alarms"), sounder)
    ward_menu = add_menu("&Ward")
    WardMenu(commands, ward_menu, opener)
    PastMenu(commands, ward_menu, opener.memory)
    fill_help_menu(commands, add_menu("&Help"))
    for title in ("Acknowledge", "Silence"):
        screen.header.buttons.add_command(commands.actions[title])
    browsers = commands.actions["View for browsers"]
    browsers.setIconText("QR")
    code = screen.header.buttons.add_command(browsers)
    commands.on_refresh.append(lambda: code.setVisible(screen.beds.view is not None))
    for title in ("Open a recording", "Connect a device", "Demo: default"):
        screen.welcome.buttons.add_command(commands.actions[title])
    commands.actions["Demo: default"].setIconText("Watch the demo")
    screen.welcome.buttons.set_zoom(1.3)
    _fill_controls(commands, view, review)
    return commands


def _fill_controls(commands: Commands, view: ViewMenu, review: ReviewMenu) -> None:
    screen, controls, leads = commands.screen, commands.screen.controls, commands.screen.view.leads

    def follow(update: PatientRule) -> None:
        commands.on_refresh.append(commands.for_shown(update))

    def show_if(widget: QWidget, rule: PatientRule) -> None:
        follow(lambda patient: widget.setVisible(bool(rule(patient))))

    def button(title: str, text: Callable[[Patient], str] | str, rule: PatientRule = bool) -> None:
        action = commands.actions[title]
        show_if(controls.add_command(action), rule)
        follow(lambda patient: action.setIconText(text if isinstance(text, str) else text(patient)))

    def choice(menu: QMenu, text: Callable[[Patient], str], rule: PatientRule = bool) -> None:
        chooser = controls.add_choice(menu)
        show_if(chooser, rule)
        follow(lambda patient: chooser.setText(text(patient)))

    def is_replay(patient: Patient) -> bool:
        return not (patient.is_device or patient.in_setup)

    def is_reviewed(patient: Patient) -> bool:
        return is_replay(patient) and patient.file is not None

    button("Ward", "‹ Ward", lambda _: len(screen.patients) > 1)
    button("Set-up view", lambda patient: "Go to monitoring" if patient.in_setup else "Set-up")
    button("Measure position", "Measure position", lambda patient: patient.in_setup)
    button("Correct swap on display", "Correct swap", can_correct)
    button("Record", lambda patient: "Stop recording" if patient.is_recording else "Record")
    button("Mark", "Mark")
    button("Look back", "Look back", lambda each: not (each.file or each.in_setup))
    controls.row.addSpacing(14)
    button("Previous event", "‹ Event", is_reviewed)
    button(
        "Pause", lambda _: "Play" if commands.actions["Pause"].isChecked() else "Pause", is_replay
    )
    button("Next event", "Event ›", is_reviewed)
    button("Open in the workbench", "Workbench", is_reviewed)
    choice(review.speeds, _speed_text, is_replay)
    position = plain_label(colour=theme.MUTED, wrap=False)
    position.setContentsMargins(6, 0, 0, 0)
    controls.row.addWidget(position, 1)
    follow(lambda patient: position.setText(_clock_text(patient)))
    for title in ("Freeze", "Calipers", "Denoise"):
        button(title, title, lambda patient: not patient.in_setup)
    controls.row.addSpacing(14)
    choice(view.gains, lambda _: leads.gain_text())
    choice(view.sweeps, lambda _: f"{leads.scale.sweep_mm_per_s:g} mm/s")
    choice(view.filters, lambda each: words.band_title(leads.band or each.snapshot.display.band))


def _speed_text(patient: Patient) -> str:
    return f"{patient.snapshot.playback.speed:g}×" if patient.snapshot.playback else ""


def _clock_text(patient: Patient) -> str:
    playback, text = patient.snapshot.playback, clock(patient.snapshot.position_s)
    if playback and playback.seeking:
        return "Seeking…"
    return f"{text} / {clock(playback.duration_s)}" if playback and playback.duration_s else text
