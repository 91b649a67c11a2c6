"""Opening sources, and taking strips and reports away."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QMenu

from leadwatch.drivers.simulator import scenario_names
from leadwatch.monitor.dashboard.ending import ask_before_ending
from leadwatch.monitor.dashboard.menus.choosers import ask_where_to_save
from leadwatch.monitor.dashboard.menus.commands import Commands
from leadwatch.monitor.dashboard.patient import Patient
from leadwatch.monitor.dashboard.review.report import make_report, reportable
from leadwatch.monitor.dashboard.review.workbench import ask_for_study
from leadwatch.monitor.dashboard.sources.memory import Request
from leadwatch.monitor.dashboard.sources.opener import Opener
from leadwatch.monitor.dashboard.style.canvas import present
from leadwatch.monitor.dashboard.traces.export import export_pdf, picture_of, printed_s, save_image
from leadwatch.monitor.words import clock


class FileMenu:
    def __init__(self, commands: Commands, menu: QMenu, opener: Opener) -> None:
        self._commands, self._opener, self._screen = commands, opener, commands.screen
        add, for_patient = commands.add, commands.add_for_patient
        add(menu, "&Open a recording…", "Ctrl+O", partial(self._browse, beside=False))
        add(menu, "Open a stud&y…", "Ctrl+Shift+B", self._browse_studies)
        self._recent = menu.addMenu("Open &recent")
        self._recent.aboutToShow.connect(self._list_recent)
        add(menu, "&Connect a device…", "Ctrl+K", self._connect)
        demos = menu.addMenu("&Demo")
        for scenario in scenario_names():
            keys = "Ctrl+D" if scenario == "default" else ""
            request = Request("demo" if scenario == "default" else f"demo:{scenario}")
            add(demos, f"Demo: {scenario}", keys, partial(opener.open, request))
        add(
            menu, "Add recordings to the &ward…", "Ctrl+Shift+O", partial(self._browse, beside=True)
        )
        for_patient(
            menu,
            "Rate, &unit and leads…",
            "Ctrl+U",
            opener.ask_again,
            lambda patient: patient.request.spec and not patient.is_recording,
        )
        menu.addSeparator()
        for_patient(menu, "Export strip as P&NG…", "Ctrl+E", self._export_png, self._has_strip)
        for_patient(menu, "Export strip as &PDF…", "Ctrl+P", self._export_pdf, self._has_strip)
        for_patient(menu, "&Holter report…", "Ctrl+T", self._report, reportable)
        menu.addSeparator()
        commands.add_for_chosen(menu, "C&lose source", "Ctrl+W", self._close)
        add(menu, "&Quit", "Ctrl+Q", commands.window.close)

    def _close(self, patient: Patient) -> None:
        remove = partial(self._screen.remove, patient)
        ask_before_ending(self._commands.window, [patient.session], remove)

    def _browse(self, beside: bool) -> None:
        recent = self._opener.memory.recent_files
        folder = str(Path(recent[0].spec).parent) if recent else ""
        dialog = QFileDialog(self._commands.window, "Open a recording", folder)
        dialog.setFileMode(QFileDialog.FileMode.ExistingFiles)
        dialog.resize(820, 520)
        dialog.filesSelected.connect(lambda paths: self._opener.open_files(paths, beside))
        present(dialog)

    def _browse_studies(self) -> None:
        ask_for_study(self._commands.window, self._opener.memory.folder_to_save_in())

    def _list_recent(self) -> None:
        self._recent.clear()
        for request in self._opener.memory.recent_files:
            action = self._recent.addAction(request.spec.replace("&", "&&"))
            action.triggered.connect(lambda _=False, request=request: self._opener.open(request))
        if self._recent.isEmpty():
            self._recent.addAction("None yet").setEnabled(False)

    def _connect(self) -> None:
        from leadwatch.monitor.dashboard.sources.connect import ConnectDialog  # it loads bleak

        last, others_open = self._opener.memory.last_device, bool(self._screen.patients)
        dialog = ConnectDialog(self._commands.window, last, others_open)
        dialog.chosen.connect(self._opener.open)
        present(dialog)

    def _has_strip(self, _: Patient) -> bool:
        return self._screen.view.leads.has_signal

    def _export_png(self, patient: Patient) -> None:
        """The strip is taken now: it has moved on by the time a name is chosen."""
        image = picture_of(self._screen.view.leads, patient.session.name)
        self._save(patient, "Export strip as PNG", ".png", partial(save_image, image))

    def _export_pdf(self, patient: Patient) -> None:
        view = self._screen.view.leads
        if view.scene and (trace := patient.trace(printed_s(view.scene.layout.span_s))):
            trace = replace(trace, samples=trace.samples.copy())
            write = partial(export_pdf, trace, trace.start_s, patient.session.name, view.calibrated)
            self._save(patient, "Export strip as PDF", ".pdf", write)

    def _save(
        self, patient: Patient, title: str, suffix: str, write: Callable[[Path], None]
    ) -> None:
        def save(path: Path) -> None:
            write(path)
            self._screen.status.announce(f"Saved {path}")

        name = _file_name(f"{Path(patient.session.name).stem}-{clock(patient.snapshot.position_s)}")
        ask_where_to_save(self._commands, self._opener.memory, title, name + suffix, save)

    def _report(self, patient: Patient) -> None:
        if request := reportable(patient):
            name = f"{_file_name(Path(request.spec).stem)}-report.pdf"
            make = partial(make_report, self._screen, request, patient.session.settings)
            ask_where_to_save(self._commands, self._opener.memory, "Holter report", name, make)


def _file_name(text: str) -> str:
    return re.sub(r"[^\w-]+", "-", text)
