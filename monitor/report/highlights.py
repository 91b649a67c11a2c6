"""Which stretches of a recording get a strip."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.results import Rhythm
from leadwatch.monitor.holter import spans
from leadwatch.monitor.holter.episodes import SILENCES
from leadwatch.monitor.holter.found import Episode
from leadwatch.monitor.live.alarm_kinds import KINDS, LIFE_THREATENING, PATTERNS
from leadwatch.monitor.live.rhythm_words import RHYTHMS
from leadwatch.monitor.report.facts import RUN_OF, Facts
from leadwatch.monitor.report.strips import STRIP_S
from leadwatch.monitor.report.words import event_title, number, span

MARKS_SHOWN = 6
_GRAVE_STRIPS, _OTHER_STRIPS = 3, 1  # of each kind
_MOST_ROWS = 3  # an event that is longer is shown by its onset and its end
_AROUND_S = 0.8  # at least, on either side of an event that is shown whole
_BEFORE_S = 2.5
_SAME_S = 1  # strips that start this close together show the same beats
_SHOWN_WHOLE = (*LIFE_THREATENING, *SILENCES, *RUN_OF.values())
_KINDS = (*(kind for kind, each in KINDS.items() if not each.technical), *PATTERNS)
_BLIND = ("not_ecg", "frozen_signal")
_EXAMPLE_OF = {"V": "Ventricular", "S": "Supraventricular"}


class Highlight(NamedTuple):
    title: str
    time_s: float
    start_s: float  # of its strip
    rows: int = 1  # of STRIP_S each, one after another
    extent_s: tuple[float, float] | None = None  # what the title speaks of
    lead: str | None = None  # one that must be shown


def highlights(facts: Facts) -> list[Highlight]:
    """The reviewer's choice, then the most urgent first. No event is shown twice."""
    chosen = [each for each in facts.view.events if each.in_report]
    asystoles = [each for each in chosen if each.kind == "asystole"]
    shown = [e for e in chosen if e.kind != "pause" or not _is_among(e, asystoles)]
    found = [each for event in shown for each in _of_event(facts, event, "chosen in review")]
    for kind in (*_KINDS, *_BLIND):
        for event, remark in _telling(facts, kind):
            alike = [e for e in shown if e.kind == kind or e.kind.endswith("tachycardia")]
            if event not in shown and not (kind == "ventricular_run" and _is_among(event, alike)):
                shown.append(event)
                found += _of_event(facts, event, remark)
    for example in _examples(facts):
        same = (
            at for at, each in enumerate(found) if abs(each.start_s - example.start_s) < _SAME_S
        )
        if (at := next(same, None)) is None:
            found.append(example)
        else:
            found[at] = found[at]._replace(title=f"{found[at].title} · {example.title}")
    for mark in facts.view.marks[:MARKS_SHOWN]:
        found.append(_centred(f"Mark: {mark.text[:120]}", mark.time_s, mark.time_s))
    return [_within(each, facts.view.duration_s) for each in found]


def _is_among(event: Episode, others: list[Episode]) -> bool:
    return any(each.start_s < event.end_s and event.start_s < each.end_s for each in others)


def _telling(facts: Facts, kind: str) -> list[tuple[Episode, str]]:
    events = facts.events.get(kind, [])
    if kind in RUN_OF.values() and events:
        runs = facts.notable_runs("V" if kind == "ventricular_run" else "S")
        starts_s = np.array([each.start_s for each in events])
        return [
            (events[np.abs(starts_s - run["start_s"]).argmin()], f"the {word}" * (len(events) > 1))
            for word, run in runs.items()
        ]
    count = _GRAVE_STRIPS if kind in (*LIFE_THREATENING, *SILENCES) else _OTHER_STRIPS
    return [(e, "the longest" * (e is events[0] and len(events) > 1)) for e in events[:count]]


def _of_event(facts: Facts, event: Episode, remark: str) -> Iterator[Highlight]:
    start_s, end_s = extent_s = event.start_s, event.end_s
    size = span(event.length_s)
    if event.kind in RUN_OF.values() and event.length_s > 0:
        count = len(facts.beats_of(event))
        size = f"{count} beats at {60 * (count - 1) / event.length_s:.0f} bpm"
    size = f"{size} {facts.run_within(event)}".strip()
    title = ", ".join(filter(None, (event_title(event.kind), event.detail[:60], size, remark)))
    rows = math.ceil((event.length_s + 2 * _AROUND_S) / STRIP_S)
    if rows == 1 or (event.kind in _SHOWN_WHOLE and rows <= _MOST_ROWS):
        yield Highlight(title, start_s, (start_s + end_s - rows * STRIP_S) / 2, rows, extent_s)
        return
    onset = Highlight(f"{title}: onset", start_s, start_s - _BEFORE_S, 1, extent_s)
    if event.kind in _SHOWN_WHOLE:
        yield onset
        yield Highlight(f"{title}: end", end_s, end_s + _BEFORE_S - STRIP_S, 1, extent_s)
        return
    if event.kind == "atrial_fibrillation" and facts.view.rhythm_at(start_s - 1) != "unreadable":
        yield onset
    time_s, lead = _clearest_moment(facts, event)
    time_s = min(max(time_s, start_s + STRIP_S / 2 - _AROUND_S), end_s - STRIP_S / 2 + _AROUND_S)
    yield Highlight(title, time_s, time_s - STRIP_S / 2, 1, extent_s, lead)


def _clearest_moment(facts: Facts, event: Episode) -> tuple[float, str | None]:
    """Where a long event is at its most marked, and the lead that shows it."""
    times_s, lead = facts.strip_times_s, None
    inside = (event.start_s <= times_s) & (times_s <= event.end_s)
    if event.kind in ("bradycardia", "tachycardia"):
        times_s, sizes = facts.rate_times_s, facts.rates_bpm ** (1 if event.kind[0] == "t" else -1)
    elif event.kind == "long_qt":
        sizes = facts.measured("qtc_fridericia_ms")
    elif event.kind.startswith("st_") and np.isfinite(facts.st_uv[inside]).any():
        shifts = (1 if event.kind == "st_elevation" else -1) * facts.st_uv
        outside = (
            np.ma.median(np.ma.masked_invalid(shifts[~inside]), axis=0) if not inside.all() else 0
        )
        shifts = shifts - np.ma.filled(outside, 0)
        column = int(np.nanargmax(shifts[inside])) % shifts.shape[1]
        sizes, lead = shifts[:, column], facts.info.leads[column]
    else:
        return _cleanest(facts, np.linspace(event.start_s, event.end_s, 23)[1:-1]), None
    rows = np.flatnonzero(
        (event.start_s <= times_s) & (times_s <= event.end_s) & np.isfinite(sizes)
    )
    middle_s = (event.start_s + event.end_s) / 2
    return float(times_s[rows[sizes[rows].argmax()]]) if len(rows) else middle_s, lead


def _cleanest(facts: Facts, times_s: FloatArray) -> float:
    """Of the moments whose strips have the least that is not good, the middle one."""
    view, stretches = facts.view, facts.view.found.stretches
    around_s = times_s - STRIP_S / 2, times_s + STRIP_S / 2
    faults = len(facts.info.leads) * (STRIP_S - spans.seconds_within(view.usable_s, *around_s))
    edges_s = np.column_stack([stretches["start_s"], stretches["end_s"]])
    for statuses in stretches["status"].T:
        faults += spans.seconds_within(spans.merged(edges_s[statuses > 0]), *around_s)
    best = np.flatnonzero(faults <= faults.min() + 1e-3)
    return float(times_s[best[len(best) // 2]])


def _examples(facts: Facts) -> Iterator[Highlight]:
    view, rate = facts.view, facts.summary["rate"]
    if view.duration_s <= 2 * STRIP_S:
        yield Highlight("The whole recording", 0, 0, math.ceil(view.duration_s / STRIP_S))
        return
    for name, title in _EXAMPLE_OF.items():
        for count, what in ((2, "couplet"), (1, "ectopic beat")):
            if len(alike := facts.ectopy[name][facts.ectopy[name]["beats"] == count]):
                one = alike[alike["start_s"] == _cleanest(facts, alike["start_s"])][0]
                yield _centred(f"{title} {what}", one["start_s"], one["end_s"])
    for end, word in (("min", "Lowest"), ("max", "Highest")):
        if (bpm := rate[f"{end}_bpm"]) is not None:
            time_s = rate[f"{end}_at_s"]
            yield Highlight(f"{word} rate, {number(bpm)} bpm", time_s, time_s - STRIP_S / 2)
    if len(view.intervals) and not facts.view.pauses:
        rr = view.intervals[view.intervals["rr_ms"].argmax()]
        length_s = rr["rr_ms"] / 1000
        yield _centred(f"Longest RR, {length_s:.2f} s", rr["time_s"] - length_s, rr["time_s"])
    times_s = np.linspace(STRIP_S / 2, view.duration_s - STRIP_S / 2, 201)
    usual: Rhythm = next(iter(facts.rhythm_s), "unreadable")
    in_usual = times_s[[facts.rhythm_at(time_s) == usual for time_s in times_s]]
    time_s = _cleanest(facts, in_usual if len(in_usual) else times_s)
    title = "Typical strip" + f": {RHYTHMS[usual].lower()}" * (usual not in ("other", "unreadable"))
    yield Highlight(title, time_s, time_s - STRIP_S / 2)


def _centred(title: str, start_s: float, end_s: float) -> Highlight:
    return Highlight(title, start_s, (start_s + end_s - STRIP_S) / 2, 1, (start_s, end_s))


def _within(highlight: Highlight, duration_s: float) -> Highlight:
    start_s = max(0, min(highlight.start_s, duration_s - highlight.rows * STRIP_S))
    rows = min(highlight.rows, math.ceil((duration_s - start_s) / STRIP_S - 1e-6))
    return highlight._replace(start_s=start_s, rows=rows)
