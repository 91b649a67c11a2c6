"""Writes the files that follow from the beats, for a new study and after corrections."""

import json
from collections.abc import Iterator, Sequence

import numpy as np

from leadwatch.drivers.formats.wfdb.annotations import AnnotationWriter
from leadwatch.monitor.holter import tables
from leadwatch.monitor.holter.beats import BEAT_CLASSES, LABEL_OF, class_places
from leadwatch.monitor.holter.corrections import Correction
from leadwatch.monitor.holter.fibrillation import spans_of
from leadwatch.monitor.holter.folder import PARTIAL_SUMMARY, SUMMARY, Scratch
from leadwatch.monitor.holter.spans import covers
from leadwatch.monitor.holter.view import View

LINES_OF = {
    "beats.csv": tables.beat_lines,
    "events.csv": tables.event_lines,
    "rr.csv": tables.rr_lines,
    "rr.txt": tables.bare_rr_lines,
}
# PhysioNet's names for the rhythms. Where two hold at once, the earlier is written.
_WFDB_RHYTHMS = {
    "(NOISE": ("excluded", "too_noisy", "gap", "not_ecg", "frozen_signal"),
    "(VF": ("ventricular_fibrillation",),
    "(ASYS": ("asystole",),
    "(VT": ("ventricular_tachycardia", "ventricular_run"),
    "(AFIB": ("atrial_fibrillation",),
    "(SVTA": ("supraventricular_tachycardia",),
    "(B": ("ventricular_bigeminy",),
    "(T": ("ventricular_trigeminy",),
    "(P": ("paced",),
}


def write_findings(scratch: Scratch, view: View) -> None:
    for name, lines in LINES_OF.items():
        scratch.text(name).writelines(lines(view))
    with AnnotationWriter(scratch.place("beats.qrs"), view.info.fs_hz) as annotations:
        labels = [LABEL_OF[each] for each in BEAT_CLASSES]
        annotations.add_all(view.beats["time_s"], labels, class_places(view.beats))
    text = json.dumps(view.summary, indent=2, ensure_ascii=False, allow_nan=False)
    scratch.text(SUMMARY if view.summary["complete"] else PARTIAL_SUMMARY).write(text + "\n")


def write_review(scratch: Scratch, view: View, corrections: Sequence[Correction]) -> None:
    scratch.text("corrections.csv").writelines(tables.correction_lines(corrections))
    symbols = ["/" if each == "P" else each for each in BEAT_CLASSES]
    times_s, places, first = view.beats["time_s"].copy(), class_places(view.beats), 0
    with AnnotationWriter(scratch.place("beats.atr"), view.info.fs_hz) as annotations:
        for time_s, name in _rhythm_changes(view):
            stop = int(times_s.searchsorted(time_s))
            annotations.add_all(times_s[first:stop], symbols, places[first:stop])
            annotations.add_text(time_s, name, is_rhythm=True)
            first = stop
        annotations.add_all(times_s[first:], symbols, places[first:])


def _rhythm_changes(view: View) -> Iterator[tuple[float, str]]:
    """WFDB knows one rhythm at a time. A beat that ends an event is still inside it."""
    one_sample_s = 1 / view.info.fs_hz
    layers = {
        name: spans_of(view.events_of(*kinds)) + np.array([0, one_sample_s])
        for name, kinds in _WFDB_RHYTHMS.items()
    }
    edges_s = np.unique(np.concatenate([[0.0], *(each.ravel() for each in layers.values())]))
    edges_s = edges_s[edges_s < view.duration_s]
    names = np.full(len(edges_s), "(N", "U8")
    for name, spans_s in reversed(layers.items()):
        names[covers(spans_s, edges_s + one_sample_s / 100)] = name
    is_new = np.append(True, names[1:] != names[:-1])
    return zip(edges_s[is_new].tolist(), names[is_new].tolist(), strict=True)
