"""Answering alarms, and setting their limits."""

from PySide6.QtWidgets import QMenu

from leadwatch.monitor.dashboard.alarms.banner import ranked
from leadwatch.monitor.dashboard.alarms.history import HistoryDialog
from leadwatch.monitor.dashboard.alarms.limits import LimitsDialog
from leadwatch.monitor.dashboard.alarms.sound import Sounder
from leadwatch.monitor.dashboard.menus.commands import Commands
from leadwatch.monitor.dashboard.patient import Patient
from leadwatch.monitor.dashboard.style.canvas import present
from leadwatch.monitor.words import clock


class AlarmsMenu:
    def __init__(self, commands: Commands, menu: QMenu, sounder: Sounder) -> None:
        self._window, self._screen, self._sounder = commands.window, commands.screen, sounder
        acknowledge = commands.add(menu, "&Acknowledge", "A", self._acknowledge, self._any_new)
        acknowledge.setAutoRepeat(False)
        silence = commands.add(
            menu, "&Silence", "S", self._silence, self._in_view, self._is_silenced
        )
        menu.addSeparator()
        commands.add_for_patient(menu, "Alarm &history…", "H", self._history)
        commands.add_for_chosen(menu, "Alarm &limits…", "Ctrl+L", self._limits)
        commands.add(menu, "S&ound", "", self._switch_sound, checked=lambda: sounder.enabled)
        commands.on_refresh.append(lambda: silence.setIconText(self._silence_text()))

    def _in_view(self) -> list[Patient]:
        return [self._screen.shown] if self._screen.shown else self._screen.patients

    def _any_new(self) -> bool:
        alarms = ranked([patient.snapshot for patient in self._in_view()])
        return bool(alarms) and not alarms[0][0].acknowledged

    def _acknowledge(self) -> None:
        """In the ward, one patient's at a time, so that none goes unseen."""
        if patient := self._screen.shown or self._screen.most_urgent():
            for alarm, _ in ranked([patient.snapshot]):
                patient.session.acknowledge(alarm.number)

    def _silences_s(self) -> list[float]:
        return [patient.snapshot.alarms.silence_left_s or 0.0 for patient in self._in_view()]

    def _is_silenced(self) -> bool:
        return min(self._silences_s(), default=0) > 0

    def _silence_text(self) -> str:
        return f"Silent {clock(min(self._silences_s()))}" if self._is_silenced() else "Silence"

    def _silence(self) -> None:
        is_silenced = self._is_silenced()
        for patient in self._in_view():
            if is_silenced:
                patient.session.end_silence()
            else:
                patient.session.silence()

    def _history(self, patient: Patient) -> None:
        present(HistoryDialog(self._window, patient.session), modal=False)

    def _limits(self, patient: Patient) -> None:
        dialog = LimitsDialog(self._window, patient.session.settings)
        dialog.chosen.connect(lambda settings: patient.session.set_alarm_limits(settings))
        present(dialog)

    def _switch_sound(self) -> None:
        self._sounder.enabled = not self._sounder.enabled
