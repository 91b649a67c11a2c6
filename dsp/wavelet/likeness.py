"""Which beats have the same shape, judged on coarse outlines of them."""

import numpy as np

from dsp.arrays import FloatArray
from dsp.compiled import kernel

BIN_S = 0.008
BINS_BEFORE, BINS = 32, 88
_QRS_FIRST, _QRS_STOP = BINS_BEFORE - 12, BINS_BEFORE + 15
_MOST_UNLIKE = 0.3  # 0 is the same QRS, 1 an unrelated one; half or twice the size is 0.2
_MOST_PEERS = 20
_MEMORY_S = 15.0


@kernel
def draw_outline(
    leads: FloatArray, count: int, at: float, fs_hz: float, outline: FloatArray
) -> None:
    """Each lead's mean in bins around the fractional sample `at`, from its first `count`."""
    points = max(1, round(BIN_S * fs_hz))
    last = count - 1
    outline[:] = 0.0
    for point in range(BINS * points):
        place = at + ((point + 0.5) / points - BINS_BEFORE) * BIN_S * fs_hz
        place = min(max(place, 0.0), last)
        left = int(place)
        right, share = min(left + 1, last), place - left
        for lead in range(len(leads)):
            value = leads[lead, left] + share * (leads[lead, right] - leads[lead, left])
            outline[lead, point // points] += value / points


@kernel
def _unlikeness(one: FloatArray, other: FloatArray) -> float:
    """Of two outlines of one lead, by the slopes of their QRS."""
    apart = size = 1e-60
    for at in range(_QRS_FIRST, _QRS_STOP):
        a, b = one[at + 1] - one[at - 1], other[at + 1] - other[at - 1]
        apart += (a - b) * (a - b)
        size += a * a + b * b
    return apart / size


@kernel
def lead_weights(outlines: FloatArray) -> FloatArray:
    """A lead's say in what is alike: high where the latest beats repeat well. They sum to 1."""
    count, leads = outlines.shape[:2]
    weights = np.zeros(leads)
    for lead in range(leads):
        weights[lead] = 1e-3
        for beat in range(max(count - 8, 1), count):
            own = outlines[beat, lead]
            nearest = _unlikeness(own, outlines[beat - 1, lead])
            if beat > 1:  # in bigeminy the like beat is the last but one
                nearest = min(nearest, _unlikeness(own, outlines[beat - 2, lead]))
            weights[lead] += max(1 / (0.05 + nearest) - 1, 0.0)
    return weights / weights.sum()


@kernel
def peer_weights(
    outlines: FloatArray, times_s: FloatArray, is_whole: FloatArray, say: FloatArray, beat: int
) -> FloatArray:
    """Each other beat's share in this beat's template, by lead. All zero for an unusual beat."""
    count, leads = outlines.shape[:2]
    unlike, nearest = np.zeros(count), np.inf
    for other in range(count):
        heard = 1e-9
        unlike[other] = heard
        for lead in range(leads):
            weight = say[lead] * is_whole[beat, lead] * is_whole[other, lead]
            unlike[other] += weight * _unlikeness(outlines[beat, lead], outlines[other, lead])
            heard += weight
        unlike[other] = np.inf if other == beat else unlike[other] / heard
        nearest = min(nearest, unlike[other])
    limit = min(_MOST_UNLIKE, 3 * nearest + 0.05)
    weights, peers = np.zeros((count, leads)), 0
    for other in range(count - 1, -1, -1):
        if unlike[other] < limit and peers < _MOST_PEERS:
            peers += 1
            recency = np.exp(-abs(times_s[other] - times_s[beat]) / _MEMORY_S)
            for lead in range(leads):
                weights[other, lead] = recency * is_whole[other, lead]
    for lead in range(leads):
        _favour_the_quiet(outlines, lead, weights)
    return weights


@kernel
def _favour_the_quiet(outlines: FloatArray, lead: int, weights: FloatArray) -> None:
    """Weigh each peer by the inverse of its distance from their consensus, and sum to 1."""
    prior, misses = weights[:, lead].copy(), np.zeros(len(weights))
    for _ in range(2):
        consensus = _consensus(outlines, lead, weights)
        typical = total = 1e-60
        for other in range(len(weights)):
            if prior[other] > 0:
                outline, miss = outlines[other, lead], 0.0
                for at in range(BINS):
                    miss += (outline[at] - consensus[at]) ** 2
                misses[other] = miss
                typical += weights[other, lead] * miss
                total += weights[other, lead]
        for other in range(len(weights)):
            weights[other, lead] = prior[other] / (misses[other] + 0.2 * typical / total + 1e-60)
    total = 1e-300
    for other in range(len(weights)):
        total += weights[other, lead]
    for other in range(len(weights)):
        weights[other, lead] /= total


@kernel
def _consensus(outlines: FloatArray, lead: int, weights: FloatArray) -> FloatArray:
    mean, total = np.zeros(BINS), 1e-300
    for other in range(len(weights)):
        weight, outline = weights[other, lead], outlines[other, lead]
        if weight > 0:
            total += weight
            for at in range(BINS):
                mean[at] += weight * outline[at]
    for at in range(BINS):
        mean[at] /= total
    return mean


@kernel
def lateness_s(outlines: FloatArray, weights: FloatArray, beat: int) -> float:
    """How much later than its peers' the beat's QRS lies in its outline: one Newton step."""
    pull, stiffness = 0.0, 1e-300
    for lead in range(outlines.shape[1]):
        own, usual = outlines[beat, lead], _consensus(outlines, lead, weights)
        along = steepness = miss = 0.0
        for at in range(_QRS_FIRST, _QRS_STOP):
            apart = own[at + 1] - own[at - 1] - usual[at + 1] + usual[at - 1]
            bend = usual[at + 1] - 2 * usual[at] + usual[at - 1]
            along -= apart * 2 * bend
            steepness += 4 * bend * bend
            miss += apart * apart
        trust = 1 / (miss + 0.01 * steepness + 1e-60)
        pull += trust * along
        stiffness += trust * steepness
    return BIN_S * pull / stiffness
