"""Chooses the moments that the report shows as strips."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from leadwatch.drivers.stream import Mark
from leadwatch.monitor.live.alarm_kinds import KINDS
from leadwatch.monitor.report.findings import Findings
from leadwatch.monitor.report.strips import STRIP_S
from leadwatch.monitor.report.words import number, span

STRIPS_A_KIND = 3
MARKS_SHOWN = 6
RHYTHM_EVENTS = tuple(kind for kind, each in KINDS.items() if not each.technical)
_BEFORE_S = 2
_MOST_TELLING = ("II", "V1", "V5")


class Highlight(NamedTuple):
    title: str
    time_s: float
    start_s: float  # of its strip


def event_title(kind: str) -> str:
    return KINDS[kind].title if kind in KINDS else {"gap": "Samples missing"}.get(kind, kind)


def highlights(
    findings: Findings, summary: dict[str, Any], marks: Sequence[Mark]
) -> list[Highlight]:
    """The most urgent first."""
    duration_s = summary["duration_s"]
    moments = list(_moments(findings, summary, [m for m in marks if 0 <= m.time_s <= duration_s]))
    if duration_s < 2 * STRIP_S:  # every strip would show the same beats
        moments = [moment for moment in moments if moment[2] == _BEFORE_S]
    return [
        Highlight(title, time_s, max(0, min(time_s - before_s, duration_s - STRIP_S)))
        for title, time_s, before_s in moments or [("Start of the recording", 0.0, 0.0)]
    ]


def strip_leads(leads: Sequence[str], best: str) -> list[str]:
    """Up to three, in the recording's order: the best, and those that best show a rhythm."""
    wanted = dict.fromkeys([best, *(lead for lead in _MOST_TELLING if lead in leads), *leads])
    return sorted(list(wanted)[:3], key=leads.index)


def _moments(
    findings: Findings, summary: dict[str, Any], marks: Sequence[Mark]
) -> Iterator[tuple[str, float, float]]:
    for kind in RHYTHM_EVENTS:
        for length_s, start_s, _ in findings.longest_events(kind)[:STRIPS_A_KIND]:
            yield f"{event_title(kind)}, {span(length_s)}", start_s, _BEFORE_S
    if count := summary["ventricular"]["longest_run_beats"]:
        title = f"Longest ventricular run, {count} beats" if count > 1 else "Ventricular beat"
        yield title, summary["ventricular"]["longest_run_at_s"], _BEFORE_S
    for end, word in (("min", "Lowest"), ("max", "Highest")):
        if (bpm := summary["rate"][f"{end}_bpm"]) is not None:
            yield f"{word} rate, {number(bpm)} bpm", summary["rate"][f"{end}_at_s"], STRIP_S / 2
    for mark in marks[:MARKS_SHOWN]:
        yield f"Mark: {mark.text[:120]}", mark.time_s, _BEFORE_S
