"""Runs the detector over episodes, and labels what its networks saw."""

import numpy as np

from leadwatch.dsp.beats.state import MOST_WEIGHED, WORK_HZ
from training.beats.descent import BEAT, NO_BEAT, USUAL, VENTRICULAR
from training.beats.reference import EDGE_S, new_detector

_KINDS = dict.fromkeys("VE!", VENTRICULAR) | dict.fromkeys("FQf?", BEAT)
_REACH_S = 0.13
_INVENTION_COST = 3  # of a beat found where there is no heart
_EASY_ODDS = 5.0
_EASY_KEPT = 0.15  # and weighted up to match


def collect(episodes, count, table, rng, keep_all=False):
    """Shape examples grouped by their number of leads, and rhythm examples."""
    shapes, rhythms = [[] for _ in range(MOST_WEIGHED)], []
    for _ in range(count):
        episode = episodes.draw()
        detector = new_detector(episode.fs_hz, episode.mv.shape[1], table, candidates_kept=1024)
        detector.push(episode.mv)
        seen = detector.candidates
        labels, is_near = _label(seen, episode)
        is_beat = labels > NO_BEAT
        scored = episode.is_scored(seen["at"] / WORK_HZ) | (seen["at"] <= EDGE_S * WORK_HZ)
        is_easy = (np.where(is_beat, seen["odds"], -seen["odds"]) > _EASY_ODDS) & (not keep_all)
        is_easy &= (labels <= BEAT) | (np.abs(seen["ventricular"] - (labels == VENTRICULAR)) < 0.05)
        kept = scored & (~is_easy | (rng.random(len(seen)) < _EASY_KEPT))
        weights = np.where(is_easy, 1 / _EASY_KEPT, 1).astype(np.float32)
        weights *= 1 if len(episode.beats_s) else _INVENTION_COST
        for leads, group in enumerate(shapes, 1):
            rows = kept & (seen["lead_count"] == leads) & (is_beat | ~is_near)
            evidence = seen["evidence"][rows, :leads].astype(np.float16)
            group.append((evidence, labels[rows], weights[rows]))
        for look in range(2):
            rows = kept & (seen["look_count"] > look)
            rhythms.append((seen["looks"][rows, look], labels[rows], weights[rows]))
    return [_joined(group) for group in shapes], [_joined(rhythms)]


def _label(candidates, episode):
    """Each beat goes to one candidate: near it, and tall. Also says which are near a beat."""
    labels = np.full(len(candidates), NO_BEAT, np.int8)
    if not len(candidates) or not len(episode.beats_s):
        return labels, labels > NO_BEAT
    apart_s = np.abs(candidates["at"] / WORK_HZ - episode.beats_s[:, None])
    merit = (apart_s < _REACH_S) * np.sqrt(candidates["vote"]) * np.exp(-((apart_s / 0.08) ** 2))
    kinds = np.array([_KINDS.get(symbol, USUAL) for symbol in episode.symbols])
    has_one = merit.max(axis=1) > 0
    labels[merit.argmax(axis=1)[has_one]] = kinds[has_one]
    return labels, apart_s.min(axis=0) < 0.06


def _joined(parts):
    return tuple(np.concatenate(column) for column in zip(*parts, strict=True))
