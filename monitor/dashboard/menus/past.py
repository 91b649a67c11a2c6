"""Looking back, and the ward's alarm log."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QMenu

from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.dashboard.alarms.log import LogDialog
from leadwatch.monitor.dashboard.look_back.stays import StaysDialog
from leadwatch.monitor.dashboard.look_back.study import study_in_background
from leadwatch.monitor.dashboard.look_back.view import LookBackDialog
from leadwatch.monitor.dashboard.menus.choosers import ask_where_to_save
from leadwatch.monitor.dashboard.menus.commands import Commands, Rule
from leadwatch.monitor.dashboard.patient import Patient
from leadwatch.monitor.dashboard.review.workbench import show_study
from leadwatch.monitor.dashboard.sources.memory import Memory
from leadwatch.monitor.dashboard.style.canvas import present
from leadwatch.monitor.dashboard.traces.export import export_pdf, printed_s
from leadwatch.monitor.ward.alarm_log import Entry
from leadwatch.monitor.ward.file_names import file_stem
from leadwatch.monitor.ward.history import History, look_back_folder
from leadwatch.monitor.ward.look_back.layout import SUFFIX
from leadwatch.monitor.ward.look_back.stay import Stay
from leadwatch.monitor.words import clock

if TYPE_CHECKING:
    from leadwatch.monitor.holter.study import Study

_OF_A_FILE = "A file is not copied: open it, and click on the strip under its traces."


class PastMenu:
    def __init__(self, commands: Commands, menu: QMenu, memory: Memory) -> None:
        self._commands, self._memory, self._window = commands, memory, commands.window
        self._screen = commands.screen
        history = self._screen.beds.history
        menu.addSeparator()
        commands.add_for_chosen(menu, "&Look back…", "K", self._look_back, self._has_past)
        add, has_history = commands.add, lambda: history is not None
        add(menu, "All that was &monitored…", "Shift+K", self._on(self._list_stays), has_history)
        add(menu, "Alarm lo&g…", "Shift+H", self._on(self._show_log), has_history)

    def _on(self, run: Callable[[History], object]) -> Rule:
        return lambda: (history := self._screen.beds.history) and run(history)

    def _has_past(self, patient: Patient) -> bool:
        return self._screen.beds.history is not None and patient.snapshot.info is not None

    def _look_back(self, patient: Patient) -> None:
        history = self._screen.beds.history
        if history and (path := history.path_of(patient.session)):
            self._show_stay(Stay(path))
        elif patient.session.is_file:
            raise LeadwatchError(_OF_A_FILE)
        elif history:
            raise LeadwatchError(" ".join(history.problems) or history.terms)

    def _list_stays(self, history: History) -> None:
        dialog = StaysDialog(self._window, history)
        dialog.chosen.connect(lambda stay: self._show_stay(stay))
        present(dialog, modal=False)

    def _show_stay(self, stay: Stay) -> LookBackDialog:
        dialog = LookBackDialog(self._window, self._screen, stay)
        dialog.print_wanted.connect(lambda: self._commands.attempt(partial(self._print, dialog)))
        dialog.study_wanted.connect(lambda: self._commands.attempt(partial(self._make_study, stay)))
        present(dialog, modal=False)
        return dialog

    def _print(self, dialog: LookBackDialog) -> None:
        stay = dialog.stay
        trace = stay.trace(dialog.end_s, printed_s(dialog.span_s), dialog.band)
        title = f"{stay.label} · up to {stay.clock(trace.end_s):%Y-%m-%d %H:%M:%S}"
        write = partial(export_pdf, trace, trace.start_s, title, stay.about.unit == "mV")
        name = f"{file_stem(stay.identity, stay.clock(trace.end_s))}.pdf"
        ask_where_to_save(self._commands, self._memory, "Export strip as PDF", name, write)

    def _make_study(self, stay: Stay) -> None:
        def show(study: "Study") -> None:
            self._screen.status.announce(f"Saved {study.folder}")
            show_study(self._window, study)

        folder = self._memory.folder_to_save_in()
        study_in_background(self._window, stay, folder, self._screen.settings, show)

    def _show_log(self, history: History) -> None:
        def export(path: Path) -> None:
            count = history.alarm_log.save(path, may_replace=True)
            self._screen.status.announce(f"Wrote {count} alarms to {path}")

        def show_strip(entry: Entry) -> None:
            path = look_back_folder(history.settings) / f"{entry.stay}{SUFFIX}"
            stay = Stay(path) if path.exists() else None
            if stay is None or entry.start_s < stay.start_s:
                raise LeadwatchError(
                    f"That alarm was at {clock(entry.start_s)} in {entry.source}, whose "
                    f"signal is not kept. {_OF_A_FILE if entry.replayed else history.terms}"
                )
            self._show_stay(stay).go_to(entry.start_s)

        dialog, commands = LogDialog(self._window, history), self._commands
        dialog.strip_wanted.connect(lambda entry: commands.attempt(partial(show_strip, entry)))
        dialog.export_wanted.connect(
            lambda: ask_where_to_save(commands, self._memory, "Export", "alarms.csv", export)
        )
        present(dialog, modal=False)
