"""What several parts of a report need to know of a study, worked out once."""

from collections import defaultdict
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from leadwatch.dsp.arrays import BoolArray, FloatArray
from leadwatch.dsp.results import Rhythm
from leadwatch.dsp.rhythm.patterns import LONGEST_RR_MS, REPEATS
from leadwatch.monitor.holter import spans
from leadwatch.monitor.holter.beats import Rows, runs
from leadwatch.monitor.holter.episodes import SILENCES
from leadwatch.monitor.holter.found import Episode
from leadwatch.monitor.holter.measured import GLOBAL_MEASUREMENTS, ST_POINTS
from leadwatch.monitor.holter.rates import running_rates
from leadwatch.monitor.holter.view import View
from leadwatch.monitor.live.alarm_kinds import LIFE_THREATENING
from leadwatch.monitor.report.words import Clock

TRUSTED_ST_UV = 50  # half of the 100 µV that marks ischaemia
RUN_OF = {"V": "ventricular_run", "S": "supraventricular_tachycardia"}
_RUN = np.dtype([("start_s", float), ("end_s", float), ("beats", int), ("bpm", float)])
_SHORTEST_FIBRILLATION_S = 30
_EDGE_S = 0.001  # an event that ends on a beat includes it


class Facts:
    def __init__(self, view: View) -> None:
        self.view, self.summary, self.info = view, view.summary, view.info
        self.clock = Clock(view.info.start, view.duration_s)
        self.analysable_s: float = self.summary["analysable_s"]
        self.rate_times_s, self.rates_bpm = running_rates(view.intervals)
        dangers = view.events_of(*LIFE_THREATENING)
        self._danger_s = spans.merged([(each.start_s, each.end_s) for each in dangers])
        self.ectopy = {beat_class: self._ectopy(beat_class) for beat_class in RUN_OF}

    @cached_property
    def events(self) -> dict[str, list[Episode]]:
        """By kind, the longest first. A pause that became an asystole is only the latter."""
        events = defaultdict(list)
        others = (each for each in self.view.events if each.kind not in SILENCES)
        for event in sorted((*self.view.pauses, *others), key=lambda each: -each.length_s):
            events[event.kind].append(event)
        return dict(events)

    @cached_property
    def rhythm_s(self) -> dict[Rhythm, float]:
        """The analysable time in each underlying rhythm, the commonest first."""
        view = self.view
        changes_s = [time_s for time_s, _ in view.found.rhythms]
        edges_s = np.union1d(
            changes_s, np.vstack([view.fibrillation_s, view.usable_s, self._danger_s])
        )
        lengths_s = spans.seconds_within(view.usable_s, edges_s[:-1], edges_s[1:])
        totals: defaultdict[Rhythm, float] = defaultdict(float)
        for (start_s, end_s), length_s in zip(pairwise(edges_s), lengths_s.tolist(), strict=True):
            if length_s > 0:
                totals[self.rhythm_at((start_s + end_s) / 2)] += length_s
        return dict(sorted(totals.items(), key=lambda pair: -pair[1]))

    @cached_property
    def readable_s(self) -> float:
        """The analysable time in which fibrillation would have shown."""
        return sum(
            time_s
            for rhythm, time_s in self.rhythm_s.items()
            if rhythm not in ("unreadable", "paced")
        )

    @cached_property
    def has_burden(self) -> bool:
        """Fibrillation was found, or could have been."""
        episodes = self.summary["atrial_fibrillation"]["episodes"]
        return bool(episodes) or (episodes == 0 and self.readable_s >= _SHORTEST_FIBRILLATION_S)

    @cached_property
    def st_measured_s(self) -> float:
        return self.strips_s(np.asarray(np.isfinite(self.st_uv).any(axis=1)))

    @cached_property
    def st_uv(self) -> FloatArray:
        """A row a strip and a column a lead, at J + RR/16; NaN where it cannot be trusted."""
        columns = slice(len(GLOBAL_MEASUREMENTS) + ST_POINTS.index("m"), None, len(ST_POINTS))
        strips = self.view.strips
        is_trusted = strips["plus_minus"][:, columns] <= TRUSTED_ST_UV
        return np.where(is_trusted, strips["value"][:, columns], np.nan).astype(float)

    @cached_property
    def strip_times_s(self) -> FloatArray:
        return np.asarray((self.view.strips["start_s"] + self.view.strips["end_s"]) / 2)

    def rhythm_at(self, time_s: float) -> Rhythm:
        """A wide tachycardia is as regular as sinus rhythm, and must not be counted as it."""
        return "other" if spans.covers(self._danger_s, time_s) else self.view.rhythm_at(time_s)

    def measured(self, name: str) -> FloatArray:
        """One of GLOBAL_MEASUREMENTS, in each strip."""
        return np.asarray(self.view.strips["value"][:, GLOBAL_MEASUREMENTS.index(name)], float)

    def strips_s(self, chosen: BoolArray) -> float:
        """The time that these strips cover."""
        strips = self.view.strips[chosen]
        return spans.total_s(spans.merged(np.column_stack([strips["start_s"], strips["end_s"]])))

    def beats_of(self, event: Episode) -> Rows:
        return self.view.beats_between(event.start_s - _EDGE_S, event.end_s + _EDGE_S)

    def rate_bpm(self, start_s: float, end_s: float) -> float | None:
        """The mean over the trusted intervals that end within a stretch."""
        intervals = self.view.intervals
        rr_ms = intervals["rr_ms"][(intervals["time_s"] > start_s) & (intervals["time_s"] <= end_s)]
        return float(60_000 / rr_ms.mean()) if len(rr_ms) else None

    def notable_runs(self, beat_class: str) -> dict[str, Any]:
        """The longest run and, if it is another, the fastest."""
        runs = self.ectopy[beat_class][self.ectopy[beat_class]["beats"] >= REPEATS]
        if not len(runs):
            return {}
        longest, fastest = np.lexsort((runs["bpm"], runs["beats"]))[-1], runs["bpm"].argmax()
        other = {"fastest": runs[fastest]} if fastest != longest else {}
        return {"longest": runs[longest]} | other

    def run_within(self, event: Episode) -> str:
        """A ventricular tachycardia lasts until recovery is sure, so its own beats are given."""
        runs = self.ectopy["V"]
        runs = runs[(runs["start_s"] <= event.end_s) & (runs["end_s"] >= event.start_s)]
        if event.kind != "ventricular_tachycardia" or runs["beats"].max(initial=0) < REPEATS:
            return ""
        run = runs[runs["beats"].argmax()]
        return f"with a run of {run['beats']} beats at {run['bpm']:.0f} bpm"

    def _ectopy(self, beat_class: str) -> Rows:
        """Single beats, couplets and runs, as the summary counts them."""
        beats = self.view.beats
        firsts, lengths = runs(beats["beat_class"] == beat_class, beats["rr_ms"] <= LONGEST_RR_MS)
        found = np.zeros(len(firsts), _RUN)
        found["start_s"], found["end_s"] = beats["time_s"][[firsts, firsts + lengths - 1]]
        found["beats"] = lengths
        found["bpm"] = 60 * (lengths - 1) / np.maximum(found["end_s"] - found["start_s"], _EDGE_S)
        kinds = (RUN_OF[beat_class], *["ventricular_tachycardia"] * (beat_class == "V"))
        rejected = [(e.start_s, e.end_s) for e in self.view.rejected if e.kind in kinds]
        return found[(lengths < REPEATS) | ~spans.covers(spans.merged(rejected), found["start_s"])]
