"""Follows each lead's size and noise, and proposes moments when the leads swing together."""

import numpy as np

from leadwatch.dsp.arrays import Record, Records, Singles
from leadwatch.dsp.beats.state import BLOCK, BLOCKS, MASK, TINY
from leadwatch.dsp.compiled import inner_kernel

SWING_LAG = 5
_SWING_WINDOW = (np.hanning(2 * SWING_LAG + 3)[1:-1] / (SWING_LAG + 1)).astype(np.float32)
_WEIGH_EVERY = 8
_VOTE_LAG = SWING_LAG + _WEIGH_EVERY  # a lead's peak is known before it votes
_APART = 7
_PEAK_BLOCKS = 8
_BEST_CONTRAST = 10.0
_LEVEL_GAIN, _SLOW_LEVEL_GAIN = 0.13, 0.025  # memories of 0.6 and 3 s
_UNPROVEN = 0.1  # the say of a lead whose beats do not repeat
_LEAST_VOTE = 0.008  # a swing of 9 % of a beat's


@inner_kernel
def take_sample(track: Record, leads: Records, slopes: Singles, column: int) -> None:
    now = track.count
    track.count += 1
    block = (now // BLOCK) % BLOCKS
    vote = np.float32(0)
    for index in range(len(leads)):
        lead = leads[index]
        lead.slope[now & MASK] = slopes[index, column, 0]
        lead.jump[now & MASK] = slopes[index, column, 1]
        power = np.float32(0)
        for back in range(2 * SWING_LAG + 1):
            slope = lead.slope[(now - back) & MASK]
            power += _SWING_WINDOW[back] * slope * slope
        swing = np.sqrt(power)
        lead.swing[(now - SWING_LAG) & MASK] = swing
        lead.block_peaks[block] = max(swing, lead.block_peaks[block]) if now % BLOCK else swing
        earlier = lead.swing[(now - _VOTE_LAG) & MASK]
        earlier *= earlier
        vote += lead.weight * earlier / (earlier + lead.size * lead.size + np.float32(TINY**2))
    track.votes[(now - _VOTE_LAG) & MASK] = vote
    if now % _WEIGH_EVERY == _WEIGH_EVERY - 1:
        _weigh_leads(track, leads, now)


@inner_kernel
def _weigh_leads(track: Record, leads: Records, now: int) -> None:
    """A lead counts by how far its beats stand above the rest of it, and how well they repeat."""
    total = TINY
    share = 1 / (now // _WEIGH_EVERY + 1)
    for index in range(len(leads)):
        lead = leads[index]
        peak = np.float32(0)
        for back in range(_PEAK_BLOCKS):
            peak = max(peak, lead.block_peaks[(now // BLOCK - back) % BLOCKS])
        newer, older = now - SWING_LAG, now - SWING_LAG - _WEIGH_EVERY // 2
        root = np.sqrt((lead.swing[newer & MASK] + lead.swing[older & MASK]) / 2) + 1e-12
        lead.level += max(share, _LEVEL_GAIN) * (root - lead.level)
        lead.slow_level += max(share, _SLOW_LEVEL_GAIN) * (root - lead.slow_level)
        lead.peak = peak
        lead.size = min(peak, lead.beat_size) if lead.beat_size > 0 else peak
        contrast = min(lead.size / (lead.level * lead.level), _BEST_CONTRAST)
        is_live = peak > track.least_swing
        lead.weight = contrast * contrast * (_UNPROVEN + lead.correlation**4) if is_live else 0.0
        total += lead.weight
    for index in range(len(leads)):
        leads[index].weight /= total


@inner_kernel
def is_candidate(track: Record, at: int) -> bool:
    vote = track.votes[at & MASK]
    if vote < _LEAST_VOTE:
        return False
    for step in range(1, _APART + 1):
        if track.votes[(at - step) & MASK] >= vote or track.votes[(at + step) & MASK] > vote:
            return False
    return True
