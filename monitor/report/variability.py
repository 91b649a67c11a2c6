"""Heart-rate variability: its measures, its spectrum and its trend."""

import numpy as np

from leadwatch.monitor.hrv.measures import Trend, measures, trend
from leadwatch.monitor.hrv.spectrum import BANDS, Spectrum, spectrum
from leadwatch.monitor.report.chart import LEFT_MM, RIGHT_MM, Chart
from leadwatch.monitor.report.document import (
    Block,
    Column,
    Figure,
    Legend,
    Paragraph,
    Section,
    SideBySide,
    Table,
)
from leadwatch.monitor.report.drawing import Drawing
from leadwatch.monitor.report.facts import Facts
from leadwatch.monitor.report.words import listed, number, span

# Each with its title and its decimals.
_IN_TIME = {
    "mean_nn_ms": ("Mean NN, ms", 0),
    "sdnn_ms": ("SDNN, ms", 1),
    "sdann_ms": ("SDANN, ms", 1),
    "sdnn_index_ms": ("SDNN index, ms", 1),
    "rmssd_ms": ("RMSSD, ms", 1),
    "pnn50_percent": ("pNN50, %", 1),
}
_OTHERS = {
    "vlf_ms2": ("VLF, ms²", 0),
    "lf_ms2": ("LF, ms²", 0),
    "hf_ms2": ("HF, ms²", 0),
    "lf_hf": ("LF/HF", 2),
    "sd1_ms": ("SD1, ms", 1),
    "sd2_ms": ("SD2, ms", 1),
}
_TITLE = "Heart-rate variability"
_CHART_MM = 26


def variability_sections(facts: Facts) -> list[Section]:
    hrv, tachogram = facts.summary["hrv"], facts.view.tachogram
    if hrv["sdnn_ms"] is None:
        return [Section(_TITLE, [Paragraph(f"Withheld: {hrv['missing']}.")])]
    found = measures(tachogram)
    values = {name: None if isinstance(x, str) else x for name, x in found.items()} | hrv
    tables = (
        Table(
            [Column("", is_number=False), Column("")],
            [[title, number(values[name], decimals)] for name, (title, decimals) in side.items()],
        )
        for side in (_IN_TIME, _OTHERS)
    )
    reasons = dict.fromkeys(why for name in _OTHERS if isinstance(why := found[name], str))
    note = (
        f"From {number(hrv['nn_intervals'])} normal-to-normal intervals, which cover "
        f"{number(hrv['kept_percent'])} % of the recording. "
    )
    note += listed(reasons and f"Missing: {'; '.join(reasons)}")
    blocks: list[Block] = [SideBySide(*tables), Paragraph(note, "note")]
    if not isinstance(powers := spectrum(tachogram), str):
        blocks.append(Figure(_spectrum_chart(powers), "Spectrum of the NN intervals"))
    steps = trend(tachogram)
    if np.isfinite(steps.sdnn_ms).sum() > 1:
        each = f"in each {span(steps.end_s[0] - steps.start_s[0])}"
        blocks.append(Figure(_trend_chart(facts, steps), "HRV trend", each))
        blocks.append(Legend([("trend", "SDNN"), ("second", "RMSSD"), ("untrusted", "withheld")]))
    return [Section(_TITLE, blocks)]


def _spectrum_chart(powers: Spectrum) -> Drawing:
    """On a logarithmic scale, or the slowest waves would flatten the rest."""
    top, bottom = 4, _CHART_MM
    drawing = Drawing(bottom + 5, "Spectrum of the NN intervals")
    levels = np.log10(np.maximum(powers.density_ms2_hz, 1e-3))
    most = int(np.ceil(levels.max()))
    least = max(min(int(np.floor(levels.min())), most - 1), most - 5)

    def x(hz: float) -> float:
        return float(LEFT_MM + (RIGHT_MM - LEFT_MM) * hz / powers.frequency_hz[-1])

    for name, band in BANDS.items():
        left, right = x(band.low_hz) + 0.2, x(band.high_hz) - 0.2
        drawing.boxes("band", (left, top, right, bottom))
        drawing.text("lead", (left + right) / 2, top - 1, name.upper(), "middle")
    for level, y in zip(
        range(least, most + 1), np.linspace(bottom, top, most - least + 1), strict=True
    ):
        drawing.line("grid", LEFT_MM, y, RIGHT_MM, y)
        drawing.text("label", LEFT_MM - 1.5, y + 0.8, number(10.0**level, max(-level, 0)), "end")
    drawing.text("label", LEFT_MM - 1.5, top - 2, "ms²/Hz", "end")
    for hz in np.arange(0, powers.frequency_hz[-1] + 0.01, 0.1):
        drawing.line("axis", x(hz), bottom, x(hz), bottom + 1)
        drawing.text("label", x(hz), bottom + 4, f"{hz:.1f} Hz", "middle")
    heights = np.interp(levels, (least, most), (bottom, top))
    drawing.curve("trend", np.array([*map(x, powers.frequency_hz)]), heights)
    return drawing


def _trend_chart(facts: Facts, steps: Trend) -> Drawing:
    chart = Chart(_CHART_MM, "SDNN and RMSSD over time", facts.clock)
    edges_s = np.append(steps.start_s, steps.end_s[-1])
    chart.bars("untrusted", edges_s, np.where(np.isnan(steps.sdnn_ms), 2, _CHART_MM), _CHART_MM)
    y = chart.scale(0, np.nanmax([*steps.sdnn_ms, *steps.rmssd_ms, 20]), 2, _CHART_MM, "ms")
    x = chart.x(np.column_stack([steps.start_s, steps.end_s]).ravel())
    chart.curve("trend", x, y(steps.sdnn_ms.repeat(2)))
    chart.curve("second", x, y(steps.rmssd_ms.repeat(2)))
    return chart.with_time_axis()
