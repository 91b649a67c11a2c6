"""The set-up view's commands."""

from PySide6.QtWidgets import QMenu

from leadwatch.monitor.dashboard.menus.commands import Commands
from leadwatch.monitor.dashboard.patient import Patient
from leadwatch.monitor.dashboard.setup.positions import Trials
from leadwatch.monitor.live.electrode_names import Convention


def fill_electrodes_menu(commands: Commands, menu: QMenu) -> None:
    screen = commands.screen

    def measure(patient: Patient) -> None:
        screen.set_setup(patient, True)
        patient.trials.begin(patient.snapshot.position_s + patient.snapshot.display.delay_s)

    def forget(patient: Patient) -> None:
        patient.trials = Trials()

    def name_by(convention: Convention) -> None:
        screen.view.convention = convention

    commands.add_for_patient(
        menu,
        "&Set-up view",
        "U",
        lambda patient: screen.set_setup(patient, not patient.in_setup),
        checked=lambda patient: patient.in_setup,
    )
    commands.add_for_patient(
        menu,
        "Correct swap on &display",
        "X",
        _switch_correction,
        can_correct,
        lambda patient: patient.snapshot.display.correction,
    )
    menu.addSeparator()
    commands.add_for_patient(
        menu,
        "&Measure position",
        "P",
        measure,
        lambda patient: patient.snapshot.state == "streaming",
    )
    commands.add_for_patient(
        menu, "&Forget positions", "Shift+P", forget, lambda patient: patient.trials.positions
    )
    menu.addSeparator()
    conventions: dict[str, Convention] = {"AHA": "AHA", "IEC": "IEC"}
    commands.add_choice(
        menu,
        "&Names and colours",
        conventions,
        lambda: screen.view.convention,
        name_by,
        (("The other convention", "Shift+U", 1),),
    )


def can_correct(patient: Patient) -> bool:
    return bool(patient.snapshot.display.offered_correction or patient.snapshot.display.correction)


def _switch_correction(patient: Patient) -> None:
    display = patient.snapshot.display
    patient.session.set_correction(None if display.correction else display.offered_correction)
