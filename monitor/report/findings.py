"""What was found, in a few words on each topic."""

from collections.abc import Iterator

import numpy as np

from leadwatch.dsp.delineation.st_episodes import band_bends_st
from leadwatch.dsp.limits import SHORTEST_EPISODE_S
from leadwatch.monitor.holter.found import Episode
from leadwatch.monitor.live.alarm_kinds import LIFE_THREATENING
from leadwatch.monitor.live.rhythm_words import RHYTHMS
from leadwatch.monitor.report.coverage import why_no_st
from leadwatch.monitor.report.document import (
    Cell,
    Tone,
)
from leadwatch.monitor.report.facts import Facts
from leadwatch.monitor.report.words import event_title, listed, number, share, span
from leadwatch.monitor.words import counted

_NOT_LOOKED_FOR = (
    "Not looked for by the release that made these tables. Analyse the recording again."
)
_TOO_LITTLE = "Cannot tell: too little of the recording could be read."
_NOTABLE_ST_UV = 100
_LONGEST_STRIP_S = 61  # as watches and hand-held recorders make
_LEAST_RHYTHM_SHARE = 0.02  # less than this is the analysis settling, not a rhythm to name


def findings(facts: Facts) -> Iterator[tuple[str, Cell]]:
    for kind in LIFE_THREATENING:
        if kind in facts.events:
            yield event_title(kind), Cell(listed(_episodes(facts, facts.events[kind])), "urgent")
    if not facts.analysable_s:
        yield "Rhythm", Cell("No lead could be analysed. Look at the strips.", "urgent")
        return
    yield "Rhythm", _rhythm(facts)
    yield "Atrial fibrillation", _fibrillation(facts)
    yield "Pauses", _pauses(facts)
    yield "Rate", _kinds(facts, "bradycardia", "tachycardia") or Cell(_no_extreme_rate(facts))
    yield "Ventricular", _ectopy(facts, "V", "ventricular_bigeminy", "ventricular_trigeminy")
    yield "Supraventricular", _ectopy(facts, "S")
    if paced := facts.summary["beat_classes"]["P"]:
        of_all = share(paced, facts.summary["beats"])
        yield "Pacing", Cell(f"{counted(paced, 'paced beat')} ({of_all}). Capture is not judged.")
    episodes = _kinds(facts, "st_elevation", "st_depression") or _no_st_episode(facts)
    yield "ST", episodes._replace(words=episodes.words + _resting_st(facts))
    yield "Intervals", _intervals(facts)
    if marks := facts.view.marks:
        yield "Diary", Cell(f"{counted(len(marks), 'mark')}, listed with the rhythm at each.")


def _episodes(facts: Facts, events: list[Episode]) -> str:
    longest = events[0]
    when = f"{span(longest.length_s)} at {facts.clock(longest.start_s)}"
    when += _its_rate(facts, longest)
    when += f" ({longest.detail})" if longest.detail else ""
    if longest.kind == "asystole" and not len(facts.view.beats_between(0, longest.start_s + 1)):
        when += ", before any beat: the patient may not have been connected yet"
    if len(events) == 1:
        return f"1 episode, {when}"
    total = span(sum(each.length_s for each in events))
    return f"{counted(len(events), 'episode')}, {total} in all, the longest {when}"


def _its_rate(facts: Facts, event: Episode) -> str:
    """An alarm outlasts its cause, so the mean over all of it would understate it."""
    if event.kind in ("bradycardia", "tachycardia"):
        rates = facts.rates_bpm[
            slice(*facts.rate_times_s.searchsorted([event.start_s, event.end_s]))
        ]
        if not len(rates):
            return ""
        is_slow = event.kind == "bradycardia"
        return f", down to {rates.min():.0f} bpm" if is_slow else f", up to {rates.max():.0f} bpm"
    if not event.kind.endswith("tachycardia"):
        return ""
    if run := facts.run_within(event):
        return f", {run}"
    beats = facts.beats_of(event)[1:]
    rr_ms = beats["rr_ms"][np.isfinite(beats["rr_ms"])]
    return f", {60_000 / np.median(rr_ms):.0f} bpm" if len(rr_ms) else ""


def _kinds(facts: Facts, *kinds: str) -> Cell | None:
    lines = [
        f"{event_title(kind)}: {_episodes(facts, facts.events[kind])}."
        for kind in kinds
        if kind in facts.events
    ]
    return Cell("\n".join(lines)) if lines else None


def _rhythm(facts: Facts) -> Cell:
    if not facts.view.found.has_rhythm and not len(facts.view.fibrillation_s):
        return Cell(_NOT_LOOKED_FOR, "caution")
    is_as_found = not (facts.view.correction_count or facts.view.events_of(*LIFE_THREATENING))
    if facts.view.duration_s <= _LONGEST_STRIP_S and is_as_found:
        return Cell(f"{RHYTHMS[facts.summary['rhythm']]}, judged as one strip.")
    named = {"other": "Another rhythm", "unreadable": "Not readable"}
    shares = [
        f"{named.get(rhythm, RHYTHMS[rhythm]).lower()} {share(time_s, facts.analysable_s)}"
        for rhythm, time_s in facts.rhythm_s.items()
        if time_s >= _LEAST_RHYTHM_SHARE * facts.analysable_s or rhythm.startswith("atrial_")
    ]
    return Cell(listed(f"{', '.join(shares)} of the analysable time"))


def _fibrillation(facts: Facts) -> Cell:
    found = facts.summary["atrial_fibrillation"]
    under_pacing = " It cannot be seen while paced." * ("paced" in facts.rhythm_s)
    if not (events := facts.events.get("atrial_fibrillation")):
        if not facts.has_burden and under_pacing:
            return Cell(f"Cannot tell.{under_pacing}", "caution")
        if facts.view.duration_s < SHORTEST_EPISODE_S and facts.view.found.has_rhythm:
            return Cell(
                f"Not judged: an episode lasts {span(SHORTEST_EPISODE_S)} or more.", "caution"
            )
        if not facts.has_burden:
            return Cell(_TOO_LITTLE if facts.view.found.has_rhythm else _NOT_LOOKED_FOR, "caution")
        return Cell(
            f"No episode of 30 s or more in the {span(facts.readable_s)} that could be read."
            + under_pacing
        )
    rate = found["mean_bpm"] and f"mean rate {number(found['mean_bpm'])} bpm"
    if found["min_bpm"] is not None:
        rate += f" ({number(found['min_bpm'])} to {number(found['max_bpm'])})"
    burden = f"burden {share(found['total_s'], facts.analysable_s)}"
    return Cell(listed(burden, _episodes(facts, events), rate), "bold")


def _pauses(facts: Facts) -> Cell:
    pauses, limit = facts.view.pauses, span(facts.view.found.limits.pause_s)
    if pauses:
        longest = max(pauses, key=lambda each: each.length_s)
        asystoles = len(facts.events.get("asystole", ()))
        return Cell(
            listed(
                f"{counted(len(pauses), 'pause')} of {limit} or more",
                f"longest {span(longest.length_s)} at {facts.clock(longest.start_s)}",
                asystoles and f"this includes the asystole{'s' * (asystoles > 1)} above",
            ),
            "bold",
        )
    intervals = facts.view.intervals
    if not len(intervals):
        return Cell(_TOO_LITTLE, "caution")
    rr = intervals[intervals["rr_ms"].argmax()]
    at = facts.clock(rr["time_s"] - rr["rr_ms"] / 1000)
    if rr["rr_ms"] >= 1000 * facts.view.found.limits.pause_s:
        return Cell(
            f"None confirmed, but no beat was found for {rr['rr_ms'] / 1000:.2f} s at {at}. Beats "
            "may have been missed: see its strip.",
            "caution",
        )
    return Cell(f"None of {limit} or more. The longest RR is {rr['rr_ms'] / 1000:.2f} s, at {at}.")


def _no_extreme_rate(facts: Facts) -> str:
    limits = facts.view.found.limits
    return f"No episode below {limits.bradycardia_bpm:g} or above {limits.tachycardia_bpm:g} bpm."


def _ectopy(facts: Facts, beat_class: str, *patterns: str) -> Cell:
    counts = facts.summary["ventricular" if beat_class == "V" else "supraventricular"]
    if counts["singles"] is None:
        return Cell(_TOO_LITTLE if facts.view.found.has_rhythm else _NOT_LOOKED_FOR, "caution")
    if not (count := facts.summary["beat_classes"][beat_class]):
        if beat_class == "V" and "wide_complex_tachycardia" in facts.events:
            return Cell("None classed as V, but the wide-complex tachycardia may be.", "caution")
        in_fibrillation = beat_class == "S" and len(facts.view.fibrillation_s)
        return Cell(
            "None found." + " They are not counted in fibrillation." * bool(in_fibrillation)
        )
    lines = [
        f"{counted(count, 'beat')} ({share(count, facts.summary['beats'])}): "
        f"{number(counts['singles'])} single, {counted(counts['couplets'], 'couplet')}, "
        f"{counted(counts['runs'], 'run')}."
    ]
    runs = (
        f"{word} run {run['beats']} beats at {run['bpm']:.0f} bpm, {facts.clock(run['start_s'])}"
        for word, run in facts.notable_runs(beat_class).items()
    )
    lines.append(listed(*runs))
    lines.append(
        listed(
            *(
                f"{kind.removeprefix('ventricular_')}: {counted(len(events), 'episode')}, "
                f"{span(sum(each.length_s for each in events))} in all"
                for kind in patterns
                if (events := facts.events.get(kind))
            )
        )
    )
    return Cell("\n".join(filter(None, lines)))


def _no_st_episode(facts: Facts) -> Cell:
    if reason := why_no_st(facts):
        return Cell(f"Not judged: {reason}.", "caution")
    measured_s = facts.st_measured_s
    if measured_s < facts.analysable_s / 2:
        why = facts.summary["measurements_missing"].get("st_uv", "its range was too wide")
        return Cell(
            f"Mostly not judged: {why}. No shift in the other {span(measured_s)}.", "caution"
        )
    return Cell(
        f"No shift from the resting level in the {span(measured_s)} that could be measured."
    )


def _resting_st(facts: Facts) -> str:
    """A shift that is there all the time is no episode, and must not pass for a level ST."""
    if band_bends_st(facts.info.band_hz):
        return ""
    levels = facts.summary["measurements"]["st_uv"]
    shifted = [
        f"{lead} {'+' * (at['m'] > 0)}{number(at['m'])}"
        for lead, at in levels.items()
        if abs(at["m"] or 0) >= _NOTABLE_ST_UV
    ]
    return f"\nMedian levels of {_NOTABLE_ST_UV} µV or more: {', '.join(shifted)}." * bool(shifted)


def _intervals(facts: Facts) -> Cell:
    values, why = facts.summary["measurements"], facts.summary["measurements_missing"]
    titles = {
        "pr_ms": "PR",
        "qrs_ms": "QRS",
        "qt_ms": "QT",
        "qtc_fridericia_ms": "QTc (Fridericia)",
    }
    known = [f"{titles[n]} {number(values[n])} ms" for n in titles if values[n] is not None]
    absent: dict[str, list[str]] = {}
    for name, title in titles.items():
        if values[name] is None:
            absent.setdefault(why.get(name, "too seldom measurable"), []).append(title.split()[0])
    lines = [listed(known and f"median {', '.join(known)}")]
    lines += [f"No {', '.join(names)}: {reason}." for reason, names in absent.items()]
    long_qt = _kinds(facts, "long_qt")
    tone: Tone = "bold" if long_qt else "plain"
    return Cell("\n".join(filter(None, [*lines, long_qt and long_qt.words])), tone)
