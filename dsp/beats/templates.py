"""The patient's three most used beat shapes: evidence for a candidate, and a steady time for it."""

import numpy as np

from leadwatch.dsp.arrays import Record, Records
from leadwatch.dsp.beats.state import (
    AHEAD,
    MASK,
    MOST_WEIGHED,
    SHIFTS,
    SLOTS,
    SLOW_STEPS,
    SPAN,
    TINY,
    UNMATCHED,
    WIDTH,
)
from leadwatch.dsp.compiled import inner_kernel
from leadwatch.dsp.lanes import weighted_rows

_CENTRE = SHIFTS // 2
_SAME_SHAPE = 0.75
_FADE = 0.97  # a beat
_MEMORY_BEATS = 10
_UNSIZED = 250  # working samples with no beat
_SLOW_TAPS = np.array([1, 2, 3, 4, 3, 2, 1], np.float32) / 4
_BULK_STEPS = 7
_PEAK_REACH = 10
_SENIORITY = 0.003  # a beat: of two templates that fit alike, the more used one wins
_UNMATCHED_FADE = 0.6  # so that a few other waves, and not one, displace it
_CORRELATION_GAIN, _SIZE_GAIN = 0.2, 0.15  # both follow a change within some six beats
_SAME_PEAK = 1.5  # working samples
_RIVAL_PEAK = 1.5  # in power: R and S of equal height must not take turns


@inner_kernel
def compare(track: Record, leads: Records, at: int) -> int:
    """Choose the best leads, and align each template in them. Returns how many were chosen."""
    count = _choose_leads(track, leads, at)
    track.compared_at, total = at, TINY
    scores = track.scratch[0]
    for rank in range(count):
        lead = leads[track.chosen[rank]]
        total += lead.weight
        energy = 0.0
        for step in range(SPAN):
            lead.window[step] = slope = lead.slope[(at - SPAN // 2 + step) & MASK]
            lead.energy_before[step + 1] = energy = energy + np.float64(slope) ** 2
    for slot in range(SLOTS):
        track.slot_shift[slot], track.slot_match[slot] = _CENTRE, 0.0
        if track.slot_use[slot] == 0:
            continue
        for shift in range(SHIFTS):
            scores[shift] = 0.0
        for rank in range(count):
            lead = leads[track.chosen[rank]]
            energy = lead.energy_before[SPAN] * lead.template_energy[slot]
            scale = lead.weight / (np.sqrt(energy) + TINY**2)
            weighted_rows(lead.products[slot], lead.templates[slot], lead.window, 1, SHIFTS)
            for shift in range(SHIFTS):
                scores[shift] += np.float32(scale) * lead.products[slot, shift]
        best = _CENTRE
        for shift in range(2, SHIFTS - 1):
            if scores[shift] > scores[best]:
                best = shift
        track.slot_shift[slot] = best + _vertex(scores[best - 1], scores[best], scores[best + 1])
        for rank in range(count):
            lead = leads[track.chosen[rank]]
            correlation, _ = fit(lead, slot, track.slot_shift[slot])
            track.slot_match[slot] += lead.weight / total * correlation
    return count


@inner_kernel
def fit(lead: Record, slot: int, shift: float) -> tuple[float, float]:
    """The correlation with a template at a shift, and the window's share of their two sizes."""
    whole = min(max(int(shift + 0.5), 1), SHIFTS - 2)
    energy = lead.energy_before[whole + WIDTH] - lead.energy_before[whole]
    before, here, after = (
        lead.products[slot, whole - 1], lead.products[slot, whole], lead.products[slot, whole + 1]
    )  # fmt: skip
    part = shift - whole
    product = here + part * (after - before) / 2 + part * part * (after + before - 2 * here) / 2
    own, other = np.sqrt(energy) + TINY, np.sqrt(lead.template_energy[slot]) + TINY
    correlation = min(max(product / (own * other), -1.0), 1.0) if other > 2 * TINY else 0.0
    return correlation, own / (own + other)


@inner_kernel
def learn(track: Record, leads: Records, at: int, confidence: float) -> float:
    """Add a beat to its template, or start one. Returns the position of its main peak."""
    if track.compared_at != at:
        compare(track, leads, at)
    slot, spare, best = 0, 0, -1.0
    for other in range(UNMATCHED):
        merit = track.slot_match[other] + _SENIORITY * track.slot_use[other]
        if merit > best:
            slot, best = other, merit
        if track.slot_use[other] < track.slot_use[spare]:
            spare = other
    centre = at + track.slot_shift[slot] - _CENTRE
    is_new = best < _SAME_SHAPE
    if is_new:
        for index in range(len(leads)):
            leads[index].correlation *= _FADE
        slot = spare
        centre = float(_steepest_near(leads, at) if at - track.beat_at > _UNSIZED else at)
        track.slot_use[slot] = 0.0
    for other in range(SLOTS):
        track.slot_use[other] *= _FADE
    track.slot_use[slot] += confidence
    track.beat_slot = slot
    share = max(confidence / track.slot_use[slot], confidence / _MEMORY_BEATS)
    for index in range(len(leads)):
        _add(track, leads[index], slot, centre, share, is_new)
        _follow_size(leads[index], at, confidence, track.least_swing)
    peak = _main_peak(track, leads, slot, is_new)
    if is_new or abs(peak - track.slot_peak[slot]) > _SAME_PEAK:
        track.slot_peak[slot] = peak
    else:
        track.slot_peak[slot] += share * (peak - track.slot_peak[slot])
    return float(centre - WIDTH // 2 + track.slot_peak[slot] + 0.5)


@inner_kernel
def remember_unmatched(track: Record, leads: Records, at: int) -> None:
    """A refused wave that keeps coming back may be a beat of a shape that was never taught."""
    if track.compared_at != at:
        compare(track, leads, at)
    is_new = track.slot_match[UNMATCHED] < _SAME_SHAPE
    if is_new:
        track.slot_use[UNMATCHED] *= _UNMATCHED_FADE
        if track.slot_use[UNMATCHED] >= 1:
            return
    track.slot_use[UNMATCHED] = 1 if is_new else min(track.slot_use[UNMATCHED] + 1, _MEMORY_BEATS)
    centre = at + (0.0 if is_new else track.slot_shift[UNMATCHED] - _CENTRE)
    for index in range(len(leads)):
        _add(track, leads[index], UNMATCHED, centre, 1 / track.slot_use[UNMATCHED], is_new)


@inner_kernel
def bulk_near(lead: Record, at: int) -> float:
    """Fill `lead.slow`, and return its RMS from just before `at` onwards."""
    first = at + AHEAD - 4 * SLOW_STEPS - 2
    energy = 0.0
    for step in range(SLOW_STEPS):
        rise = np.float32(0)
        for tap in range(len(_SLOW_TAPS)):
            rise += _SLOW_TAPS[tap] * lead.slope[(first + 4 * step + tap) & MASK]
        lead.slow[step] = rise
        if step >= SLOW_STEPS - _BULK_STEPS:
            energy += float(rise * rise)
    return float(np.sqrt(energy / _BULK_STEPS))


@inner_kernel
def swing_near(lead: Record, at: int) -> float:
    swing = np.float32(0)
    for step in range(-3, 4):
        swing = max(swing, lead.swing[(at + step) & MASK])
    return float(swing)


@inner_kernel
def _steepest_near(leads: Records, at: int) -> int:
    """A first beat is proposed early, because its votes are cast before its size is known."""
    best, highest = at, 0.0
    for other in range(at, at + _CENTRE - 1):
        swing = 0.0
        for index in range(len(leads)):
            lead = leads[index]
            swing += lead.weight * lead.swing[other & MASK] / (lead.size + TINY)
        if swing > highest:
            best, highest = other, swing
    return best


@inner_kernel
def _choose_leads(track: Record, leads: Records, at: int) -> int:
    count = 0
    for index in range(len(leads)):
        weight = leads[index].weight
        if weight == 0 or leads[index].swing[at & MASK] == 0:
            continue
        place = count
        while place and leads[track.chosen[place - 1]].weight < weight:
            if place < MOST_WEIGHED:
                track.chosen[place] = track.chosen[place - 1]
            place -= 1
        if place < MOST_WEIGHED:
            track.chosen[place] = index
        count = min(count + 1, MOST_WEIGHED)
    return count


@inner_kernel
def _add(track: Record, lead: Record, slot: int, centre: float, share: float, is_new: bool) -> None:
    whole = int(np.floor(centre))
    part = centre - whole
    # Cubic interpolation, after Keys.
    w0, w3 = -0.5 * part * (1 - part) ** 2, -0.5 * part**2 * (1 - part)
    w1 = 1 - 2.5 * part**2 + 1.5 * part**3
    w2 = 1 - w0 - w1 - w3
    beat, slope = track.scratch[0], lead.slope
    energy = product = 0.0
    for step in range(WIDTH):
        at = whole - WIDTH // 2 + step
        sample = w0 * slope[(at - 1) & MASK] + w1 * slope[at & MASK]
        sample += w2 * slope[(at + 1) & MASK] + w3 * slope[(at + 2) & MASK]
        beat[step] = sample
        energy += sample * sample
        product += sample * lead.templates[slot, step]
    known = lead.template_energy[slot]
    if energy == 0 and not is_new:
        return
    if is_new or known == 0:
        share = 1.0
    else:
        if slot != UNMATCHED:
            lead.correlation += _CORRELATION_GAIN * (
                max(product / np.sqrt(energy * known), 0.0) - lead.correlation
            )
        share *= min(1.0, np.sqrt(2 * known / energy))  # an artefact must not swamp the template
    energy = 0.0
    for step in range(WIDTH):
        lead.templates[slot, step] += share * (beat[step] - lead.templates[slot, step])
        energy += lead.templates[slot, step] ** 2
    lead.template_energy[slot] = energy


@inner_kernel
def _follow_size(lead: Record, at: int, confidence: float, least_swing: float) -> None:
    swing = swing_near(lead, at)
    lead.last_size = swing
    if swing > least_swing / 4:
        bulk = bulk_near(lead, at)
        if lead.beat_size == 0:
            lead.beat_size, lead.beat_bulk = swing, bulk
        lead.beat_bulk += _SIZE_GAIN * confidence * (min(bulk, 2 * lead.beat_bulk) - lead.beat_bulk)
        ratio = min(max(swing / lead.beat_size, 0.2), 2.0)
        lead.beat_size *= ratio ** (_SIZE_GAIN * confidence)


@inner_kernel
def _main_peak(track: Record, leads: Records, slot: int, is_new: bool) -> float:
    """Where the reliable leads lie farthest from their start. Half of any tilt counts as wander."""
    power = track.scratch[1]
    for step in range(WIDTH):
        power[step] = 0.0
    for index in range(len(leads)):
        lead = leads[index]
        if lead.weight == 0:
            continue
        weight = lead.weight / (lead.size**2 + TINY**2) if is_new else 0.01 + lead.correlation**8
        drift = level = 0.0
        for step in range(WIDTH):
            drift += lead.templates[slot, step] / (2 * WIDTH)
        for step in range(WIDTH):
            level += lead.templates[slot, step] - drift
            power[step] += weight * level * level
    best, highest = WIDTH // 2, 0.0
    for step in range(WIDTH // 2 - _PEAK_REACH, WIDTH // 2 + _PEAK_REACH):
        height = power[step]
        if height < power[step - 1] or height < power[step + 1]:
            continue
        if track.slot_use[slot] > 3 and abs(step - track.slot_peak[slot]) < _SAME_PEAK:
            height *= _RIVAL_PEAK
        if height > highest:
            best, highest = step, height
    return best + _vertex(power[best - 1], power[best], power[best + 1])


@inner_kernel
def _vertex(before: float, here: float, after: float) -> float:
    bend = 2 * here - before - after
    return min(max((after - before) / (2 * bend), -0.5), 0.5) if bend > 0 else 0.0
