"""A reviewer's corrections, and the state that a list of them leads to."""

from dataclasses import dataclass, field, fields, replace
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from leadwatch.drivers.stream import Mark
from leadwatch.dsp.arrays import FloatArray
from leadwatch.monitor.holter import spans
from leadwatch.monitor.holter.beats import BEAT, BEAT_CLASSES, LABEL_OF, UNMATCHED, Rows
from leadwatch.monitor.holter.found import Found, Verdict

# These change what is counted. The other actions only add to the report.
_CHANGES = (
    *("relabel", "add_beat", "remove_beats", "split", "merge", "exclude", "include"),
    *("mark_fibrillation", "clear_fibrillation"),
)


@dataclass(frozen=True)
class Correction:
    action: str  # a method of Edits
    arguments: dict[str, Any]
    words: str  # what was done, for people
    made_at: datetime

    @property
    def changes_findings(self) -> bool:
        return self.action in _CHANGES or bool(self.arguments.get("recounts"))


@dataclass(frozen=True, kw_only=True)
class Details:
    """What a report says that no signal holds, as the reviewer typed it."""

    patient: str = ""
    patient_id: str = ""
    bed: str = ""
    birth_date: str = ""
    sex: str = ""
    indication: str = ""
    medication: str = ""
    conclusion: str = ""
    reviewer: str = ""


DETAILS = tuple(each.name for each in fields(Details))


class Opinion(NamedTuple):
    """What the reviewer said of the event of this kind that then lasted this long."""

    kind: str
    start_s: float
    end_s: float
    detail: str
    verdict: Verdict | None
    in_report: bool


@dataclass
class Edits:
    """A beat's number is its row among those found; added beats take the numbers that follow."""

    found: Found
    added: list[tuple[float, str, int]] = field(default_factory=list)  # time, class, morphology
    removed: list[int] = field(default_factory=list)
    excluded_s: FloatArray = field(default_factory=spans.NO_SPANS.copy)
    marked_fibrillation_s: FloatArray = field(default_factory=spans.NO_SPANS.copy)
    cleared_fibrillation_s: FloatArray = field(default_factory=spans.NO_SPANS.copy)
    opinions: list[Opinion] = field(default_factory=list)
    reviewed_at: datetime | None = None
    change_count: int = 0

    def __post_init__(self) -> None:
        self.marks = list(self.found.marks)
        self.details = Details(patient=self.found.patient, bed=self.found.bed)
        self._classes: Rows = self.found.beats["beat_class"].copy()
        self._morphologies: Rows = self.found.beats["morphology"].copy()

    def apply(self, correction: Correction) -> None:
        getattr(self, f"_on_{correction.action}")(**correction.arguments)
        if correction.changes_findings:
            self.change_count += 1
            self.reviewed_at = None  # the signature was for the study as it then stood
        elif correction.action == "sign" and correction.arguments["is_reviewed"]:
            self.reviewed_at = correction.made_at

    def all_beats(self) -> Rows:
        """By number, the removed too."""
        self._take_in_added()
        found = self.found.beats
        beats = np.zeros(len(found) + len(self.added), BEAT)
        beats[: len(found)] = found
        if self.added:
            added = beats[len(found) :]
            added["time_s"] = added["reported_s"] = [each[0] for each in self.added]
            added["rr_ms"], added["gmsc"], added["trusted"] = np.nan, np.nan, True
            if len(found):
                after = np.searchsorted(found["time_s"], added["time_s"])
                added["best_lead"] = found["best_lead"][np.minimum(after, len(found) - 1)]
        beats["beat_class"], beats["morphology"] = self._classes, self._morphologies
        return beats

    def unused_morphology(self) -> int:
        self._take_in_added()
        highest = self.found.beats["morphology"].max(initial=UNMATCHED)
        return int(self._morphologies.max(initial=highest)) + 1

    def _take_in_added(self) -> None:
        if new := self.added[len(self._classes) - len(self.found.beats) :]:
            self._classes = np.append(self._classes, [each[1] for each in new])
            self._morphologies = np.append(self._morphologies, [each[2] for each in new])

    def _chosen(self, beats: list[int] | None, morphology: int | None) -> Any:
        self._take_in_added()
        return np.array(beats, int) if beats is not None else self._morphologies == morphology

    def _on_relabel(
        self,
        beat_class: str,
        beats: list[int] | None = None,
        morphology: int | None = None,
        sparing: str = "",
    ) -> None:
        chosen = self._chosen(beats, morphology)
        if sparing:
            chosen &= self._classes != sparing
        self._classes[chosen] = beat_class

    def _on_add_beat(self, time_s: float, beat_class: str) -> None:
        self.added.append((time_s, beat_class, UNMATCHED))

    def _on_remove_beats(self, beats: list[int]) -> None:
        self.removed += beats

    def _on_split(self, beats: list[int], morphology: int) -> None:
        chosen = self._chosen(beats, None)
        self._morphologies[chosen] = morphology

    def _on_merge(self, morphologies: list[int], into: int, beat_class: str) -> None:
        self._take_in_added()
        chosen = np.isin(self._morphologies, morphologies)
        alike = [each for each in BEAT_CLASSES if LABEL_OF[each] == LABEL_OF[beat_class]]
        self._classes[chosen & ~np.isin(self._classes, alike)] = beat_class
        self._morphologies[chosen] = into

    def _on_exclude(self, start_s: float, end_s: float) -> None:
        self.excluded_s = spans.joined(self.excluded_s, (start_s, end_s))

    def _on_include(self, start_s: float, end_s: float) -> None:
        self.excluded_s = spans.without(self.excluded_s, spans.merged((start_s, end_s)))

    def _on_mark_fibrillation(self, start_s: float, end_s: float) -> None:
        span_s = spans.merged((start_s, end_s))
        self.marked_fibrillation_s = spans.joined(self.marked_fibrillation_s, span_s)
        self.opinions = [
            each
            for each in self.opinions
            if (each.kind, each.verdict) != ("atrial_fibrillation", "rejected")
            or not spans.overlaps(span_s, each.start_s, each.end_s)
        ]

    def _on_clear_fibrillation(self, start_s: float, end_s: float) -> None:
        span_s = spans.merged((start_s, end_s))
        self.cleared_fibrillation_s = spans.joined(self.cleared_fibrillation_s, span_s)
        self.marked_fibrillation_s = spans.without(self.marked_fibrillation_s, span_s)

    def _on_judge(self, opinions: list[list[Any]], recounts: bool) -> None:
        self.opinions += [Opinion(*each) for each in opinions]

    def _on_add_mark(self, time_s: float, text: str) -> None:
        self.marks.append(Mark(time_s, text))

    def _on_remove_mark(self, time_s: float, text: str) -> None:
        self.marks.remove(next(m for m in self.marks if (m.time_s, m.text) == (time_s, text)))

    def _on_describe(self, **details: str) -> None:
        self.details = replace(self.details, **details)

    def _on_sign(self, is_reviewed: bool) -> None:
        self.reviewed_at = None
