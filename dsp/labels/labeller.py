"""From a beat's features to its class, and to the odds that the atria fibrillate."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from leadwatch.dsp.arrays import (
    BoolArray,
    FloatArray,
    IntArray,
    Record,
    Records,
    Singles,
    record_type,
)
from leadwatch.dsp.compiled import brief_kernel, fields, inner_kernel
from leadwatch.dsp.labels.features import AT, Describer
from leadwatch.dsp.labels.network import (
    CLASS_INPUTS,
    TIMING_INPUTS,
    UNITS,
    load_networks,
    read_class,
    read_timing,
)
from leadwatch.dsp.morphology.state import SLOTS
from leadwatch.dsp.quality.reading import Readings
from leadwatch.dsp.results import BeatClass
from leadwatch.dsp.signal.conditioning import Signal

CLASSES: tuple[BeatClass, ...] = ("N", "S", "V", "P", "Q")  # Q is a wave that is no beat at all
# The odds of each class. Fibrillation is judged for this beat, and with hindsight for an earlier.
OUT = fields("N S V P Q fibrillation earlier_fibrillation")
HINDSIGHT_BEATS = 10
TIMED = (AT.rr, AT.rr_over_last, AT.next_over_rr, AT.rr_over_usual, AT.has_rr, AT.has_next)
ODD_DISTANCE = math.log(0.2)  # from the dominant beat: the one thing of shape that timing is told
_SUREST = 4.0  # log odds; beyond them, fibrillation tells nothing more of a beat's class
# The share of the signal before the QRS that repeats. Between these, coarse fibrillation and a
# noisy P wave look alike, so only timing counts.
_NO_P_WAVE, _CLEAR_P_WAVE = 0.2, 0.5
_EARLY = math.log(0.9)  # a run of S beats begins abruptly, and the fast rate of exercise does not
_FAR_EARLY = math.log(0.82)  # of the usual interval, which lags a sinus rhythm that speeds up
_NO_SPIKE = 2.0  # the logarithm of a peak over the mean power that noise alone reaches
_FAINT, _NO_FAINT_SPIKE = -4.5, 3.0  # a peak so far below the QRS's power may be its own notch
_RUN_RR, _SAME_RR = math.log(0.6), 0.12
_CLASS_SHARE, _KNOWN_BEATS = 0.5, 4  # beats of one shape have one origin, so they share their odds
_RUN_ODDS = 2.3  # the records hold few long runs, so a beat like the last one leans to its class
_MEMORY = record_type(units=UNITS, last=int, of_class=(float, (SLOTS, 1)))


class Labelled(NamedTuple):
    beat_class: BeatClass
    features: FloatArray
    odds: Singles  # logarithmic, by OUT


class Labeller:
    def __init__(self, table: Mapping[str, Any], signals: Signal, leads: int) -> None:
        self._describer, self._networks = Describer(signals, leads), load_networks(table)
        self._memory = np.zeros(1, _MEMORY)
        self.memory = (self._memory, *self._describer.memory)  # all that it has learnt

    def label(self, readings: Readings) -> list[Labelled | None]:
        """None for a reading that has no beat to describe."""
        features, is_known = self._describer.describe(readings)
        count = len(features)
        odds, chosen = np.empty((count, len(OUT)), np.float32), np.empty(count, np.int64)
        _label(self._networks, self._memory, readings.beats, features, is_known, odds, chosen)
        return [
            None if own < 0 else tuple.__new__(Labelled, (CLASSES[own], features[at], odds[at]))
            for at, own in enumerate(chosen.tolist())
        ]


def timing_inputs(features: FloatArray) -> Singles:
    """For fitting: a row of inputs for each row of features."""
    inputs = np.empty((len(features), TIMING_INPUTS), np.float32)
    for row in zip(features, inputs, strict=True):
        _timing_inputs(*row)
    return inputs


def class_inputs(features: FloatArray, odds: Singles) -> Singles:
    inputs = np.empty((len(features), CLASS_INPUTS), np.float32)
    for row in zip(features, odds, inputs, strict=True):
        _class_inputs(*row)
    return inputs


@brief_kernel
def _timing_inputs(features: FloatArray, inputs: Singles) -> None:
    for place, at in enumerate(TIMED):
        inputs[2 * place], inputs[2 * place + 1] = features[at], math.sqrt(abs(features[at]))
    inputs[2 * len(TIMED)] = features[AT.level_distance] > ODD_DISTANCE


@brief_kernel
def atrial_inputs(features: FloatArray, timing_odds: float) -> tuple[float, float, float, float]:
    repeats = features[AT.p_coherence]
    return timing_odds, max(_NO_P_WAVE - repeats, 0.0), max(repeats - _CLEAR_P_WAVE, 0.0), 1.0


@brief_kernel
def _class_inputs(features: FloatArray, odds: Singles, inputs: Singles) -> None:
    for at in range(len(features)):
        inputs[at] = features[at]
    for at in range(1, len(OUT)):
        own = odds[at] - odds[OUT.N] if at <= OUT.Q else min(max(odds[at], -_SUREST), _SUREST)
        inputs[len(features) + at - 1] = own


@brief_kernel
def choose(features: FloatArray, odds: Singles, last: int, of_class: FloatArray) -> int:
    """The likeliest class, given that of the beat before.

    `of_class[0]` follows the odds of a V among the beats of this one's morphology class.
    """
    earlier, ventricular, paced = 1 / features[AT.youth] - 1, odds[OUT.V], odds[OUT.P]
    own = min(max(odds[OUT.V] - max(odds[OUT.N], odds[OUT.S], odds[OUT.P]), -_SUREST), _SUREST)
    if not features[AT.is_dominant]:
        ventricular += _CLASS_SHARE * min(earlier / _KNOWN_BEATS, 1.0) * (of_class[0] - own)
    of_class[0] += features[AT.youth] * (own - of_class[0])
    if not features[AT.is_trusted]:
        return int(OUT.Q)
    has_p_wave = min(features[AT.class_p_fit], features[AT.p_coherence]) > _CLEAR_P_WAVE
    least_spike = _NO_FAINT_SPIKE if features[AT.class_spike] < _FAINT else _NO_SPIKE
    if has_p_wave and features[AT.class_spike_over_noise] < least_spike:
        paced = -np.inf  # conducted, however steady
    is_fast = features[AT.rr] < _RUN_RR and abs(features[AT.rr_over_last]) < _SAME_RR
    goes_on = features[AT.in_run] and (last == OUT.P or (is_fast and last in (OUT.S, OUT.V)))
    judged = (1.0 * odds[OUT.N], 1.0 * odds[OUT.S], ventricular, paced, 1.0 * odds[OUT.Q])
    best = 0
    for at in range(len(judged)):
        best = at if judged[at] > judged[best] else best
    if goes_on and judged[last] + _RUN_ODDS > judged[best]:
        return last
    is_early = features[AT.rr_over_last] < _EARLY or features[AT.rr_over_usual] < _FAR_EARLY
    return int(OUT.N if best == OUT.S and last != OUT.S and not is_early else best)


@brief_kernel
def _label(
    networks: Records, memories: Records, beats: Records, features: FloatArray, is_known: BoolArray,
    odds: Singles, chosen: IntArray,
) -> None:  # fmt: skip
    memory: Record = memories[0]
    for row in range(len(beats)):
        chosen[row] = -1
        if is_known[row]:
            _weigh(networks[0], memory, features[row], odds[row])
            of_class = memory.of_class[beats[row].slot]
            chosen[row] = memory.last = choose(features[row], odds[row], memory.last, of_class)


@inner_kernel
def _weigh(networks: Record, memory: Record, features: FloatArray, odds: Singles) -> None:
    _timing_inputs(features, networks.inputs)
    read_timing(networks, memory.units)  # it knows only intervals, but from many patients
    for at in range(len(OUT)):
        odds[at] = networks.outputs[at]
    for row in range(len(networks.atrial)):
        inputs, total = atrial_inputs(features, 1.0 * odds[OUT.fibrillation + row]), 0.0
        for at in range(len(inputs)):
            total += networks.atrial[row, at] * inputs[at]
        odds[OUT.fibrillation + row] = total
    _class_inputs(features, odds, networks.inputs)
    read_class(networks)
    for at in range(OUT.Q + 1):
        odds[at] = networks.outputs[at]
