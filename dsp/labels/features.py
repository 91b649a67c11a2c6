"""Describes a beat against the dominant one, and against the others of its class."""

import math
from typing import NamedTuple

import numpy as np

from leadwatch.dsp.arrays import FloatArray, Records
from leadwatch.dsp.compiled import fields, kernel
from leadwatch.dsp.labels import contrast, p_wave, timing
from leadwatch.dsp.labels.contrast import AFTER_S, BEFORE_S, LEAD
from leadwatch.dsp.labels.p_wave import AtrialMemory
from leadwatch.dsp.morphology.classes import SLOTS
from leadwatch.dsp.morphology.matching import dot
from leadwatch.dsp.quality.bands import MOTION, MUSCLE, SLOPE
from leadwatch.dsp.quality.estimator import Window
from leadwatch.dsp.quality.tracker import TrackedBeat
from leadwatch.dsp.signal.conditioning import Signal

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

_COUNT, _DOMINANT_AT = len(_OWN), tuple(_OWN.index(name) for name in _OF_DOMINANT)
_OF_CLASS = fields("number beats tenure popularity", first=_COUNT)  # after its running means
_CLASS_MEMORY_BEATS, _AFTER_A_CHANGE_BEATS = 12, 3
_POPULARITY_MEMORY_BEATS = 300
_HALF_TENURE_BEATS = 20
_EARLY = math.log(0.88)  # of the usual interval
_SPIKE_S, _QRS_S = (-0.17, -0.03), (-0.03, 0.06)  # where a pacemaker's spike lies; and the QRS


class _Memory(NamedTuple):
    work_hz: float
    slope: FloatArray  # the signal's histories, and their mask
    muscle: FloatArray
    mask: int
    means: FloatArray  # by slot: the mean beat
    classes: FloatArray  # by slot: its record
    timing: Records
    atria: AtrialMemory


class Describer:
    """Describes each beat by FEATURES. No label feeds back, so a wrong one cannot spread."""

    def __init__(self, signals: Signal, leads: int) -> None:
        hz, slope = signals.work_hz, signals.slope
        means = np.zeros((SLOTS, leads, round(BEFORE_S * hz) + round(AFTER_S * hz)))
        classes = np.zeros((SLOTS, _COUNT + len(_OF_CLASS)))
        past = means, classes, timing.new_timing(), p_wave.new_memory(leads)
        self._memory = _Memory(hz, slope.rows, signals.muscle.rows, slope.mask, *past)
        self._dominant = -1

    def describe(self, window: Window) -> FloatArray | None:
        """None if it has no beat, or no lead allows a comparison."""
        detection, reading, memory = window.segment.beat, window.reading, self._memory
        if reading.beat is None or detection is None:
            if not reading.live.any():  # a beat may be hidden here
                memory.timing["last_s"] = np.nan
            return None
        if self._dominant != reading.beat.dominant_slot:  # contrasts with the old one must fade
            self._dominant = reading.beat.dominant_slot
            beats = memory.classes[:, _OF_CLASS.beats]
            np.minimum(beats, _AFTER_A_CHANGE_BEATS, out=beats)
        features = np.empty(len(FEATURES))
        features[AT.confidence] = detection.confidence
        features[AT.is_trusted] = window.quality.best_lead is not None
        times_s = detection.time_s, window.segment.next_beat_s or np.nan
        is_known = _describe(
            reading.beat, (reading.powers, reading.live), times_s, memory, features
        )
        return features if is_known else None


@kernel
def _describe(
    tracked: TrackedBeat,
    reading: tuple[FloatArray, FloatArray],
    times_s: tuple[float, float],
    memory: _Memory,
    out: FloatArray,
) -> bool:
    slot, dominant, hz, live = tracked.slot, tracked.dominant_slot, memory.work_hz, reading[1]
    own, means = memory.classes[slot], memory.means
    beat, first = np.zeros(means[slot].shape), tracked.qrs_at - round(BEFORE_S * hz)
    for lead in range(len(beat)):
        for at in range(max(0, -first), min(beat.shape[1], tracked.slope.shape[1] - first)):
            beat[lead, at] = tracked.slope[lead, first + at]
    if own[_OF_CLASS.number] != tracked.shape:
        own[:], means[slot] = 0.0, 0.0
        own[_OF_CLASS.number] = tracked.shape
    own[_OF_CLASS.beats] = beats = min(own[_OF_CLASS.beats] + 1, _CLASS_MEMORY_BEATS)

    # A class's first beat has only itself to be compared with; any other does not count itself.
    if beats == 1:
        _blend(beat, live, 1.0, means[slot])
    onset = contrast.contrast(beat, means[dominant], _leads(tracked, reading, memory), hz, out)
    if beats > 1:
        _blend(beat, live, 1 / beats, means[slot])
    timing.describe_timing(times_s, slot, dominant, memory.timing, out[AT.rr :])
    if math.isnan(onset):
        return False

    waves = p_wave.atrial_waves(memory.slope, memory.mask, tracked.position + onset, hz)
    qrs_power = np.empty(len(beat))
    for lead, mean in enumerate(means[dominant]):
        qrs_power[lead] = live[lead] * dot(mean, mean, len(mean)) / len(mean)
    p_wave.describe_p_wave(waves, qrs_power, memory.atria, out[AT.p_fit :])
    is_early = out[AT.rr_over_usual] < _EARLY
    p_wave.learn_p_wave(waves, live, slot == dominant, is_early, memory.atria)
    _describe_class(slot, dominant, memory.classes, out)
    out[AT.has_one_lead] = live.sum() == 1
    return True


@kernel
def _leads(
    tracked: TrackedBeat, reading: tuple[FloatArray, FloatArray], memory: _Memory
) -> FloatArray:
    powers, live = reading
    leads, hz, peak = np.zeros((len(LEAD), len(live))), memory.work_hz, round(tracked.position)
    for lead in range(len(live)):
        own, muscle = leads[:, lead], powers[MUSCLE, lead]
        own[LEAD.live], own[LEAD.own_distance] = live[lead], tracked.distances[lead]
        own[LEAD.noise], own[LEAD.motion] = powers[SLOPE, lead], powers[MOTION, lead]
        own[LEAD.muscle] = 0.0 if math.isnan(muscle) else muscle
        for at in range(max(0, peak + round(_SPIKE_S[0] * hz)), peak + round(_QRS_S[1] * hz)):
            power = 0.0 if math.isnan(muscle) else memory.muscle[at & memory.mask, lead]
            own[LEAD.sharpest] = max(own[LEAD.sharpest], power)
            if at < peak + _SPIKE_S[1] * hz:
                own[LEAD.spike] = own[LEAD.sharpest]
    return leads


@kernel
def _describe_class(slot: int, dominant: int, classes: FloatArray, out: FloatArray) -> None:
    own, total = classes[slot], 1.0
    for other in classes:
        other[_OF_CLASS.popularity] *= 1 - 1 / _POPULARITY_MEMORY_BEATS
        total += other[_OF_CLASS.popularity]
    own[_OF_CLASS.popularity] += 1
    own[_OF_CLASS.tenure] += slot == dominant
    for at in range(_COUNT):
        own[at] += (out[at] - own[at]) / own[_OF_CLASS.beats]
        out[AT.class_slope_distance + at] = own[at]
    for place, at in enumerate(_DOMINANT_AT):
        out[AT.dominant_level_distance + place] = classes[dominant, at]
    out[AT.share] = math.log(own[_OF_CLASS.popularity] / total + 0.01)
    out[AT.tenure] = own[_OF_CLASS.tenure] / (own[_OF_CLASS.tenure] + _HALF_TENURE_BEATS)
    out[AT.is_dominant], out[AT.youth] = slot == dominant, 1 / own[_OF_CLASS.beats]


@kernel
def _blend(beat: FloatArray, live: FloatArray, share: float, mean: FloatArray) -> None:
    for lead in range(len(beat)):
        for at in range(beat.shape[1]):
            mean[lead, at] += share * live[lead] * (beat[lead, at] - mean[lead, at])
