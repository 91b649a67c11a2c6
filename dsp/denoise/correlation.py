"""Which beats have the same shape, judged on coarse outlines of them."""

import numpy as np

from leadwatch.dsp.arrays import FloatArray, IntArray
from leadwatch.dsp.compiled import helper_kernel, inner_kernel

BIN_S = 0.008
BINS_BEFORE, BINS = 36, 112
PART_BINS = 8  # a peer has a weight for each part of this length
PARTS = BINS // PART_BINS
_QRS_FIRST, _QRS_STOP = BINS_BEFORE - 12, BINS_BEFORE + 15
_MOST_UNLIKE = 0.3  # 0 is the same QRS, 1 an unrelated one; half or twice the size is 0.2
_MOST_PEERS = 20
_LEAST_MISS = 0.2  # of a peer's mean miss, and of everyone's: a lucky part counts no more


@inner_kernel
def draw_outline(
    leads: FloatArray, count: int, at: float, fs_hz: float, outline: FloatArray
) -> None:
    """Each lead's mean in bins around the fractional sample `at`, from its first `count`."""
    points = max(1, round(BIN_S * fs_hz))
    last = count - 1
    for lead in range(len(leads)):
        for point in range(BINS):
            outline[lead, point] = 0.0
    for point in range(BINS * points):
        place = at + ((point + 0.5) / points - BINS_BEFORE) * BIN_S * fs_hz
        place = min(max(place, 0.0), last)
        left = int(place)
        right, share = min(left + 1, last), place - left
        for lead in range(len(leads)):
            value = leads[lead, left] + share * (leads[lead, right] - leads[lead, left])
            outline[lead, point // points] += value / points


@inner_kernel
def _dissimilarity(one: FloatArray, other: FloatArray) -> float:
    """Of two outlines of one lead, by the slopes of their QRS."""
    apart = size = 1e-60
    for at in range(_QRS_FIRST, _QRS_STOP):
        a, b = one[at + 1] - one[at - 1], other[at + 1] - other[at - 1]
        apart += (a - b) * (a - b)
        size += a * a + b * b
    return apart / size


@helper_kernel
def lead_weights(outlines: FloatArray) -> FloatArray:
    """A lead's say in what is alike: high where the latest beats repeat well. They sum to 1."""
    count, leads = outlines.shape[:2]
    weights = np.zeros(leads)
    for lead in range(leads):
        weights[lead] = 1e-3
        for beat in range(max(count - 8, 1), count):
            own = outlines[beat, lead]
            nearest = _dissimilarity(own, outlines[beat - 1, lead])
            if beat > 1:  # in bigeminy the like beat is the last but one
                nearest = min(nearest, _dissimilarity(own, outlines[beat - 2, lead]))
            weights[lead] += max(1 / (0.05 + nearest) - 1, 0.0)
    total = weights.sum()
    for lead in range(leads):
        weights[lead] /= total
    return weights


@helper_kernel
def peers_of(outlines: FloatArray, is_whole: FloatArray, say: FloatArray, beat: int) -> IntArray:
    """The latest other beats of this beat's shape; none for an unusual beat."""
    count, leads = outlines.shape[:2]
    unlike, nearest = np.zeros(count), np.inf
    for other in range(count):
        heard = 1e-9
        unlike[other] = heard
        for lead in range(leads):
            weight = say[lead] * is_whole[beat, lead] * is_whole[other, lead]
            unlike[other] += weight * _dissimilarity(outlines[beat, lead], outlines[other, lead])
            heard += weight
        unlike[other] = np.inf if other == beat else unlike[other] / heard
        nearest = min(nearest, unlike[other])
    peers, found = np.empty(_MOST_PEERS, np.int64), 0
    for other in range(count - 1, -1, -1):
        if unlike[other] < min(_MOST_UNLIKE, 3 * nearest + 0.05) and found < _MOST_PEERS:
            peers[found] = other
            found += 1
    return peers[:found]


@helper_kernel
def favour_the_quiet(
    outlines: FloatArray,
    beat: int,
    lead: int,
    peers: IntArray,
    priors: FloatArray,
    weights: FloatArray,
    usual: FloatArray,
) -> None:
    """Set `weights[peer, part]` for one lead, and `usual` to the outline that they give.

    A part of a peer counts by the inverse of its distance from the consensus, so an artefact in
    one beat does not enter the templates of the others. The beat itself has a vote in the
    consensus, which settles a dispute between two peers, but no weight.
    """
    own = outlines[beat, lead]
    for peer in range(len(peers)):
        for part in range(PARTS):
            weights[peer, part] = priors[peer, part]
    misses = np.zeros((len(peers), PARTS + 2))
    for _ in range(2):
        _blend(own, 1 / len(peers), outlines, lead, peers, weights, usual)
        typical = total = 1e-60
        for peer in range(len(peers)):
            outline = outlines[peers[peer], lead]
            for part in range(PARTS):
                miss = 0.0
                for at in range(part * PART_BINS, (part + 1) * PART_BINS):
                    miss += (outline[at] - usual[at]) ** 2
                misses[peer, part + 1] = miss
                typical += weights[peer, part] * miss
                total += weights[peer, part]
        for peer in range(len(peers)):
            miss = misses[peer]
            miss[0], miss[-1] = miss[1], miss[-2]
            overall = reach = 1e-60
            for part in range(PARTS):
                overall += priors[peer, part] * miss[part + 1]
                reach += priors[peer, part]
            floor = _LEAST_MISS * (overall / reach + typical / total) + 1e-60
            for part in range(PARTS):
                near = (miss[part] + miss[part + 1] + miss[part + 2]) / 3
                weights[peer, part] = priors[peer, part] / (near + floor)
    _blend(own, 0.0, outlines, lead, peers, weights, usual)


@inner_kernel
def _blend(
    own: FloatArray,
    own_share: float,
    outlines: FloatArray,
    lead: int,
    peers: IntArray,
    weights: FloatArray,
    mean: FloatArray,
) -> None:
    """Scale each part's weights to a sum of 1, and take the mean outline by them."""
    for part in range(PARTS):
        total = 1e-300
        for peer in range(len(peers)):
            total += weights[peer, part]
        for peer in range(len(peers)):
            weights[peer, part] /= total
    for at in range(BINS):
        mean[at] = own_share * own[at]
    for peer in range(len(peers)):
        outline = outlines[peers[peer], lead]
        for part in range(PARTS):
            weight = weights[peer, part]
            for at in range(part * PART_BINS, (part + 1) * PART_BINS):
                mean[at] += weight * outline[at]
    for at in range(BINS):
        mean[at] /= 1 + own_share


@inner_kernel
def lateness_s(outline: FloatArray, expected: FloatArray) -> float:
    """How much later than expected the QRS lies in an outline: one Newton step over all leads."""
    pull, stiffness = 0.0, 1e-300
    for lead in range(len(outline)):
        own, usual = outline[lead], expected[lead]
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
