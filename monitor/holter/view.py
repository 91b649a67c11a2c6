"""A study as it stands: what was found, with the corrections applied, and all that follows."""

from bisect import bisect_right
from collections import Counter
from dataclasses import asdict
from functools import cached_property
from typing import Any

import numpy as np

from leadwatch.dsp.arrays import FloatArray, IntArray
from leadwatch.dsp.results import Rhythm
from leadwatch.monitor.holter import fibrillation, spans
from leadwatch.monitor.holter.beats import BEAT_CLASSES, Rows, between
from leadwatch.monitor.holter.corrections import Edits
from leadwatch.monitor.holter.ectopy import ectopy
from leadwatch.monitor.holter.episodes import SILENCES, Changes, corrected_events, with_opinions
from leadwatch.monitor.holter.fibrillation import spans_of
from leadwatch.monitor.holter.found import Episode
from leadwatch.monitor.holter.intervals import sift, tachogram_of
from leadwatch.monitor.holter.measured import typical_of_strips, without_p_waves
from leadwatch.monitor.holter.rates import rate_summary
from leadwatch.monitor.holter.tachogram import Tachogram
from leadwatch.monitor.holter.variability import variability

_NO_HEART = ("not_ecg", "frozen_signal")
_ROUNDING_MS = 0.2  # between an interval in a table and the difference of its beats' times


class View:
    """It never changes, so another thread may read it. The arrays are not to be written to."""

    def __init__(self, edits: Edits) -> None:
        self.found = found = edits.found
        self.info, self.duration_s = found.info, found.duration_s
        self.details, self.reviewed_at = edits.details, edits.reviewed_at
        self.correction_count = edits.change_count
        self.marks = tuple(sorted(edits.marks, key=lambda mark: mark.time_s))
        self.excluded_s = edits.excluded_s

        atrial = with_opinions(fibrillation.fibrillation_episodes(edits), edits.opinions)
        self.fibrillation_s = spans_of([each for each in atrial if each.verdict != "rejected"])
        # A beat's number names it in a correction, whatever is added or removed around it.
        self.beats, self.beat_numbers, changes = _beats(edits, self.fibrillation_s)
        others = corrected_events(found, self.beats, changes, self.excluded_s)
        events = atrial + with_opinions(others, edits.opinions)
        events.sort(key=lambda e: (e.start_s, e.end_s, e.reported_s, e.kind, e.detail))
        self.events = tuple(each for each in events if each.verdict != "rejected")
        self.rejected = tuple(each for each in events if each.verdict == "rejected")
        self.unusable_s = spans.joined(
            found.blind_s, self.excluded_s, spans_of(self.events_of(*_NO_HEART))
        )

    def events_of(self, *kinds: str) -> list[Episode]:
        return [each for each in self.events if each.kind in kinds]

    def beats_between(self, start_s: float, end_s: float) -> Rows:
        return self.beats[between(self.beats, start_s, end_s)]

    def rhythm_at(self, time_s: float) -> Rhythm:
        """The underlying rhythm. Runs, patterns and alarms are events on top of it."""
        if spans.covers(self.excluded_s, time_s):
            return "unreadable"
        rhythms = self.found.rhythms
        row = bisect_right(rhythms, time_s, key=lambda each: each[0]) - 1
        rhythm = rhythms[row][1] if row >= 0 else "unreadable"
        if spans.covers(self.fibrillation_s, time_s):
            return "atrial_flutter" if rhythm == "atrial_flutter" else "atrial_fibrillation"
        return "other" if rhythm.startswith("atrial_") else rhythm

    @cached_property
    def usable_s(self) -> FloatArray:
        """Where some lead was good or fair, and the reviewer saw no artefact."""
        return spans.without(spans.merged((0, self.duration_s)), self.unusable_s)

    @cached_property
    def intervals(self) -> Rows:
        """The trusted intervals, of `intervals.INTERVAL`."""
        unusable_s = spans.joined(self.unusable_s, self._rejected_s(*SILENCES))
        found = self.found
        return sift(self.beats, unusable_s, self.fibrillation_s, found.has_rhythm, found.noisy_s)

    @cached_property
    def tachogram(self) -> Tachogram:
        """The normal-to-normal intervals, from which all HRV is taken."""
        return tachogram_of(self.intervals, self.duration_s, self.fibrillation_s)

    @cached_property
    def pauses(self) -> tuple[Episode, ...]:
        """Each silence once: as its asystole if it became one, else as its pause."""
        asystoles_s = spans_of(self.events_of("asystole"))
        return tuple(
            each
            for each in self.events_of(*SILENCES)
            if each.kind == "asystole" or not spans.overlaps(asystoles_s, each.start_s, each.end_s)
        )

    @cached_property
    def strips(self) -> Rows:
        """The measurements that still hold: none over artefact, and no P wave in fibrillation."""
        strips = self.found.strips
        if not (len(self.excluded_s) or len(self.fibrillation_s)):
            return strips
        strips = strips[~spans.overlaps(self.excluded_s, strips["start_s"], strips["end_s"])]
        middles_s = (strips["start_s"] + strips["end_s"]) / 2
        return without_p_waves(strips, spans.covers(self.fibrillation_s, middles_s))

    @cached_property
    def summary(self) -> dict[str, Any]:
        """As in summary.json."""
        beats, found = self.beats, self.found
        classes = {each: int((beats["beat_class"] == each).sum()) for each in BEAT_CLASSES}
        from_above = classes["N"] + classes["S"] + classes["P"]
        analysable_s = spans.total_s(self.usable_s)
        can_tell = (
            found.has_rhythm
            and fibrillation.is_enough_to_tell(analysable_s, self.duration_s)
            # A strip can be fibrillation and yet hold no episode of 30 s: its burden is not 0.
            and self._rhythm() not in ("unreadable", fibrillation.KIND)
        )
        early = ectopy(beats, "S", self._rejected_s("supraventricular_tachycardia"))
        can_count_early = classes["S"] or (found.has_rhythm and analysable_s and from_above)
        longest = max(self.pauses, key=lambda each: each.length_s, default=None)
        return {
            **found.summary,
            **self._measurements(),
            "beats": len(beats),
            "rhythm": self._rhythm(),
            "analysable_s": round(analysable_s, 2),
            "rate": rate_summary(self.intervals),
            "hrv": variability(self.tachogram),
            "labels": {"N": from_above, "V": classes["V"], "Q": classes["Q"]},
            "ventricular": ectopy(
                beats, "V", self._rejected_s("ventricular_run", "ventricular_tachycardia")
            ),
            "events": dict(sorted(Counter(each.kind for each in self.events).items())),
            "beat_classes": classes,
            "supraventricular": early if can_count_early else dict.fromkeys(early),
            "atrial_fibrillation": fibrillation.burden(
                self.events_of(fibrillation.KIND), self.usable_s, self.intervals, can_tell
            ),
            "pauses": {
                "count": len(self.pauses) if self.pauses or analysable_s else None,
                "longest_s": round(longest.length_s, 2) if longest else None,
                "longest_at_s": round(longest.start_s, 4) if longest else None,
            },
            "cart_measurements": self.info.cart and asdict(self.info.cart),
            "review": {
                "corrections": self.correction_count,
                "excluded_s": round(spans.total_s(self.excluded_s), 2),
                "reviewed_at": self.reviewed_at and self.reviewed_at.isoformat(timespec="seconds"),
            },
        }

    def _rhythm(self) -> str | None:
        """The word for the whole record: as found, unless the reviewer changed its fibrillation."""
        word: str | None = self.found.summary.get("rhythm")
        if len(self.excluded_s) and not len(self.usable_s):
            return "unreadable"
        as_found_s = spans_of(
            [each for each in self.found.events if each.kind == fibrillation.KIND]
        )
        if np.array_equal(as_found_s, self.fibrillation_s):
            return word
        if len(self.fibrillation_s):
            return fibrillation.KIND
        return "other" if word == fibrillation.KIND else word

    def _measurements(self) -> dict[str, Any]:
        if self.strips is self.found.strips:
            return {}
        return typical_of_strips(self.strips, self.info.leads, self.found.summary)

    def _rejected_s(self, *kinds: str) -> FloatArray:
        return spans_of([each for each in self.rejected if each.kind in kinds])


def _beats(edits: Edits, fibrillation_s: FloatArray) -> tuple[Rows, IntArray, Changes]:
    found = edits.found.beats
    if not (edits.change_count or len(fibrillation_s)):
        return found, np.arange(len(found)), Changes(np.empty(0), np.empty(0))
    beats = edits.all_beats()
    times_s, classes = beats["time_s"], beats["beat_class"]
    classes[(classes == "S") & spans.covers(fibrillation_s, times_s)] = "N"  # none is "early"
    is_kept = np.ones(len(beats), bool)
    is_kept[edits.removed] = False
    is_retimed = is_kept ^ (np.arange(len(beats)) < len(found))
    is_changed = is_retimed.copy()
    is_changed[: len(found)] |= classes[: len(found)] != found["beat_class"]
    changes = Changes(np.sort(times_s[is_retimed]), np.sort(times_s[is_changed]))
    if not (edits.added or edits.removed or len(edits.excluded_s)):
        return beats, np.arange(len(beats)), changes
    numbers = np.flatnonzero(is_kept & ~spans.covers(edits.excluded_s, times_s))
    numbers = numbers[np.argsort(times_s[numbers], kind="stable")]
    beats = beats[numbers]
    _retime(beats, spans.joined(_breaks_s(edits), edits.excluded_s))
    return beats, numbers, changes


def _breaks_s(edits: Edits) -> FloatArray:
    """Where samples were missing, or every lead was off."""
    found = edits.found
    after = np.flatnonzero(np.isnan(found.beats["rr_ms"][1:])) + 1
    between_s = np.column_stack([found.beats["time_s"][after - 1], found.beats["time_s"][after]])
    return spans.joined(between_s, spans_of([each for each in found.events if each.kind == "gap"]))


def _retime(beats: Rows, breaks_s: FloatArray) -> None:
    times_s, as_found_ms = beats["time_s"], beats["rr_ms"][1:]
    rr_ms = 1000 * np.diff(times_s)
    rr_ms = np.where(np.abs(rr_ms - as_found_ms) < _ROUNDING_MS, as_found_ms, rr_ms)
    rr_ms[spans.overlaps(breaks_s, times_s[:-1], times_s[1:])] = np.nan
    beats["rr_ms"][:1], beats["rr_ms"][1:] = np.nan, rr_ms
