"""Describes a candidate in one lead. Every number is a ratio, so gain and unit do not matter."""

import numpy as np

from leadwatch.dsp.beats.state import (
    BLOCK,
    BLOCKS,
    MASK,
    SHIFTS,
    SLOW_STEPS,
    SPAN,
    TINY,
    UNMATCHED,
    Record,
    Singles,
)
from leadwatch.dsp.beats.templates import bulk_near, fit, swing_near
from leadwatch.dsp.compiled import inner_kernel

_FINE = 12  # samples on either side that are given one by one
_SWING_AT = np.array([-62, -54, -46, -39, -32, -26, -20, -15, -10, -5, 0, 5, 10, 15])
OF_PEAK = 2 * _FINE + 1 + SLOW_STEPS + len(_SWING_AT)  # the feature "swing against peak"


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
    out[place] = _against(own, lead.peak)
    out[place + 1] = _against(own, recent)
    out[place + 2] = _against(own, second)
    out[place + 3] = _against(own, older)
    out[place + 4] = _against(own, size)
    out[place + 5] = _against(own, lead.last_size)
    out[place + 6] = _against(own, 3 * lead.level**2)
    out[place + 7] = _against(own, 3 * lead.slow_level**2)
    out[place + 8] = _against(size, 3 * lead.level**2)
    out[place + 9] = _against(jump, 1.5 * own)
    out[place + 10] = _against(jump, around / 5)
    out[place + 11] = 2 * lead.weight - 1
    out[place + 12] = 3 * lead.correlation - 2
    out[place + 13] = 4 * np.sqrt(track.votes[at & MASK]) - 2
    out[place + 14] = _against(track.count - track.beat_at, 200.0)
    out[place + 15] = min(track.beat_count, 8) / 4 - 1
    out[place + 16] = track.usual_odds / 4
    out[place + 17] = _against(bulk, 2 * own)
    out[place + 18] = _against(bulk, lead.beat_bulk if lead.beat_size > 0 else bulk)
    _describe_matches(track, lead, out, place + 19)


@inner_kernel
def _describe_matches(track: Record, lead: Record, out: Singles, place: int) -> None:
    """Against the most used template, the best of the others, and the stranger."""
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
        out[place] = 2 * correlation * abs(correlation) ** 3 + correlation - 1
        out[place + 1] = 4 * share - 2
        out[place + 2] = 3 * track.slot_match[slot] * abs(track.slot_match[slot]) - 1
        out[place + 3] = _against(track.slot_use[slot], 4.0)
        out[place + 4] = abs(track.slot_shift[slot] - SHIFTS // 2) / 3 - 1
        place += 5


@inner_kernel
def _against(value: float, other: float) -> float:
    """Like the logarithm of their ratio, but cheap, and within ±2."""
    return 2 * (value - other) / (value + other + TINY)
