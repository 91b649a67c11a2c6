"""The table of the recording, hour by hour."""

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.monitor.holter import spans
from leadwatch.monitor.holter.beats import between
from leadwatch.monitor.report.document import Cell, Column, Paragraph, Section, Table
from leadwatch.monitor.report.facts import Facts
from leadwatch.monitor.report.words import MISSING, Clock, number, share, span

HOUR_S = 3600
_SHORT_STEP_S = 300  # for a recording that would fill only a row or two
_SLIVER = 0.05  # of a step: less than this at either end joins its neighbour


def periods_s(clock: Clock) -> tuple[FloatArray, int]:
    """The edges of the rows, on the clock's own hours, and the length of a whole row."""
    step_s = HOUR_S if clock.duration_s > 1.5 * HOUR_S else _SHORT_STEP_S
    inner_s = np.arange(-clock.offset_s % step_s, clock.duration_s - _SLIVER * step_s, step_s)
    return np.array([0, *inner_s[inner_s > _SLIVER * step_s], clock.duration_s]), step_s


def hour_sections(facts: Facts) -> list[Section]:
    edges_s, step_s = periods_s(facts.clock)
    stretches = list(zip(edges_s[:-1].tolist(), edges_s[1:].tolist(), strict=True))
    fibrillation_s = spans.without(facts.view.fibrillation_s, facts.view.unusable_s)
    whole = _row(facts, fibrillation_s, 0, facts.clock.duration_s)
    rows: list[list[str] | list[Cell]] = [
        [facts.clock(start_s + 1e-6), *_row(facts, fibrillation_s, start_s, end_s).values()]
        for start_s, end_s in stretches
    ]
    if len(rows) > 1:
        rows.append([Cell(each, "bold") for each in ("All", *whole.values())])
    columns = [Column("From", len(facts.clock(0)) + 1, is_number=False)]
    columns += [
        Column(title, max(0.8 * len(title), len(all_), 4) + 2) for title, all_ in whole.items()
    ]
    note = (
        "Rates in bpm. V ventricular, S supraventricular, P paced, Q cannot tell; a run is 3 beats "
        "or more. AF: share of analysable time."
    )
    title = "Hour by hour" if step_s == HOUR_S else f"Hourly table, in steps of {span(step_s)}"
    return [Section(title, [Table(columns, rows), Paragraph(note, "note")])]


def _row(facts: Facts, fibrillation_s: FloatArray, start_s: float, end_s: float) -> dict[str, str]:
    view, summary = facts.view, facts.summary
    usable_s = float(spans.seconds_within(view.usable_s, start_s, end_s))
    end_s += 1e-6 * (end_s == view.duration_s)  # a beat may fall on the last sample
    classes = view.beats_between(start_s, end_s)["beat_class"]
    rr_ms = view.intervals["rr_ms"][between(view.intervals, start_s, end_s)]
    rates_bpm = facts.rates_bpm[slice(*facts.rate_times_s.searchsorted([start_s, end_s]))]

    def count(found: float, was_looked_for: bool = True) -> str:
        return number(found) if found or (usable_s and was_looked_for) else MISSING

    def lengths(name: str) -> FloatArray:
        ectopy = facts.ectopy[name]
        return np.asarray(ectopy["beats"][slice(*ectopy["start_s"].searchsorted([start_s, end_s]))])

    has_early = summary["supraventricular"]["singles"] is not None
    has_burden = usable_s and facts.has_burden
    inside_s = float(spans.seconds_within(fibrillation_s, start_s, end_s))
    row = {
        "Analysable": share(usable_s, end_s - start_s),
        "Beats": count(len(classes)),
        "Min": number(rates_bpm.min() if len(rates_bpm) else None),
        "Mean": number(60_000 / rr_ms.mean() if len(rr_ms) else None),
        "Max": number(rates_bpm.max() if len(rates_bpm) else None),
        "V": count((classes == "V").sum()),
        "V pairs": count((lengths("V") == 2).sum()),
        "V runs": count((lengths("V") > 2).sum()),
        "S": count((classes == "S").sum(), has_early),
        "S runs": count((lengths("S") > 2).sum(), has_early),
        "Pauses": count(sum(start_s <= each.start_s < end_s for each in view.pauses)),
        "AF": share(inside_s, usable_s) if has_burden else MISSING,
    }
    return row | {n: count((classes == n).sum()) for n in "PQ" if summary["beat_classes"][n]}
