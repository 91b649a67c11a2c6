"""ECGs drawn from arcs and lines, like a patient simulator's, whose borders are known exactly.

A real QRS begins gently. Fitted to real ones alone, a finder puts an abrupt onset 15 ms too early.
"""

import numpy as np

from leadwatch.dsp.leads import TWELVE
from leadwatch.dsp.strip import STRIP_S
from training.borders.marked import FS_HZ, Marked


def _wave(time_s, onsets_s, length_s, rng):
    """A triangle or an arc of height 1 after each onset."""
    since_s = time_s - onsets_s[np.searchsorted(onsets_s, time_s).clip(1) - 1]
    phase = np.interp(since_s / length_s, [0, rng.uniform(0.4, 0.65), 1], [0, 0.5, 1])
    if rng.random() < 0.3:
        return 1 - np.abs(2 * phase - 1)
    return np.sin(np.pi * phase) ** rng.uniform(1, 2)


def drawn_heart(rng):
    rr_s = rng.uniform(0.7, 1.2)
    p_s, qrs_s = rng.uniform(0.08, 0.12), rng.uniform(0.06, 0.15)
    pr_s, qt_s = p_s + rng.uniform(0.03, 0.09), qrs_s + rng.uniform(0.26, 0.34) * np.sqrt(rr_s)
    t_s = rng.uniform(0.14, 0.21)
    sizes = np.array([-rng.uniform(0.05, 0.3), 1, -rng.uniform(0.15, 1)])
    shares = rng.uniform([0.3, 0.8, 0.4], [0.5, 1.2, 1]) * (rng.random(3) < [0.5, 1, 0.75])
    edges_s = qrs_s * np.cumsum([0, *shares]) / shares.sum()
    waves = [(-pr_s, p_s, 0.12), (qt_s - t_s, t_s, 0.3)]
    waves += [x for x in zip(edges_s[:-1], np.diff(edges_s), sizes, strict=True) if x[1] > 0]

    time_s, onsets_s = np.arange(STRIP_S * FS_HZ) / FS_HZ, np.arange(0.5, STRIP_S - 0.5, rr_s)
    mv = rng.normal(0, rng.uniform(0.0005, 0.006), (len(time_s), len(TWELVE)))
    gains, variety = rng.normal(size=len(TWELVE)), rng.choice([0, 0.7])
    gains += 0.3 * np.sign(gains)
    for start_s, length_s, size in waves:
        own = gains * np.exp(variety * rng.normal(size=len(TWELVE)) / 2)
        mv += size * np.outer(_wave(time_s, onsets_s + start_s, length_s, rng), own)
    borders_s = onsets_s[:, None] + [-pr_s, p_s - pr_s, 0, qrs_s, qt_s]
    return Marked(mv, onsets_s + qrs_s / 2, borders_s)
