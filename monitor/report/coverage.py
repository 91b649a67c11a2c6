"""What was looked for and over how much of the recording, every event, and the diary."""

import numpy as np

from leadwatch.dsp.delineation.st_episodes import band_bends_st
from leadwatch.monitor.holter.episodes import SILENCES
from leadwatch.monitor.holter.found import Episode
from leadwatch.monitor.live.alarm_kinds import URGENCY
from leadwatch.monitor.live.rhythm_words import RHYTHMS
from leadwatch.monitor.report.document import Block, Cell, Column, Paragraph, Section, Table
from leadwatch.monitor.report.facts import Facts
from leadwatch.monitor.report.words import MISSING, event_title, number, share, span
from leadwatch.monitor.words import counted

_LONGEST_LISTED = 6
_LEAST_ST_S = 60  # half to learn the resting level, and half for the shortest episode
_LEAST_QT_S = 60
_MOST_MARKS = 200
_AROUND_MARK_S = 5
_IN_RELEASE_ONE = (
    *("asystole", "pause", "bradycardia", "tachycardia"),
    *("ventricular_fibrillation", "ventricular_tachycardia"),
)


def why_no_st(facts: Facts) -> str:
    """Empty if ST episodes could have been found."""
    if not facts.view.found.has_rhythm:
        return "the release that made these tables did not look for episodes"
    if facts.info.unit != "mV":
        return "the signal is in counts"
    if reason := band_bends_st(facts.info.band_hz):
        return reason
    if not np.isfinite(facts.st_uv).any():
        return str(facts.summary["measurements_missing"].get("st_uv", "no level could be trusted"))
    if facts.st_measured_s < _LEAST_ST_S:
        return "too little could be measured to learn the resting level"
    return ""


def event_sections(facts: Facts) -> list[Section]:
    sections = [Section("What was looked for", _looked_for(facts))]
    if facts.events or facts.view.rejected:
        sections.append(Section("Events", _events(facts)))
    if facts.view.marks:
        sections.append(Section("Diary", _diary(facts)))
    return sections


def _looked_for(facts: Facts) -> list[Block]:
    limits, usable_s = facts.view.found.limits, facts.analysable_s
    st_s = 0 if why_no_st(facts) else facts.st_measured_s
    qt_s = facts.strips_s(np.isfinite(facts.measured("qtc_fridericia_ms")))
    outside_s = usable_s - (facts.summary["atrial_fibrillation"]["total_s"] or 0)
    fast = f"above {limits.ventricular_tachycardia_bpm:g} bpm"
    criteria = {
        "asystole": (f"No beat for {span(limits.asystole_s)}", usable_s),
        "pause": (f"No beat for {span(limits.pause_s)}, short of asystole", usable_s),
        "ventricular_fibrillation": ("A fibrillating wave in place of beats", usable_s),
        "ventricular_tachycardia": (
            f"{limits.ventricular_tachycardia_beats} V beats in a row {fast}",
            usable_s,
        ),
        "wide_complex_tachycardia": ("Wide and fast, with no normal beat to compare", usable_s),
        "bradycardia": (f"Below {limits.bradycardia_bpm:g} bpm", usable_s),
        "tachycardia": (f"Above {limits.tachycardia_bpm:g} bpm", usable_s),
        "atrial_fibrillation": (
            "30 s or more, flutter included",
            facts.readable_s * facts.has_burden,
        ),
        "supraventricular_tachycardia": ("3 S beats in a row, outside fibrillation", outside_s),
        "ventricular_run": ("3 V beats in a row, at any rate", usable_s),
        "ventricular_bigeminy": ("Every second beat V, 3 times", usable_s),
        "ventricular_trigeminy": ("Every third beat V, 3 times", usable_s),
        "paced": ("Paced beats", usable_s),
        "st_elevation": (f"{limits.st_shift_uv:g} µV above the resting level, for 30 s", st_s),
        "st_depression": (f"{limits.st_shift_uv:g} µV below it, for 30 s", st_s),
        "long_qt": (
            f"QTc clearly over {limits.long_qtc_ms:g} ms, for a minute",
            qt_s * (qt_s >= _LEAST_QT_S),
        ),
    }
    rows: list[list[str | Cell]] = []
    for kind, (criterion, over_s) in criteria.items():
        was_sought = over_s >= 1 and (facts.view.found.has_rhythm or kind in _IN_RELEASE_ONE)
        count = len(facts.events.get(kind, ()))
        over = f"{span(over_s)} ({share(over_s, facts.view.duration_s)})"
        found = Cell(number(count), "bold") if count else Cell("none" if was_sought else MISSING)
        rows.append([event_title(kind), criterion, over if was_sought else "not judged", found])
    columns = [Column("Kind", 3.3, False), Column("Criterion", 5, False), Column("Over", 2.7)]
    note = (
        "Life-threatening events last until recovery is sure, so may outlast their rhythm. "
        "Not looked for: AV block and other conduction disorders, pre-excitation, and faults of a "
        "pacemaker's sensing or capture."
    )
    return [Table([*columns, Column("Found")], rows), Paragraph(note, "note")]


def _events(facts: Facts) -> list[Block]:
    rows: list[list[str | Cell]] = []
    for kind in sorted(facts.events, key=lambda kind: URGENCY.get(kind, len(URGENCY))):
        events = facts.events[kind]
        longest = "; ".join(_in_brief(facts, each) for each in events[:_LONGEST_LISTED])
        confirmed = sum(each.verdict == "confirmed" for each in events)
        title = event_title(kind) + f" ({number(confirmed)} confirmed)" * bool(confirmed)
        total = span(sum(each.length_s for each in events))
        rows.append([title, number(len(events)), total, Cell(longest, "note")])
    columns = [Column("Kind", 3.8, False), Column("Count"), Column("In all", 1.7)]
    notes = ["Times of leads that are off are summed over the leads."] * (
        "lead_off" in facts.events
    )
    # A long pause is also an asystole, and counts once.
    if rejected := {
        (each.start_s, each.kind in SILENCES or each.kind) for each in facts.view.rejected
    }:
        notes.append(f"{counted(len(rejected), 'event')} rejected in review and left out.")
    table = Table([*columns, Column("The longest", 7, False)], rows)
    return [table, *(Paragraph(note, "note") for note in notes)]


def _in_brief(facts: Facts, event: Episode) -> str:
    detail = f"{event.detail[:60]}, " * bool(event.detail)
    when, length = (
        x.replace(" ", "\xa0") for x in (facts.clock(event.start_s), span(event.length_s))
    )
    return f"{when}\xa0({detail}{length})"


def _diary(facts: Facts) -> list[Block]:
    view, rows = facts.view, []
    for mark in view.marks[:_MOST_MARKS]:
        start_s, end_s = mark.time_s - _AROUND_MARK_S, mark.time_s + _AROUND_MARK_S
        near = (e.kind for e in view.events if e.start_s <= end_s and e.end_s >= start_s)
        classes = view.beats_between(start_s, end_s)["beat_class"]
        seen = [RHYTHMS[facts.rhythm_at(mark.time_s)], *map(event_title, near)]
        seen += [counted(count, f"{n} beat") for n in "VS" if (count := int((classes == n).sum()))]
        rate = number(facts.rate_bpm(start_s, end_s))
        rows.append([facts.clock(mark.time_s), mark.text, rate, "; ".join(dict.fromkeys(seen))])
    columns = [Column("Time", 2, False), Column("Mark", 5, False), Column("bpm", 0.8)]
    blocks: list[Block] = [
        Table([*columns, Column(f"Within {_AROUND_MARK_S} s of it", 5, False)], rows)
    ]
    if more := len(view.marks) - len(rows):
        blocks.append(Paragraph(f"{number(more)} later marks are in events.csv.", "note"))
    return blocks
