"""Reads each highlight from the recording, and puts it on paper."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.signal import butter, sosfiltfilt

from leadwatch.dsp.arrays import FloatArray
from leadwatch.monitor.report.document import Block, Figure, Paragraph, Section
from leadwatch.monitor.report.drawing import runs
from leadwatch.monitor.report.facts import Facts
from leadwatch.monitor.report.highlights import Highlight, highlights
from leadwatch.monitor.report.strips import STRIP_S, strip

Samples = Callable[[float, float], FloatArray]

_LOW_HZ, _HIGH_HZ = 0.3, 40
_PACED_HIGH_HZ = 100  # 40 Hz would wipe out the spikes
_POINTS_A_CYCLE = 6  # drawn at the highest frequency that is left
_SETTLING_S = 4
_MOST_TELLING = ("II", "V1", "V5")
_MOST_LEADS = 3
_NOTE = (
    "Over each strip are the beats' classes (N normal, S supraventricular, V ventricular, P paced, "
    "Q cannot tell), the RR intervals in ms, and a bar along the event. The filters shift no "
    "phase. Print at 100 % for true scale."
)


def strip_sections(facts: Facts, samples: Samples) -> list[Section]:
    figures: list[Block] = [f for each in highlights(facts) for f in _figures(facts, samples, each)]
    return [Section("Strips", [Paragraph(_NOTE, "note"), *figures])]


def _figures(facts: Facts, samples: Samples, highlight: Highlight) -> list[Figure]:
    info, view, start_s = facts.info, facts.view, highlight.start_s
    end_s = min(start_s + highlight.rows * STRIP_S, view.duration_s)
    beats = view.beats_between(start_s, end_s)
    leads = _leads(facts, highlight)
    high_hz = min(_PACED_HIGH_HZ if "P" in beats["beat_class"] else _HIGH_HZ, 0.45 * info.fs_hz)
    raw = samples(start_s - _SETTLING_S, end_s + _SETTLING_S)[:, [*map(info.leads.index, leads)]]
    margin = round(_SETTLING_S * info.fs_hz)
    step = max(int(info.fs_hz / (_POINTS_A_CYCLE * high_hz)), 1)
    shown = _filtered(raw, info.fs_hz, high_hz)[margin:-margin:step]
    times_s, extent_s = (beats["time_s"] - start_s).tolist(), highlight.extent_s
    first, *rest = strip(
        shown,
        info.fs_hz / step,
        leads,
        list(zip(times_s, beats["beat_class"].tolist(), strict=True)),
        info.unit == "mV",
        extent_s and (extent_s[0] - start_s, extent_s[1] - start_s),
    )
    note = f"from {facts.clock(start_s)} · {first.scale} · {_LOW_HZ:g}–{high_hz:.0f} Hz"
    return [Figure(first.drawing, highlight.title, note)] + [
        Figure(row.drawing, "Continued", f"from {facts.clock(start_s + index * STRIP_S)}")
        for index, row in enumerate(rest, 1)
    ]


def _leads(facts: Facts, highlight: Highlight) -> Sequence[str]:
    """In the recording's order: the best then, and those that best show a rhythm."""
    leads, stretches = facts.info.leads, facts.view.found.stretches
    before = stretches["best_lead"][stretches["start_s"] <= highlight.time_s]
    best = [leads[each] for each in before[before >= 0][-1:]]
    wanted = dict.fromkeys([highlight.lead, *best, *_MOST_TELLING, *leads])
    return sorted([lead for lead in wanted if lead in leads][:_MOST_LEADS], key=leads.index)


def _filtered(raw: FloatArray, fs_hz: float, high_hz: float) -> FloatArray:
    """Forward and back, so that ST is not bent. Each stretch between gaps is filtered alone."""
    sections = np.vstack(
        [
            butter(1, _LOW_HZ, "highpass", fs=fs_hz, output="sos"),
            butter(4, high_hz, fs=fs_hz, output="sos"),
        ]
    )
    filtered = np.full(raw.shape, np.nan)
    for column, values in enumerate(raw.T):
        for a, b, is_known in runs(np.isfinite(values)):
            if is_known:
                padding = min(b - a - 1, round(_SETTLING_S * fs_hz))
                filtered[a:b, column] = sosfiltfilt(sections, values[a:b], -1, "even", padding)
    return filtered
