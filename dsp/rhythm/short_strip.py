"""One word for a short recording, in the sense of the PhysioNet Challenge 2017.

What the labels found of each beat is summed up in a fixed list of statistics, which boosted trees
weigh.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from leadwatch.dsp.arrays import FloatArray, Singles
from leadwatch.dsp.compiled import brief_kernel
from leadwatch.dsp.labels.features import AT
from leadwatch.dsp.labels.labeller import OUT
from leadwatch.dsp.results import RhythmWord
from leadwatch.dsp.weights import matrix

WORDS: tuple[RhythmWord, ...] = ("sinus", "atrial_fibrillation", "other", "unreadable")
LONGEST_S = 65.0  # the challenge's strips last up to a minute
FEWEST_BEATS = 4
_SUMMED = [
    *(AT.level_distance, AT.own_distance, AT.slowness, AT.duration, AT.noise, AT.motion),
    *(AT.muscle, AT.sharpness, AT.t_difference, AT.size_ratio, AT.confidence, AT.p_fit),
    *(AT.p_like_last, AT.p_coherence, AT.p_size, AT.p_residual, AT.rr, AT.rr_over_usual),
    *(AT.next_over_rr, AT.unsteadiness),
]
_SHARES = (0.0, 0.15, 0.5, 0.85, 1.0)
_CLEAR_NOISE, _SURE = np.log(0.06), 0.95


def statistics(times_s: FloatArray, features: Singles, odds: Singles, seconds: float) -> FloatArray:
    """One row of `features` and `odds` for each beat, of which there are FEWEST_BEATS or more."""
    chances = np.exp(odds[:, : OUT.Q + 1] - odds[:, : OUT.Q + 1].max(axis=1, keepdims=True))
    chances /= chances.sum(axis=1, keepdims=True)
    is_trusted = features[:, AT.is_trusted] > 0
    is_clear = (
        is_trusted & (features[:, AT.noise] < _CLEAR_NOISE) & (features[:, AT.confidence] > _SURE)
    )
    # An interval counts as clear if its two beats are, and the beats on either side.
    is_amid_clear = (
        np.convolve(is_clear, np.ones(4))[2:-2]
        == np.convolve(np.ones(len(is_clear)), np.ones(4))[2:-2]
    )
    kept = is_trusted if is_trusted.sum() >= FEWEST_BEATS else np.ones(len(times_s), bool)
    rr_s, ectopic = np.diff(times_s), chances[:, [OUT.S, OUT.V]]
    parts: list[Any] = [
        [seconds, len(times_s) / seconds, is_trusted.mean(), is_clear.mean(), is_amid_clear.mean()],
        [times_s[0], seconds - times_s[-1], features[:, AT.is_dominant].mean()],
        np.quantile(features[kept][:, _SUMMED], _SHARES, axis=0).ravel(),
        np.quantile(odds[kept][:, OUT.fibrillation :], _SHARES, axis=0).ravel(),
        odds[-1, OUT.fibrillation :],
        chances[kept].mean(axis=0),
        np.sort(ectopic * is_trusted[:, None], axis=0)[-3:].ravel(),
        np.sort(ectopic[1:] * is_amid_clear[:, None], axis=0)[-2:].ravel(),
        _interval_statistics(rr_s),
        _interval_statistics(rr_s[is_amid_clear] if is_amid_clear.sum() >= 3 else rr_s),
    ]
    return np.concatenate(parts)


def _interval_statistics(rr_s: FloatArray) -> FloatArray:
    usual_s = np.median(rr_s)
    steps = np.abs(np.diff(rr_s)) / usual_s
    spread = [usual_s, rr_s.std() / usual_s, steps.mean() * usual_s / (rr_s.std() + 1e-3)]
    return np.concatenate(
        [spread, np.quantile(rr_s / usual_s, (0, 0.1, 0.9, 1)), np.quantile(steps, _SHARES[1:])]
    )


def word_for(table: Mapping[str, Any], values: FloatArray) -> RhythmWord:
    scores = np.array(table["leanings"], float)
    _add_scores(matrix(table["nodes"]), matrix(table["roots"])[0], values, scores)
    return WORDS[int(scores.argmax())]


@brief_kernel
def _add_scores(nodes: Singles, roots: Singles, values: FloatArray, scores: FloatArray) -> None:
    """A node is a statistic's place, a limit and the node for above it; or -1 and a leaf's score.

    The node for below comes next in the table. The trees take turns among the words.
    """
    for tree in range(len(roots)):
        at = int(roots[tree])
        while nodes[at, 0] >= 0:
            at = int(nodes[at, 2]) if values[int(nodes[at, 0])] > nodes[at, 1] else at + 1
        scores[tree % len(scores)] += nodes[at, 1]
