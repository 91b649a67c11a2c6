"""Commands: each has a menu entry, perhaps a key, and a rule for when it applies."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu

from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.dashboard.patient import Patient
from leadwatch.monitor.dashboard.screen import Screen
from leadwatch.monitor.dashboard.style.canvas import tell

Value = TypeVar("Value")
Rule = Callable[[], object]
PatientRule = Callable[[Patient], object]


@dataclass(frozen=True)
class _Command:
    action: QAction
    enabled: Rule | None
    checked: Rule | None


class Commands:
    def __init__(self, window: QMainWindow, screen: Screen) -> None:
        self.window = window
        self.screen = screen
        self.actions: dict[str, QAction] = {}  # by their words
        self.on_refresh: list[Callable[[], object]] = []
        self._commands: list[_Command] = []

    def add(
        self,
        menu: QMenu,
        title: str,
        keys: str,
        run: Callable[[], object],
        enabled: Rule | None = None,
        checked: Rule | None = None,
    ) -> QAction:
        """`keys` are separated by spaces. With `checked`, `run` is to turn the switch over."""
        action = menu.addAction(title)
        action.setShortcuts([QKeySequence(key) for key in keys.split()])
        action.setCheckable(checked is not None)
        action.setAutoRepeat(checked is None)
        words = title.replace("&", "").rstrip("…")
        action.setToolTip(f"{words} ({keys.split()[0]})" if keys else words)
        action.triggered.connect(lambda: self.attempt(run))
        self.window.addAction(action)
        self.actions[words] = action
        self._commands.append(_Command(action, enabled, checked))
        return action

    def add_for_patient(
        self,
        menu: QMenu,
        title: str,
        keys: str,
        run: PatientRule,
        enabled: PatientRule = bool,
        checked: PatientRule | None = None,
    ) -> QAction:
        """A command for the patient who is being shown."""
        on = self.for_shown
        return self.add(menu, title, keys, on(run), on(enabled), on(checked) if checked else None)

    def add_for_chosen(
        self, menu: QMenu, title: str, keys: str, run: PatientRule, enabled: PatientRule = bool
    ) -> QAction:
        """A command for the patient who is being shown, or whose tile has the focus."""

        def on(rule: PatientRule) -> Rule:
            return lambda: (patient := self.screen.chosen) and rule(patient)

        return self.add(menu, title, keys, on(run), on(enabled))

    def add_choice(
        self,
        menu: QMenu,
        title: str,
        options: Mapping[str, Value],
        current: Callable[[], object],
        choose: Callable[[Value], object],
        steps: tuple[tuple[str, str, int], ...] = (),
        enabled: Rule | None = None,
    ) -> QMenu:
        """A submenu of options. Each of `steps` is a title, its keys, and how far it moves."""
        submenu, values = menu.addMenu(title), list(options.values())
        group = QActionGroup(submenu)

        def is_current(value: Value) -> bool:
            return current() == value

        def step(by: int) -> None:
            index = next((at for at, value in enumerate(values) if is_current(value)), 0) + by
            is_cycle = len(steps) == 1
            choose(values[index % len(values) if is_cycle else min(max(index, 0), len(values) - 1)])

        for name, value in options.items():
            run, checked = partial(choose, value), partial(is_current, value)
            group.addAction(self.add(submenu, name, "", run, enabled, checked))
        submenu.addSeparator()
        for name, keys, by in steps:
            self.add(submenu, name, keys, partial(step, by), enabled)
        return submenu

    def for_shown(self, rule: PatientRule) -> Rule:
        return lambda: self.screen.shown and rule(self.screen.shown)

    def attempt(self, run: Callable[[], object]) -> None:
        try:
            run()
        except LeadwatchError as error:
            tell(self.window, "That could not be done", str(error))
        self.screen.changed.emit()

    def refresh(self) -> None:
        for command in self._commands:
            if command.enabled:
                command.action.setEnabled(bool(command.enabled()))
            if command.checked:
                command.action.setChecked(bool(command.checked()))
        for follow in self.on_refresh:
            follow()
