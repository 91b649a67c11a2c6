"""A template for each class of beat shape: the weighted mean of its recent beats.

The beats themselves are kept, not a running mean. So each lead of each beat can count by its own
noise, and a beat can be taken out again to be judged against all the others.
"""

import numpy as np

from leadwatch.dsp.arrays import FloatArray, Record, Records, Singles
from leadwatch.dsp.compiled import inner_kernel
from leadwatch.dsp.morphology.state import LONGEST_RUN, MEMBERS, SLOTS

_LEAST_COVER = 0.3
_AGEING_PER_BEAT = 0.96  # a template follows a change of posture within some 25 beats
POPULARITY_KEPT = 1 - 1 / 300  # at each beat


@inner_kernel
def average(
    classes: Record, lead: Record, beats: Singles, slot: int, qrs_at: int, out: FloatArray
) -> None:
    """One lead's template. Each beat counts only within its own segment."""
    first, count, totals, full = classes.centre - qrs_at, len(out), classes.totals, 0.0
    for at in range(count):
        out[at] = totals[at] = 0.0
    for member in range(MEMBERS):
        weight = lead.weights[slot, member]
        low = max(classes.spans[slot, member, 0] - first, 0)
        high = min(classes.spans[slot, member, 1] - first, count)
        if weight == 0 or low >= high:
            continue
        source, start = beats[classes.rows[slot, member], first + low :], np.uint64(low)
        for step in range(np.uint64(high - low)):
            out[start + step] += weight * source[step]
            totals[start + step] += weight
        full += weight
    # Where only a few noisy beats reach, the template fades rather than copy their noise.
    least = max(_LEAST_COVER * full, 1e-300)
    for at in range(count):
        out[at] /= max(totals[at], least)


@inner_kernel
def template_noise(lead: Record, slot: int) -> float:
    """The noise power left in one lead's template: infinite if it has none."""
    total = left = 0.0
    for member in range(MEMBERS):
        total += lead.weights[slot, member]
    for member in range(MEMBERS):
        if lead.weights[slot, member] > 0:
            share = lead.weights[slot, member] / total
            left += share * share * lead.noise[slot, member]
    return left if total > 0 else np.inf


@inner_kernel
def open_class(classes: Record, leads: Records) -> int:
    """In the least popular slot, which it returns."""
    slot = 0
    for other in range(SLOTS):
        if classes.popularity[other] < classes.popularity[slot]:
            slot = other
    for member in range(MEMBERS):
        _forget(classes, leads, slot, member)
    classes.seen += 1
    classes.numbers[slot], classes.popularity[slot] = classes.seen, 0.0
    classes.timed_beats[slot] = classes.prematurity[slot] = classes.log_rr[slot] = 0.0
    return slot


@inner_kernel
def make_room(classes: Record, leads: Records, slot: int) -> int:
    """Ages the members. The one with the least say goes, so clean beats outlast a noisy spell."""
    says, weakest = classes.says, 0
    for member in range(MEMBERS):
        says[member] = 0.0
    for index in range(len(leads)):
        lead, total = leads[index], 1e-300
        for member in range(MEMBERS):
            lead.weights[slot, member] *= _AGEING_PER_BEAT
            total += lead.weights[slot, member]
        for member in range(MEMBERS):
            says[member] += lead.weights[slot, member] / total
    for member in range(MEMBERS):
        if says[member] < says[weakest]:
            weakest = member
    spare = classes.next_spare = (classes.next_spare + 1) % LONGEST_RUN
    row, classes.rows[slot, weakest] = classes.rows[slot, weakest], classes.spare_rows[spare]
    classes.spare_rows[spare] = row
    return weakest


@inner_kernel
def remember(
    classes: Record, beats: Singles, place: tuple[int, int], beat: FloatArray, qrs_at: int
) -> None:
    """One lead of a beat, at a slot and member."""
    (slot, member), first = place, classes.centre - qrs_at
    low, high = max(first, 0), min(first + len(beat), classes.length)
    classes.spans[slot, member, 0], classes.spans[slot, member, 1] = low, high
    row = beats[classes.rows[slot, member]]
    for at in range(low, high):
        row[np.uint64(at)] = beat[np.uint64(at - first)]


@inner_kernel
def count_in(classes: Record, leads: Records, beats: Singles, slot: int) -> None:
    """Once every lead of a new member is remembered."""
    for other in range(SLOTS):
        classes.popularity[other] *= POPULARITY_KEPT
    classes.popularity[slot] += 1
    _refresh(classes, leads, beats, slot)


@inner_kernel
def take_out(classes: Record, leads: Records, beats: Singles, serial: int) -> None:
    for slot in range(SLOTS):
        is_changed, others = False, 0
        for member in range(MEMBERS):
            if classes.serials[slot, member] == serial:
                _forget(classes, leads, slot, member)
                is_changed = True
            others += classes.serials[slot, member] >= 0
        if is_changed:
            classes.popularity[slot] = others
            _refresh(classes, leads, beats, slot)


@inner_kernel
def _forget(classes: Record, leads: Records, slot: int, member: int) -> None:
    classes.serials[slot, member] = -1
    for index in range(len(leads)):
        leads[index].weights[slot, member] = 0.0


@inner_kernel
def _refresh(classes: Record, leads: Records, beats: Singles, slot: int) -> None:
    """The slot's QRS, and its place in the order."""
    half, order, popularity = classes.qrs_half, classes.order, classes.popularity
    for index in range(len(leads)):
        qrs = leads[index].qrs[slot][: 2 * half + 1]
        average(classes, leads[index], beats[index], slot, half, qrs)
    for other in range(SLOTS):
        place = other
        while place and popularity[order[place - 1]] < popularity[other]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = other
