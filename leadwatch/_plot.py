"""A stretch of a study as a matplotlib figure."""

from typing import TYPE_CHECKING, Any

import numpy as np

from leadwatch._checks import as_lead_names, as_number, wrong
from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.signal.display import BANDS, DisplayFilter
from leadwatch.monitor.holter.study import Study
from leadwatch.monitor.holter.view import View

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LONGEST_S = 600
_SETTLING_S = 3  # of the filter
_LABELLED_S, _RULED_S = 40, 20  # beyond these, letters and the paper's grid would run together
_CLASS_COLOURS = {"N": "#555555", "S": "#0072b2", "V": "#d55e00", "P": "#009e73", "Q": "#cc79a7"}
_PAPER = "#f0c8c8"


def plot(study: Study, start_s: object, seconds: object, leads: object) -> "Figure":
    view, info = study.view, study.info
    first_s = as_number("start_s", start_s, "a time in seconds")
    length_s = as_number("seconds", seconds, "a length")
    if not 0 <= first_s < view.duration_s:
        raise wrong("start_s", start_s, f"Give seconds from 0 to below {view.duration_s:g}.")
    if not 0 < length_s <= LONGEST_S:
        raise wrong("seconds", seconds, f"Give more than 0, and at most {LONGEST_S}.")
    names = info.leads if leads is None else as_lead_names(leads)
    if not set(names) <= set(info.leads):
        raise wrong("leads", leads, f"Choose from {', '.join(info.leads)}.")
    end_s = min(first_s + length_s, view.duration_s)
    time_s, samples = _filtered(study, first_s, end_s)

    figure = _figure(1.2 + (1.5 if len(names) <= 3 else 0.9) * len(names))
    lanes = figure.subplots(len(names), sharex=True, sharey=True, squeeze=False)[:, 0]
    for lane, name in zip(lanes, names, strict=True):
        lane.plot(time_s, samples[:, info.leads.index(name)], color="black", linewidth=0.8)
        lane.set_ylabel(f"{name} ({info.unit})", parse_math=False)
        _rule(lane, end_s - first_s, info.unit == "mV")
        for span_s in view.unusable_s:
            if span_s[0] < end_s and span_s[1] > first_s:
                lane.axvspan(*span_s, color="0.85", zorder=0)
    _label(lanes[0], view, first_s, end_s)
    low_hz, high_hz = BANDS["monitor"]
    lanes[-1].set(xlim=(first_s, end_s), xlabel="Time (s)")
    lanes[-1].ticklabel_format(axis="x", useOffset=False)
    title = f"{info.name}, filtered {low_hz:g}–{high_hz:g} Hz"
    figure.suptitle(title, x=0.01, ha="left", fontsize="medium", parse_math=False)
    return figure


def _figure(height_inches: float) -> "Figure":
    """Known to pyplot, so that a notebook and `plt.show()` both display it."""
    from matplotlib import pyplot

    return pyplot.figure(figsize=(11, height_inches), layout="constrained")


def _filtered(study: Study, start_s: float, end_s: float) -> tuple[FloatArray, FloatArray]:
    fs_hz, from_s = study.info.fs_hz, max(start_s - _SETTLING_S, 0)
    display = DisplayFilter(fs_hz, len(study.info.leads), "monitor", None)
    samples = display.push(study.samples(from_s, end_s))
    time_s = (round(from_s * fs_hz) + np.arange(len(samples))) / fs_hz
    return time_s[time_s >= start_s], samples[time_s >= start_s]


def _rule(lane: Any, length_s: float, is_in_mv: bool) -> None:
    from matplotlib.ticker import MultipleLocator

    if length_s <= _RULED_S:
        lane.xaxis.set_minor_locator(MultipleLocator(0.2))
        if is_in_mv and np.ptp(lane.get_ylim()) < 10:
            lane.yaxis.set_minor_locator(MultipleLocator(0.5))
    lane.grid(which="both", color=_PAPER, linewidth=0.5)
    lane.tick_params(which="minor", length=0)


def _label(lane: Any, view: View, start_s: float, end_s: float) -> None:
    """Each beat's class above the top lane, and the marks inside it."""
    above = lane.get_xaxis_transform()
    for beat in view.beats_between(start_s, end_s):
        beat_class = str(beat["beat_class"])
        if beat_class != "N" or end_s - start_s <= _LABELLED_S:
            colour = _CLASS_COLOURS[beat_class]
            lane.text(beat["time_s"], 1.02, beat_class, color=colour, ha="center", transform=above)
    for mark in view.marks:
        if start_s <= mark.time_s <= end_s:
            lane.axvline(mark.time_s, color=_CLASS_COLOURS["S"], linestyle="--", linewidth=1)
            style = {"va": "top", "clip_on": True, "parse_math": False}
            lane.text(mark.time_s, 0.97, f" {mark.text[:40]}", transform=above, **style)
