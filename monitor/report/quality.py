"""How far each lead could be trusted, over time and in all."""

import numpy as np

from leadwatch.monitor.holter import spans
from leadwatch.monitor.holter.found import STATUSES
from leadwatch.monitor.report.chart import Bins, Chart
from leadwatch.monitor.report.document import (
    Block,
    Column,
    Figure,
    Legend,
    Paragraph,
    Section,
    Table,
)
from leadwatch.monitor.report.drawing import Drawing
from leadwatch.monitor.report.facts import Facts
from leadwatch.monitor.report.words import MISSING, number, share, span

_MOST_BINS = 720
_KEYS = (
    ("good", "good"),
    ("fair", "fair: beats are reliable, fine detail is not"),
    ("poor", "poor"),
    ("off", "off"),
    ("best", "best lead"),
)
_SHARES = {"Good": "good_s", "Fair": "fair_s", "Poor": "poor_s", "Off": "off_s", "Best": "best_s"}


def quality_sections(facts: Facts) -> list[Section]:
    summary = facts.summary
    rows = [
        [
            lead,
            span(times["good_s"] + times["fair_s"]),
            *(share(times[key], facts.view.duration_s) for key in _SHARES.values()),
            times["main_cause"] or MISSING,
        ]
        for lead, times in summary["lead_quality"].items()
    ]
    columns = [Column("Lead", 2, False), Column("Analysable", 1.5), *map(Column, _SHARES)]
    table = Table([*columns, Column("Main trouble", 1.5)], rows)
    blocks: list[Block] = [Figure(_chart(facts)), Legend(_KEYS), table]
    if summary["gmsc"] is not None:
        gmsc = number(summary["gmsc"], 2)
        blocks.append(
            Paragraph(f"The leads' median coherence in 5–45 Hz (GMSC) is {gmsc}.", "note")
        )
    if facts.info.skipped:
        blocks.append(Paragraph(f"Left out, as not ECG: {', '.join(facts.info.skipped)}.", "note"))
    return [Section("Signal quality", blocks)]


def _chart(facts: Facts) -> Drawing:
    """A bin shows the status that held for most of it."""
    leads, stretches = facts.info.leads, facts.view.found.stretches
    row_mm = 4.2 if len(leads) <= 8 else 3.2 if len(leads) <= 48 else 2.4
    chart = Chart(row_mm * len(leads) + 0.5, "Each lead's quality over time", facts.clock)
    bins = Bins(facts.view.duration_s, 0.25, _MOST_BINS)
    edges_s = np.column_stack([stretches["start_s"], stretches["end_s"]])

    def commonest(codes: np.ndarray, among: range) -> np.ndarray:
        held = (spans.merged(edges_s[codes == code]) for code in among)
        times_s = [spans.seconds_within(each, bins.edges_s[:-1], bins.edges_s[1:]) for each in held]
        return np.where(np.any(times_s, axis=0), np.argmax(times_s, axis=0) + among.start, -1)

    best = commonest(stretches["best_lead"], range(-1, len(leads)))
    for column, lead in enumerate(leads):
        top, low = column * row_mm, (column + 1) * row_mm - 0.5
        middle = (top + low) / 2
        chart.name(middle, lead, "lead")
        statuses = commonest(stretches["status"][:, column], range(len(STATUSES)))
        for index, status in enumerate(STATUSES):
            chart.shade(status, bins, statuses == index, top, low)
        chart.shade("best", bins, best == column, middle - 0.45, middle + 0.45)
    return chart.with_time_axis()
