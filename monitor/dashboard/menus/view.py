"""How the traces are shown, and which view is."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu

from leadwatch.monitor.dashboard.menus.commands import Commands
from leadwatch.monitor.dashboard.panels.st_levels import ST_POINTS
from leadwatch.monitor.dashboard.patient import Patient
from leadwatch.monitor.dashboard.style import words
from leadwatch.monitor.dashboard.traces.scale import GAINS_MM_PER_MV, SWEEPS_MM_PER_S


class ViewMenu:
    def __init__(self, commands: Commands, menu: QMenu) -> None:
        self._window, self._screen = commands.window, commands.screen
        self._view = view = commands.screen.view
        self._add_scales(commands, menu)
        menu.addSeparator()
        commands.add_for_patient(
            menu,
            "&Freeze",
            "F",
            lambda patient: patient.freeze(not patient.is_frozen),
            lambda patient: patient.snapshot.info,
            lambda patient: patient.is_frozen,
        )
        commands.add_for_patient(menu, "&Denoise", "D", _switch_denoising, checked=_is_denoising)
        for title, key, switch in (
            ("Wave &borders", "W", "shows_borders"),
            ("&Reference annotations", "Shift+W", "shows_reference"),
        ):
            is_on = partial(getattr, view, switch)
            commands.add(menu, title, key, partial(self._turn_over, switch), checked=is_on)
        commands.add_choice(
            menu,
            "S&T point",
            {f"ST at {name}": point for point, name in ST_POINTS.items()},
            lambda: view.side.st_levels.point,
            view.side.set_st_point,
            (("Next ST point", "J", 1),),
        )
        menu.addSeparator()
        commands.add_for_patient(
            menu,
            "&Ward",
            "Esc",
            lambda _: self._screen.show_patient(None),
            lambda _: len(self._screen.patients) > 1,
        )
        commands.add(
            menu, "F&ull screen", "F11", self._fill_screen, checked=self._window.isFullScreen
        )

    def _add_scales(self, commands: Commands, menu: QMenu) -> None:
        leads = self._view.leads
        self.gains = commands.add_choice(
            menu,
            "&Gain",
            {"Fitted gain": None} | {f"{gain:g} mm/mV": gain for gain in GAINS_MM_PER_MV},
            lambda: leads.scale.gain_mm_per_mv,
            partial(self._rescale, "gain_mm_per_mv"),
            (("More gain", "+ =", 1), ("Less gain", "-", -1)),
            lambda: leads.calibrated,
        )
        self.sweeps = commands.add_choice(
            menu,
            "&Sweep speed",
            {f"{sweep:g} mm/s": sweep for sweep in SWEEPS_MM_PER_S},
            lambda: leads.scale.sweep_mm_per_s,
            partial(self._rescale, "sweep_mm_per_s"),
            (("Next sweep speed", "V", 1),),
        )
        self.filters = commands.add_choice(
            menu,
            "F&ilter",
            {words.band_title(band): band for band in words.BAND_NAMES},
            commands.for_shown(lambda patient: patient.snapshot.display.band),
            lambda band: self._screen.shown.session.set_band(band) if self._screen.shown else None,
            (("Next filter", "L", 1),),
            commands.for_shown(bool),
        )
        commands.add_choice(
            menu,
            "&Columns",
            {"Columns as the window allows": None, "One column": 1, "Two columns": 2},
            lambda: leads.scale.columns,
            partial(self._rescale, "columns"),
            (("Next arrangement", "O", 1),),
        )

    def _rescale(self, name: str, value: Any) -> None:
        self._view.leads.scale = replace(self._view.leads.scale, **{name: value})

    def _turn_over(self, switch: str) -> None:
        setattr(self._view, switch, not getattr(self._view, switch))

    def _fill_screen(self) -> None:
        self._window.setWindowState(self._window.windowState() ^ Qt.WindowState.WindowFullScreen)


def _is_denoising(patient: Patient) -> bool:
    return patient.snapshot.display.denoising != "off"


def _switch_denoising(patient: Patient) -> None:
    patient.session.set_denoise(not _is_denoising(patient))
