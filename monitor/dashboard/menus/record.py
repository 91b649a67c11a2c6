"""Recording, and marks."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QMenu

from leadwatch.monitor.dashboard.menus.choosers import ask_for_text, ask_where_to_save
from leadwatch.monitor.dashboard.menus.commands import Commands
from leadwatch.monitor.dashboard.patient import Patient
from leadwatch.monitor.dashboard.sources.memory import Memory
from leadwatch.monitor.words import clock


class RecordMenu:
    def __init__(self, commands: Commands, menu: QMenu, memory: Memory) -> None:
        self._commands, self._memory, self._status = commands, memory, commands.screen.status
        self._ward = ward = commands.screen.beds
        add = commands.add_for_patient
        add(
            menu,
            "&Record",
            "R",
            self._switch,
            lambda patient: patient.is_recording or _can_start(patient),
            lambda patient: patient.is_recording,
        )
        add(menu, "Record &as…", "Shift+R", self._record_as, _can_start)
        commands.add(
            menu,
            "Record &every bed",
            "Ctrl+R",
            self._switch_every_bed,
            lambda: ward.sessions or ward.recording_folder,
            lambda: ward.recording_folder,
        )
        menu.addSeparator()
        add(menu, "&Mark", "M", self._mark, lambda patient: patient.snapshot.info)
        add(
            menu, "Mark with a &note…", "Shift+M", self._note, lambda patient: patient.snapshot.info
        )

    def _switch(self, patient: Patient) -> None:
        """One press starts it: a dialog would cost the seconds that made the user press."""
        if recording := patient.snapshot.recording:
            patient.session.recording.stop()
            self._status.announce(f"Recorded {clock(recording.duration_s)} in {recording.path}")
        else:
            self._start(patient, self._unused_name(patient))

    def _record_as(self, patient: Patient) -> None:
        name, start = self._unused_name(patient).name, partial(self._start, patient)
        ask_where_to_save(self._commands, self._memory, "Record as", name, start, may_replace=False)

    def _switch_every_bed(self) -> None:
        if folder := self._ward.recording_folder:
            self._ward.stop_recording()
            self._status.announce(f"The recordings are in {folder}")
        else:
            self._ward.record_every_bed(folder := self._memory.folder_to_save_in())
            self._status.announce(f"Recording every bed in {folder}")

    def _unused_name(self, patient: Patient) -> Path:
        return self._ward.free_name(self._memory.folder_to_save_in(), patient.session)

    def _start(self, patient: Patient, path: Path) -> None:
        patient.session.recording.start(path)
        self._status.announce(f"Recording {path.name} in {path.parent}")

    def _mark(self, patient: Patient, text: str = "", time_s: float | None = None) -> None:
        mark = patient.session.marks.drop(text, time_s)
        kept = "" if patient.is_recording else " (not saved: nothing is being recorded)"
        if study := patient.session.file_study:
            kept = f" ({study.problem})" if study.problem else ", kept in the file's study"
        self._status.announce(f"{mark.text} at {clock(mark.time_s)}{kept}")

    def _note(self, patient: Patient) -> None:
        """The mark belongs where the key was pressed, however long the typing takes."""
        mark = partial(self._mark, patient, time_s=patient.session.moment_s())
        ask_for_text(self._commands, "Mark", "Note for this mark:", mark)


def _can_start(patient: Patient) -> bool:
    return not patient.is_recording and patient.snapshot.state not in ("ended", "failed")
