"""A template for each class of beat shape: the weighted mean of its recent beats."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from leadwatch.dsp.arrays import FloatArray, IntArray
from leadwatch.dsp.compiled import kernel
from leadwatch.dsp.morphology.matching import closest_class, flank_noise

SLOTS = 12
_MEMBERS = 16
_BEFORE_QRS_S, _AFTER_QRS_S = 0.34, 0.6
_QRS_HALF_S = 0.09
_FLANK_S = 0.14
_MOST_SHIFT_S = 0.05
_SAME_SHAPE_DISTANCE = 0.22  # a correlation of about 0.9, as in OSEA
_LEAST_COVER = 0.3
_AGEING_PER_BEAT = 0.96  # a template follows a change of posture within some 25 beats
_POPULARITY_MEMORY_BEATS = 300


@dataclass(slots=True)
class Match:
    """How a beat relates to the known classes."""

    slot: int | None  # None for an unmatched beat
    shift: float  # samples from the detection to the template's centre
    flank_noise: FloatArray


class MorphologyClasses:
    """Keeps the beats themselves, not a running mean.

    So each lead of each beat can count by its own noise, and a beat can be taken out again to be
    judged against all the others.
    """

    def __init__(self, work_hz: float, leads: int) -> None:
        self.centre = round(_BEFORE_QRS_S * work_hz)
        self._length = self.centre + round(_AFTER_QRS_S * work_hz)
        self.qrs_half = round(_QRS_HALF_S * work_hz)
        self._flank = round(_FLANK_S * work_hz)
        self.most_shift = max(1, round(_MOST_SHIFT_S * work_hz))
        self.reach = self.qrs_half + self._flank
        self._beats = np.zeros((SLOTS, _MEMBERS, leads, self._length), np.float32)
        self._weights = np.zeros((SLOTS, _MEMBERS, leads))
        self._noise = np.zeros((SLOTS, _MEMBERS, leads))
        self._spans = np.zeros((SLOTS, _MEMBERS, 2), np.int64)
        self._serials = np.full((SLOTS, _MEMBERS), -1)
        self.qrs = np.zeros((SLOTS, leads, 2 * self.qrs_half + 1))
        self.popularity = np.zeros(SLOTS)
        self.numbers = [0] * SLOTS  # a slot is reused, a class's number never
        self._classes_seen = 0

    def match(self, around: FloatArray, live: FloatArray) -> Match:
        """`around` holds `reach` samples on either side of a detection."""
        noise = flank_noise(around, self._flank)
        slots = (-self.popularity).argsort(kind="stable")[: np.count_nonzero(self.popularity)]
        slot, shift, _, unexplained = closest_class(
            around, noise, live, self.qrs, slots, self.most_shift
        )
        if unexplained > _SAME_SHAPE_DISTANCE:
            return Match(None, 0.0, noise)
        return Match(slot, shift, noise)

    def template(self, slot: int | None, qrs_at: int, count: int) -> tuple[FloatArray, FloatArray]:
        """`count` samples of a template, and the noise power left in it: infinite if unknown."""
        leads = self._weights.shape[2]
        template, noise = np.zeros((leads, count)), np.full(leads, np.inf)
        if slot is not None:
            members = self._beats[slot], self._weights[slot], self._spans[slot]
            _average(*members, self.centre - qrs_at, template)
            _noise_of_average(self._weights[slot], self._noise[slot], noise)
        return template, noise

    def add(
        self,
        slot: int | None,
        serial: int,
        beat: FloatArray,
        qrs_at: int,
        noise: FloatArray,
        weights: FloatArray,
    ) -> int:
        """Remember a beat, in a new slot if need be, and return the slot."""
        if slot is None:
            slot = int(self.popularity.argmin())
            self._weights[slot], self._serials[slot], self.popularity[slot] = 0, -1, 0
            self._classes_seen += 1
            self.numbers[slot] = self._classes_seen
        members = self._beats[slot], self._weights[slot], self._spans[slot]
        member = _replace_weakest(*members, beat, self.centre - qrs_at, weights)
        self._serials[slot, member], self._noise[slot, member] = serial, noise
        self.popularity *= 1 - 1 / _POPULARITY_MEMORY_BEATS
        self.popularity[slot] += 1
        self._refresh_qrs(slot)
        return slot

    def take_out(self, serial: int) -> None:
        for slot, member in np.argwhere(self._serials == serial):
            self._serials[slot, member], self._weights[slot, member] = -1, 0
            self.popularity[slot] = np.count_nonzero(self._serials[slot] >= 0)
            self._refresh_qrs(slot)

    def _refresh_qrs(self, slot: int) -> None:
        members = self._beats[slot], self._weights[slot], self._spans[slot]
        _average(*members, self.centre - self.qrs_half, self.qrs[slot])


@kernel
def _average(
    beats: NDArray[np.float32], weights: FloatArray, spans: IntArray, first: int, out: FloatArray
) -> None:
    """The weighted mean from sample `first` on. Each beat counts only within its own segment."""
    leads, count = out.shape
    totals = np.empty(count + 1)
    for lead in range(leads):
        mean = out[lead]
        mean[:] = 0.0
        totals[:] = 0.0
        full = 0.0
        for member in range(len(beats)):
            weight = weights[member, lead]
            low, high = max(spans[member, 0] - first, 0), min(spans[member, 1] - first, count)
            if weight == 0 or low >= high:
                continue
            source, target = beats[member, lead, first + low :], mean[low:]
            for at in range(high - low):
                target[at] += weight * source[at]
            totals[low] += weight
            totals[high] -= weight
            full += weight
        total = 0.0
        for at in range(count):
            total += totals[at]
            # Where only a few noisy beats reach, the template fades rather than copy their noise.
            mean[at] /= max(total, _LEAST_COVER * full, 1e-300)


@kernel
def _noise_of_average(weights: FloatArray, noises: FloatArray, out: FloatArray) -> None:
    for lead in range(len(out)):
        total = left = 0.0
        for member in range(len(weights)):
            total += weights[member, lead]
        if total > 0:
            for member in range(len(weights)):
                if weights[member, lead] > 0:
                    left += (weights[member, lead] / total) ** 2 * noises[member, lead]
            out[lead] = left


@kernel
def _replace_weakest(
    beats: NDArray[np.float32],
    weights: FloatArray,
    spans: IntArray,
    beat: FloatArray,
    first: int,
    beat_weights: FloatArray,
) -> int:
    """Ages the members. The one with the least say goes, so clean beats outlast a noisy spell."""
    members, leads, length = beats.shape
    says = np.zeros(members)
    for lead in range(leads):
        total = 1e-300
        for member in range(members):
            weights[member, lead] *= _AGEING_PER_BEAT
            total += weights[member, lead]
        for member in range(members):
            says[member] += weights[member, lead] / total
    weakest = 0
    for member in range(members):
        if says[member] < says[weakest]:
            weakest = member
    low, high = max(first, 0), min(first + beat.shape[1], length)
    spans[weakest, 0], spans[weakest, 1] = low, high
    for lead in range(leads):
        weights[weakest, lead] = beat_weights[lead]
        source, target = beat[lead, low - first :], beats[weakest, lead, low:]
        for at in range(high - low):
            target[at] = source[at]
    return weakest
