"""The tables of beats, events and measurements, written as results arrive."""

from collections.abc import Sequence
from typing import TextIO

from leadwatch.drivers.stream import Mark
from leadwatch.dsp.results import Event, Results
from leadwatch.monitor.holter.cells import number_cell, text_cell
from leadwatch.monitor.holter.measured import GLOBAL_MEASUREMENTS, ST_POINTS, estimates

_EVENTS_SORTED_AT_ONCE = 20_000


class BeatTable:
    def __init__(self, file: TextIO, leads: Sequence[str]) -> None:
        self._file = file
        self._leads = {lead: text_cell(lead) for lead in leads}
        file.write("time_s,reported_s,rr_ms,label,best_lead,gmsc,beat_class,morphology\n")

    def add(self, results: Results) -> None:
        self._file.writelines(
            f"{beat.time_s:.4f},{beat.reported_s:.4f},{number_cell(beat.rr_ms, 1)},{beat.label},"
            f"{self._leads[beat.best_lead]},{number_cell(beat.gmsc, 4)},{beat.beat_class},"
            f"{number_cell(beat.morphology, 0)}\n"
            for beat in results.beats
        )


class EventTable:
    """An event is known only once it ends, so rows are held back to be put in order of start."""

    def __init__(self, file: TextIO) -> None:
        self._file = file
        self._held: list[tuple[float, float, float, str, str]] = []
        file.write("start_s,end_s,reported_s,kind,detail\n")

    def add(self, results: Results) -> None:
        self._held += [_row(each, each.end_s) for each in results.events if each.end_s is not None]
        if len(self._held) >= _EVENTS_SORTED_AT_ONCE:
            self._flush()

    def finish(self, marks: Sequence[Mark]) -> None:
        self._held += [(each.time_s, each.time_s, each.time_s, "mark", each.text) for each in marks]
        self._flush()

    def _flush(self) -> None:
        self._file.writelines(
            f"{start_s:.4f},{end_s:.4f},{reported_s:.4f},{kind},{text_cell(detail)}\n"
            for start_s, end_s, reported_s, kind, detail in sorted(self._held)
        )
        self._held.clear()


def _row(event: Event, end_s: float) -> tuple[float, float, float, str, str]:
    return event.start_s, end_s, event.reported_s, event.kind, event.detail


class MeasurementTable:
    def __init__(self, file: TextIO, leads: Sequence[str]) -> None:
        self._file, self._leads = file, leads
        names = [*GLOBAL_MEASUREMENTS]
        names += [f"st_{point}_uv_{lead}" for lead in leads for point in ST_POINTS]
        columns = [text_cell(name + ending) for name in names for ending in ("", "_plus_minus")]
        file.write(",".join(["start_s", "end_s", *columns]) + "\n")

    def add(self, results: Results) -> None:
        for measured in results.measurements:
            cells = [
                "," if each is None else f"{each.value:z.1f},{each.plus_minus:.1f}"
                for each in estimates(measured, self._leads)
            ]
            self._file.write(f"{measured.start_s:.4f},{measured.end_s:.4f},{','.join(cells)}\n")
