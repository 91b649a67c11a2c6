"""The rhythm over time: the rate, every RR interval, and the burdens."""

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.monitor.holter import spans
from leadwatch.monitor.holter.rates import RATE_INTERVALS
from leadwatch.monitor.report.chart import LEFT_MM, RIGHT_MM, Bins, Chart
from leadwatch.monitor.report.document import Block, Figure, Legend, Section
from leadwatch.monitor.report.drawing import Drawing, runs
from leadwatch.monitor.report.facts import Facts
from leadwatch.monitor.report.hours import periods_s
from leadwatch.monitor.report.words import number, span

CLASS_NAMES = {
    "N": "normal",
    "S": "supraventricular",
    "V": "ventricular",
    "P": "paced",
    "Q": "cannot tell",
}
_RATE_BIN_S, _MOST_BINS = 5, 720
_LEAST_INTERVALS = 3
_LONGEST_RR_MS = 2000  # a few pauses must not flatten the rest
_DOT_MM = 0.3
_FEW_BEATS = 5000  # get larger dots
_BAR_LANE_MM = 11


def rate_blocks(facts: Facts) -> list[Block]:
    keys = [
        ("trend", "mean"),
        ("spread", f"range, over {RATE_INTERVALS} trusted intervals in a row"),
        ("untrusted", "too few trusted intervals"),
    ]
    return [Figure(_rate_chart(facts)), Legend(keys)]


def trend_sections(facts: Facts) -> list[Section]:
    classes = facts.summary["beat_classes"]
    rr_keys = [(name, words) for name, words in CLASS_NAMES.items() if classes[name]]
    rr_keys += [("fibrillation", "atrial fibrillation")] * bool(len(facts.view.fibrillation_s))
    rr_note = (
        "a dot for each trusted one, coloured as the beat that ends it; longer ones at the top"
    )
    blocks: list[Block] = [Figure(_rr_chart(facts), "RR intervals", rr_note), Legend(rr_keys)]
    edges_s, step_s = periods_s(facts.clock)
    if len(edges_s) > 2 and (classes["V"] or classes["S"] or len(facts.view.fibrillation_s)):
        blocks.append(Figure(_burden_chart(facts, edges_s), "Burden", f"in each {span(step_s)}"))
    return [Section("Trends", blocks, starts_page=True)]


def _rate_chart(facts: Facts) -> Drawing:
    top, bottom, intervals = 2, 32, facts.view.intervals
    chart = Chart(bottom, "Heart rate over time", facts.clock)
    bins = Bins(facts.clock.duration_s, _RATE_BIN_S, _MOST_BINS)
    of_intervals = 60_000 / bins.means(intervals["time_s"], intervals["rr_ms"])
    of_intervals[bins.counts(intervals["time_s"]) < _LEAST_INTERVALS] = np.nan
    of_runs = 1 / bins.means(facts.rate_times_s, 1 / facts.rates_bpm)
    mean = np.where(np.isnan(of_runs), of_intervals, of_runs)
    low, high = (
        pick(bins.extremes(facts.rate_times_s, facts.rates_bpm, pick), mean)
        for pick in (np.fmin, np.fmax)
    )
    chart.shade("untrusted", bins, np.isnan(mean), top, bottom)
    y = chart.scale(np.nanmin([*low, 60]), np.nanmax([*high, 100]), top, bottom, "bpm")
    chart.bars("spread", bins.edges_s, y(high), y(low))
    chart.curve("trend", chart.x(bins.middles_s), y(mean))
    return chart.with_time_axis()


def _rr_chart(facts: Facts) -> Drawing:
    top, bottom, view = 4, 56, facts.view
    chart = Chart(bottom, "RR intervals over time", facts.clock)
    times_s, rr_ms = view.intervals["time_s"], view.intervals["rr_ms"]
    classes = view.beats["beat_class"][np.searchsorted(view.beats["time_s"], times_s)]
    usual_ms = np.percentile(np.append(rr_ms, 1000), 99.5)
    most_ms = min(rr_ms.max(initial=1000), max(usual_ms, _LONGEST_RR_MS))
    y = chart.scale(0, most_ms, top, bottom, "ms")
    dot_mm = _DOT_MM * (1.5 if len(rr_ms) < _FEW_BEATS else 1)
    for name in "QNPSV":  # the rarer and graver on top
        chosen = classes == name
        chart.boxes(name, _dots(chart.x(times_s[chosen]), y(rr_ms[chosen]), dot_mm))
    lefts, rights = chart.x(view.fibrillation_s).T
    chart.boxes(
        "fibrillation",
        [(a, 0.5, max(b, a + dot_mm), 2.3) for a, b in zip(lefts, rights, strict=True)],
    )
    return chart.with_time_axis()


def _dots(x: FloatArray, y: FloatArray, size_mm: float) -> FloatArray:
    """On a grid, with those that touch in a column joined: a week of beats takes few boxes."""
    cells = np.unique(np.round(x / size_mm).astype(int) << 16 | np.round(y / size_mm).astype(int))
    joined = [(cells[a], cells[b - 1]) for a, b, _ in runs(cells - np.arange(len(cells)))]
    firsts, lasts = np.array(joined, int).reshape(-1, 2).T
    corners = [firsts >> 16, firsts & 0xFFFF, (lasts >> 16) + 1, (lasts & 0xFFFF) + 1]
    return np.asarray((np.column_stack(corners) - 0.5) * size_mm)


def _burden_chart(facts: Facts, edges_s: FloatArray) -> Drawing:
    view, lanes = facts.view, []
    usable_s = spans.seconds_within(view.usable_s, edges_s[:-1], edges_s[1:])
    if len(view.fibrillation_s):
        inside_s = spans.without(view.fibrillation_s, view.unusable_s)
        burden = spans.seconds_within(inside_s, edges_s[:-1], edges_s[1:]) / usable_s.clip(1e-9)
        lanes.append(("fibrillation", "AF", 100 * burden, 100, "100 %"))
    for name in "VS":
        counts = np.histogram(view.beats["time_s"][view.beats["beat_class"] == name], edges_s)[0]
        if counts.any():
            lanes.append((name, name, counts, counts.max(), number(counts.max())))
    step_mm = _BAR_LANE_MM + 4
    chart = Chart(step_mm * len(lanes) - 2, "Burden over time", facts.clock)
    for index, (look, title, values, most, label) in enumerate(lanes):
        top = 2 + index * step_mm
        bottom = top + _BAR_LANE_MM
        chart.boxes("lane", (LEFT_MM, top, RIGHT_MM, bottom))
        chart.bars("untrusted", edges_s, np.where(usable_s > 0, bottom, top), bottom)
        chart.bars(look, edges_s, bottom - _BAR_LANE_MM * values / most, bottom, gap=0.15)
        chart.level(top, label)
        chart.level(bottom, "0")
        chart.text("lead", 0, top + _BAR_LANE_MM / 2 + 0.8, title + " beats" * (title != "AF"))
    return chart.with_time_axis()
