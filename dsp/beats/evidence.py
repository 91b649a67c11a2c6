"""Describes a candidate in one lead. Every number is a ratio, so gain and unit do not matter."""

import numpy as np

from leadwatch.dsp.arrays import Record, Singles
from leadwatch.dsp.beats.state import BLOCK, BLOCKS, MASK, SHIFTS, SLOW_STEPS, SPAN, TINY, UNMATCHED
from leadwatch.dsp.beats.templates import bulk_near, fit, swing_near
from leadwatch.dsp.compiled import fields, inner_kernel

_FINE = 12  # samples on either side that are given one by one
_SWING_AT = np.array([-62, -54, -46, -39, -32, -26, -20, -15, -10, -5, 0, 5, 10, 15])
# Where each input lies, after the three stretches of wave. The scales only bring it to about ±1.
AT = fields(
    "over_peak over_recent over_second over_older over_beat_size over_last_beat over_level "
    "over_slow_level beats_over_level jump_over_swing jump_over_around lead_weight "
    "lead_correlation vote since_beat beats_seen usual_odds bulk_over_swing bulk_over_beats "
    "matches",
    first=2 * _FINE + 1 + SLOW_STEPS + len(_SWING_AT),
)
_MATCH = fields("correlation size_share all_leads use shift")


@inner_kernel
def describe(track: Record, lead: Record, at: int, out: Singles) -> None:
    own = swing_near(lead, at) + TINY
    middle = SPAN // 2
    rise = 0.0
    for step in range(1, 5):
        rise += lead.window[middle - step] - lead.window[middle + step]
    scale = np.float32((1 if rise > 0 else -1) / own)  # upright, whichever way the lead is worn
    for step in range(2 * _FINE + 1):
        slope = scale * lead.window[middle - _FINE + step]
        out[step] = slope / (np.float32(1) + np.float32(0.25) * abs(slope))
    place = 2 * _FINE + 1
    bulk = bulk_near(lead, at) + TINY
    for step in range(SLOW_STEPS):
        rise = np.sign(scale) * lead.slow[step] / bulk
        out[place] = rise / (1 + 0.25 * abs(rise))
        place += 1
    for offset in _SWING_AT:
        out[place] = _against(lead.swing[(at + offset) & MASK], own) + 1
        place += 1

    newest = (track.count - 1) // BLOCK
    recent = second = older = 0.0
    for back in range(2, 5):
        recent = max(recent, lead.block_peaks[(newest - back) % BLOCKS])
    for back in range(5, 9):
        second = max(second, lead.block_peaks[(newest - back) % BLOCKS])
    for back in range(9, BLOCKS):
        older = max(older, lead.block_peaks[(newest - back) % BLOCKS])
    jump, around = 0.0, 0.0
    for step in range(-5, 6):
        jump = max(jump, lead.jump[(at + step) & MASK])
        around += lead.jump[(at - 16 + step) & MASK] + lead.jump[(at + 14 + step) & MASK]
    size = lead.beat_size if lead.beat_size > 0 else lead.peak
    out[AT.over_peak] = _against(own, lead.peak)
    out[AT.over_recent] = _against(own, recent)
    out[AT.over_second] = _against(own, second)
    out[AT.over_older] = _against(own, older)
    out[AT.over_beat_size] = _against(own, size)
    out[AT.over_last_beat] = _against(own, lead.last_size)
    out[AT.over_level] = _against(own, 3 * lead.level**2)
    out[AT.over_slow_level] = _against(own, 3 * lead.slow_level**2)
    out[AT.beats_over_level] = _against(size, 3 * lead.level**2)
    out[AT.jump_over_swing] = _against(jump, 1.5 * own)
    out[AT.jump_over_around] = _against(jump, around / 5)
    out[AT.lead_weight] = 2 * lead.weight - 1
    out[AT.lead_correlation] = 3 * lead.correlation - 2
    out[AT.vote] = 4 * np.sqrt(track.votes[at & MASK]) - 2
    out[AT.since_beat] = _against(track.count - track.beat_at, 200.0)
    out[AT.beats_seen] = min(track.beat_count, 8) / 4 - 1
    out[AT.usual_odds] = track.usual_odds / 4
    out[AT.bulk_over_swing] = _against(bulk, 2 * own)
    out[AT.bulk_over_beats] = _against(bulk, lead.beat_bulk if lead.beat_size > 0 else bulk)
    _describe_matches(track, lead, out, AT.matches)


@inner_kernel
def _describe_matches(track: Record, lead: Record, out: Singles, place: int) -> None:
    """Against the most used template, the best of the others, and the unmatched wave."""
    usual = 0
    for slot in range(UNMATCHED):
        if track.slot_use[slot] > track.slot_use[usual]:
            usual = slot
    other = (usual + 1) % UNMATCHED
    for slot in range(UNMATCHED):
        if slot != usual and track.slot_match[slot] > track.slot_match[other]:
            other = slot
    for slot in (usual, other, UNMATCHED):
        correlation, share = fit(lead, slot, track.slot_shift[slot])
        out[place + _MATCH.correlation] = 2 * correlation * abs(correlation) ** 3 + correlation - 1
        out[place + _MATCH.size_share] = 4 * share - 2
        out[place + _MATCH.all_leads] = 3 * track.slot_match[slot] * abs(track.slot_match[slot]) - 1
        out[place + _MATCH.use] = _against(track.slot_use[slot], 4.0)
        out[place + _MATCH.shift] = abs(track.slot_shift[slot] - SHIFTS // 2) / 3 - 1
        place += len(_MATCH)


@inner_kernel
def _against(value: float, other: float) -> float:
    """Like the logarithm of their ratio, but cheap, and within ±2."""
    return 2 * (value - other) / (value + other + TINY)
