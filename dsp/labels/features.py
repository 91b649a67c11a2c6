"""Describes a beat against the dominant one, and against the others of its class."""

import math

import numpy as np

from leadwatch.dsp.arrays import BoolArray, FloatArray, Record, Records, record_type
from leadwatch.dsp.compiled import brief_kernel, fields, inner_kernel
from leadwatch.dsp.labels import contrast, p_wave, timing
from leadwatch.dsp.labels.contrast import AFTER_S, BEFORE_S
from leadwatch.dsp.morphology.classes import POPULARITY_KEPT
from leadwatch.dsp.morphology.state import SLOTS
from leadwatch.dsp.quality.reading import MOTION, MUSCLE, SLOPE, Readings
from leadwatch.dsp.signal.conditioning import Signal
from leadwatch.dsp.sums import dot

_OWN = (*contrast.AT._fields, *timing.OWN._fields, *timing.USUAL._fields, *p_wave.OWN._fields)
_OF_DOMINANT = ("level_distance", "slowness", "duration", "sharpness", "spike", "p_fit")
_CLASS = ("share", "tenure", "is_dominant", "youth", "confidence", "is_trusted", "has_one_lead")
FEATURES = (
    *_OWN,
    *p_wave.USUAL._fields,
    *(f"class_{name}" for name in _OWN),  # the same, over the recent beats of its class
    *(f"dominant_{name}" for name in _OF_DOMINANT),
    *_CLASS,
)
AT = fields(" ".join(FEATURES))

_COUNT, _DOMINANT_AT = len(_OWN), np.array([_OWN.index(name) for name in _OF_DOMINANT])
_CLASS_MEMORY_BEATS, _AFTER_A_CHANGE_BEATS = 12.0, 3.0
_REHEARSALS = 2
_HALF_TENURE_BEATS = 20
_EARLY = math.log(0.88)  # of the usual interval
_SPIKE_S, _QRS_S = (-0.17, -0.03), (-0.03, 0.06)  # where a pacemaker's spike lies; and the QRS
_OF_CLASS = record_type(
    number=int, beats=float, tenure=float, popularity=float, means=(float, _COUNT)
)
_MEMORY = record_type(dominant=int, room=contrast.ROOM, fits=p_wave.FITS)


class Describer:
    """Describes each beat by FEATURES. No label feeds back, so a wrong one cannot spread."""

    def __init__(self, signals: Signal, lead_count: int) -> None:
        self._signal = signals.work_hz, signals.slope.rows, signals.muscle.rows
        self.memory = (
            *(np.zeros(1, _MEMORY), np.zeros(SLOTS, _OF_CLASS), timing.new_timing()),
            *(np.zeros(lead_count, contrast.LEAD), np.zeros(lead_count, p_wave.LEAD)),
        )
        self._rehearsals = _REHEARSALS

    def describe(self, readings: Readings) -> tuple[FloatArray, BoolArray]:
        """A row for each, and whether it holds: there is a beat, and a lead allows a comparison.

        The first readings come in one batch, which is described beforehand to give it a past.
        """
        count = len(readings.beats)
        features, is_known = np.empty((count, len(FEATURES))), np.empty(count, bool)
        for _ in range(self._rehearsals + 1):
            _describe_all(*self._signal, *self.memory, *readings, features, is_known)
        self._rehearsals = 0
        return features, is_known


@brief_kernel
def _describe_all(
    hz: float, slope: FloatArray, muscle: FloatArray,
    memories: Records, classes: Records, timings: Records, leads: Records, atria: Records,
    segments: Records, beats: Records, found: Records, features: FloatArray, is_known: BoolArray,
) -> None:  # fmt: skip
    for row in range(len(beats)):
        features[row, AT.confidence] = segments[row].confidence
        is_known[row] = _describe(
            hz, slope, muscle, memories[0], classes, timings, leads, atria,
            beats[row], found[row], features[row],
        )  # fmt: skip


@inner_kernel
def _describe(
    hz: float, slope: FloatArray, muscle: FloatArray,
    memory: Record, classes: Records, timings: Records, leads: Records, atria: Records,
    beat: Record, found: Records, out: FloatArray,
) -> bool:  # fmt: skip
    live_count = 0
    for index in range(len(found)):
        live_count += found[index].is_live
    if not live_count:  # a beat may be hidden here
        timings[0].last_s = np.nan
    if not beat.is_tracked:
        return False
    slot, dominant = beat.slot, beat.dominant_slot
    length = round(BEFORE_S * hz) + round(AFTER_S * hz)
    count = _join_class(memory, classes, leads, beat)
    for index in range(len(leads)):
        _take_lead(hz, muscle, index, beat, found[index], leads[index])

    # A class's first beat has only itself to be compared with; any other does not count itself.
    if count == 1:
        _blend(leads, slot, length, 1.0)
    onset = contrast.contrast(leads, dominant, hz, memory.room, out)
    if count > 1:
        _blend(leads, slot, length, 1 / count)
    timing.describe_timing((beat.time_s, beat.next_s), slot, dominant, timings, out[AT.rr :])
    if math.isnan(onset):
        return False

    for index in range(len(leads)):
        mean = leads[index].means[dominant]
        atria[index].qrs_power = found[index].is_live * dot(mean, mean, length) / length
        p_wave.read_waves(atria[index], slope, index, beat.position + onset, hz)
    p_wave.describe_p_wave(atria, memory.fits, out[AT.p_fit :])
    for index in range(len(leads)):
        is_usual = found[index].is_live and slot == dominant
        p_wave.learn_p_wave(atria[index], is_usual, out[AT.rr_over_usual] < _EARLY)
    _describe_class(slot, dominant, classes, out)
    out[AT.is_trusted], out[AT.has_one_lead] = beat.is_trusted, live_count == 1
    return True


@inner_kernel
def _join_class(memory: Record, classes: Records, leads: Records, beat: Record) -> float:
    """Returns how many beats the class's means are now of."""
    if memory.dominant != beat.dominant_slot:  # contrasts with the old one must fade
        memory.dominant = beat.dominant_slot
        for slot in range(SLOTS):
            classes[slot].beats = min(classes[slot].beats, _AFTER_A_CHANGE_BEATS)
    own = classes[beat.slot]
    if own.number != beat.shape:
        own.number, own.beats, own.tenure, own.popularity = beat.shape, 0.0, 0.0, 0.0
        for at in range(_COUNT):
            own.means[at] = 0.0
        for index in range(len(leads)):
            for at in range(len(leads[index].beat)):
                leads[index].means[beat.slot, at] = 0.0
    own.beats = min(own.beats + 1, _CLASS_MEMORY_BEATS)
    return float(own.beats)


@inner_kernel
def _take_lead(
    hz: float, muscle: FloatArray, column: int, beat: Record, found: Record, lead: Record
) -> None:
    first, peak = beat.qrs_at - round(BEFORE_S * hz), round(beat.position)
    for at in range(round(BEFORE_S * hz) + round(AFTER_S * hz)):
        is_inside = 0 <= first + at < beat.count
        lead.beat[at] = found.slope[np.uint64(first + at)] if is_inside else 0.0
    lead.is_live, lead.own_distance = found.is_live, found.distance
    lead.noise, lead.motion = found.powers[SLOPE], found.powers[MOTION]
    sharpest = lead.spike = lead.muscle = 0.0
    if not math.isnan(found.powers[MUSCLE]):
        lead.muscle = found.powers[MUSCLE]
        for at in range(max(0, peak + round(_SPIKE_S[0] * hz)), peak + round(_QRS_S[1] * hz)):
            sharpest = max(sharpest, muscle[np.uint64(at & (len(muscle) - 1)), column])
            if at < peak + _SPIKE_S[1] * hz:
                lead.spike = sharpest
    lead.sharpest = sharpest


@inner_kernel
def _describe_class(slot: int, dominant: int, classes: Records, out: FloatArray) -> None:
    own, total = classes[slot], 1.0
    for other in range(SLOTS):
        classes[other].popularity *= POPULARITY_KEPT
        total += classes[other].popularity
    own.popularity += 1
    own.tenure += slot == dominant
    for at in range(_COUNT):
        own.means[at] += (out[at] - own.means[at]) / own.beats
        out[AT.class_slope_distance + at] = own.means[at]
    for place in range(len(_DOMINANT_AT)):
        out[AT.dominant_level_distance + place] = classes[dominant].means[_DOMINANT_AT[place]]
    out[AT.share] = math.log(own.popularity / total + 0.01)
    out[AT.tenure] = own.tenure / (own.tenure + _HALF_TENURE_BEATS)
    out[AT.is_dominant], out[AT.youth] = slot == dominant, 1 / own.beats


@inner_kernel
def _blend(leads: Records, slot: int, length: int, share: float) -> None:
    for index in range(len(leads)):
        lead = leads[index]
        for at in range(length if lead.is_live else 0):
            lead.means[slot, at] += share * (lead.beat[at] - lead.means[slot, at])
