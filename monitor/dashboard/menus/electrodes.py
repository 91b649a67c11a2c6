"""The set-up view's commands."""

from functools import partial

from PySide6.QtWidgets import QMenu

from leadwatch.monitor.dashboard.ending import ask_before_ending
from leadwatch.monitor.dashboard.menus.commands import Commands
from leadwatch.monitor.dashboard.patient import Patient
from leadwatch.monitor.dashboard.setup.positions import Trials
from leadwatch.monitor.dashboard.sources.opener import Opener
from leadwatch.monitor.live.electrode_names import Convention


def fill_electrodes_menu(commands: Commands, menu: QMenu, opener: Opener) -> None:
    screen = commands.screen

    def measure(patient: Patient) -> None:
        screen.set_setup(patient, True)
        patient.trials.begin(patient.snapshot.position_s + patient.snapshot.display.delay_s)

    def forget(patient: Patient) -> None:
        patient.trials = Trials()

    def calibrate(patient: Patient) -> None:
        question = (
            f"Reopen {patient.session.name} with a lead inverted, or with its counts in mV. "
            "Counts per mV are the amplifier's gain times the converter's counts, over its "
            "range in mV: 1100 × 1024 / 3300 = 341 for an AD8232 board on 3.3 V."
        )
        ask = partial(opener.ask, question, screen.beds.admission_of(patient.session), patient)
        ask_before_ending(screen, [patient.session], ask)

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
    commands.add_for_patient(
        menu,
        "&Invert or calibrate…",
        "Shift+X",
        calibrate,
        lambda patient: patient.request.spec and not patient.is_recording,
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
