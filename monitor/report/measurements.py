"""Intervals, axes and ST: their typical values, the complex they come from, and their trends."""

import math

import numpy as np

from leadwatch.dsp.delineation.st_episodes import band_bends_st
from leadwatch.monitor.report import strips
from leadwatch.monitor.report.chart import LEFT_MM, RIGHT_MM, Bins, Chart
from leadwatch.monitor.report.document import (
    Block,
    Cell,
    Column,
    Figure,
    Legend,
    Paragraph,
    Section,
    SideBySide,
    Table,
)
from leadwatch.monitor.report.drawing import Drawing, shortened
from leadwatch.monitor.report.facts import TRUSTED_ST_UV, Facts
from leadwatch.monitor.report.words import MISSING, number, with_range

# Each with its title, and the cart's name for it.
_ROWS = {
    "rate_bpm": ("Rate, bpm", "rate_bpm"),
    "pr_ms": ("PR, ms", "pr_ms"),
    "qrs_ms": ("QRS, ms", "qrs_ms"),
    "qt_ms": ("QT, ms", "qt_ms"),
    "qtc_bazett_ms": ("QTc Bazett, ms", "qtc_ms"),
    "qtc_fridericia_ms": ("QTc Fridericia, ms", ""),
    "p_axis_deg": ("P axis, °", "p_axis_deg"),
    "qrs_axis_deg": ("QRS axis, °", "qrs_axis_deg"),
    "t_axis_deg": ("T axis, °", "t_axis_deg"),
}
_MOST_BINS = 360
_MOST_LEADS = 16  # that fit beside the intervals, and in one chart


def measurement_sections(facts: Facts) -> list[Section]:
    info, cleanest = facts.info, facts.view.found.cleanest
    note = (
        "Medians over the 10 s strips. ± is the 95 % range by which noise may have moved a value."
    )
    note += " The cart's QTc is by its own formula." * bool(info.cart)
    blocks: list[Block] = [*_tables(facts), Paragraph(note, "note")]
    if reason := band_bends_st(info.band_hz):
        blocks.append(Paragraph(f"ST levels are not the heart's own: {reason}.", "caution"))
    if cleanest is not None and cleanest.start_s in facts.view.strips["start_s"]:
        paper = strips.complexes(cleanest.median, cleanest.borders, info.leads, info.unit == "mV")
        title = f"Median complex of the cleanest strip, {facts.clock(cleanest.start_s)}"
        blocks.append(Figure(paper.drawing, title, f"with the wave borders · {paper.scale}"))
    if len(facts.view.strips) > 2:
        blocks += _trends(facts)
    return [Section("Measurements", blocks)]


def _tables(facts: Facts) -> list[Block]:
    summary, cart = facts.summary, facts.info.cart
    values, ranges = summary["measurements"], summary["measurements_plus_minus"]
    rows: list[list[str | Cell]] = []
    for name, (title, carts_name) in _ROWS.items():
        why = Cell(summary["measurements_missing"].get(name, MISSING), "note")
        rows.append(
            [title, why if values[name] is None else with_range(values[name], ranges[name])]
        )
        rows[-1] += [number(getattr(cart, carts_name, None))] if cart else []
    columns = [Column("", 2, False), Column("Median", 3), *[Column("Cart")] * bool(cart)]
    intervals = Table(columns, rows)
    levels = values["st_uv"]
    if all(value is None for each in levels.values() for value in each.values()):
        reason = summary["measurements_missing"].get("st_uv", "too seldom measurable")
        return [SideBySide(intervals, Table([Column("ST", 1, False)], [[f"No levels: {reason}."]]))]
    st = Table(
        [Column("ST, µV", 1, False), *map(Column, ("J", "J + RR/16", "J + RR/8"))],
        [
            [lead, *(with_range(each[at], ranges["st_uv"][lead][at]) for at in "jme")]
            for lead, each in levels.items()
        ],
    )
    return [SideBySide(intervals, st)] if len(levels) <= _MOST_LEADS else [intervals, st]


def _trends(facts: Facts) -> list[Block]:
    starts_s = facts.view.found.strips["start_s"]
    bins = Bins(facts.view.duration_s, float(np.median(np.diff(starts_s))), _MOST_BINS)
    blocks: list[Block] = []
    qtc_ms = bins.means(facts.strip_times_s, facts.measured("qtc_fridericia_ms"))
    if np.isfinite(qtc_ms).sum() > 1:
        chart = Chart(24, "QTc over time", facts.clock)
        chart.shade("untrusted", bins, np.isnan(qtc_ms), 2, 24)
        y = chart.scale(np.nanmin([*qtc_ms, 400]), np.nanmax([*qtc_ms, 500]), 2, 24, "ms")
        chart.curve("trend", chart.x(bins.middles_s), y(qtc_ms))
        blocks.append(Figure(chart.with_time_axis(), "QTc trend", "Fridericia"))
    if np.isfinite(facts.st_uv).any():
        for first in range(0, len(facts.info.leads), _MOST_LEADS):
            drawing = _st_chart(facts, bins, slice(first, first + _MOST_LEADS))
            blocks.append(Figure(drawing, "ST trend", "µV at J + RR/16"))
    untrusted = f"not measured, or for ST with a range wider than ± {TRUSTED_ST_UV} µV"
    return [*blocks, Legend([("untrusted", untrusted)])] if blocks else []


def _st_chart(facts: Facts, bins: Bins, columns: slice) -> Drawing:
    leads = facts.info.leads[columns]
    row_mm = 16 if len(leads) <= 3 else 9.5
    chart = Chart(row_mm * len(leads), "ST level in each lead over time", facts.clock)
    levels = [bins.means(facts.strip_times_s, each) for each in facts.st_uv[:, columns].T]
    reach_uv = 100 * math.ceil(np.nanmax([200, *np.abs(levels).ravel()]) / 100)
    half_mm = row_mm / 2 - 0.7
    for index, (lead, level_uv) in enumerate(zip(leads, levels, strict=True)):
        zero = (index + 0.5) * row_mm
        chart.boxes("lane", (LEFT_MM, zero - half_mm, RIGHT_MM, zero + half_mm))
        chart.shade("untrusted", bins, np.isnan(level_uv), zero - half_mm, zero + half_mm)
        chart.line("grid", LEFT_MM, zero, RIGHT_MM, zero)
        chart.text("lead", 0, zero + 0.9, shortened(lead, 8))
        chart.name(zero - half_mm + 1, f"+{reach_uv}", "small")
        chart.name(zero + half_mm - 1, number(-reach_uv), "small")
        chart.curve("trend", chart.x(bins.middles_s), zero - half_mm * level_uv / reach_uv)
    return chart.with_time_axis()
