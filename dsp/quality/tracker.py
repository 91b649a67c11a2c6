"""Each lead's noise in one segment: the part that is incoherent with earlier beats.

After Augustyniak's coherence between beats, with these departures:

- The partner is a template of the beat's own shape, not the one beat before it. It holds far less
  noise, and what it does hold is known and subtracted.
- The incoherent part is found by subtracting in time, after alignment to a fraction of a sample,
  and not from a smoothed spectrum, whose few degrees of freedom read pure noise as coherent.
- In place of the noise-spectrum weighting, the QRS counts only as far as noise can explain it.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.beats.segments import Segment
from leadwatch.dsp.compiled import kernel
from leadwatch.dsp.morphology.classes import Match, MorphologyClasses
from leadwatch.dsp.morphology.dominant import DominantClass
from leadwatch.dsp.morphology.matching import cut_out
from leadwatch.dsp.quality.bands import MUSCLE, NOISE, SLOPE, BandMeter, mean_outside
from leadwatch.dsp.quality.residual import qrs_distances, qrs_mask, remove_heart
from leadwatch.dsp.signal.conditioning import Signal

_OFF_SHARE = 0.25  # of a segment
_CLEANEST_WEIGHED_S = 0.002  # noise power over QRS energy; cleaner beats count no more than this
_LEAST_OWN_SHARE = 0.25  # of the residual's power, however noisy the template is thought to be
_LEAST_UNMASKED, _LEAST_HEART = 0.3, 0.1  # shares that keep a correction for noise within bounds


class TrackedBeat(NamedTuple):
    """A beat cut out and compared with its template. Arrays have one row a lead."""

    slope: FloatArray
    qrs_at: int
    slot: int
    shape: int
    dominant_slot: int
    qrs_energy: FloatArray  # of the heart alone, in the band
    distances: FloatArray  # of the QRS from its template: 0 if equal, 2 if unrelated or new
    position: float  # of `qrs_at` in the signal's histories


@dataclass(slots=True)
class Reading:
    """What one segment holds."""

    powers: FloatArray  # rows as in dsp.quality.bands
    live: FloatArray  # 1, or 0 for a lead that is off
    beat: TrackedBeat | None


class NoiseTracker:
    """Reads consecutive segments, and learns their beats."""

    def __init__(self, signals: Signal, leads: int) -> None:
        self._signals, self._leads = signals, leads
        self.classes = MorphologyClasses(signals.work_hz, leads)
        self.dominant = DominantClass(self.classes)
        self._bands = BandMeter(signals.work_hz, leads)

    def rewind(self) -> None:
        """Prepare to read the same segments again; the templates are kept."""
        self._bands = BandMeter(self._signals.work_hz, self._leads)

    def read(self, segment: Segment, serial: int, known: int) -> Reading:
        """`known` is how much of the conditioned signal may be used."""
        signals = self._signals
        first = signals.index(segment.start_s)
        count = max(1, signals.index(segment.end_s) - first)
        margin = round(segment.margin_s * signals.work_hz)
        share = signals.contact.dead_share(max(0, min(first, known - 1)), first + count, known)
        live = (share < _OFF_SHARE).astype(np.float64)
        if segment.beat is None or not live.any():
            slope = self._cut(first, count, known)
            powers = self._bands.measure(slope, slope, margin, live)
            self._add_muscle(powers, first, known, np.zeros(count))
            return Reading(powers, live, None)

        classes, qrs = self.classes, signals.index(segment.beat.time_s)
        match = self.match(segment.beat.time_s, known, live)
        qrs_at = min(max(qrs + round(match.shift) - first, 0), count - 1)
        slope = self._cut(qrs + match.shift - qrs_at, count, known)
        template, template_noise = classes.template(match.slot, qrs_at, count)
        mask = qrs_mask(slope, template, match.flank_noise, qrs_at, signals.work_hz)
        residual = remove_heart(slope, template, template_noise, mask, qrs_at, signals.work_hz)
        powers = self._bands.measure(slope, residual, margin, live)
        self._add_muscle(powers, first, known, mask)
        distances = qrs_distances(slope, template, mask)
        _fill_unknown_leads(template, slope, template_noise)
        energy = self._bands.qrs_energy(template, mask)
        weights = _correct(powers[NOISE], energy, template_noise, live, mask, signals.work_hz)
        slot = classes.add(match.slot, serial, slope, qrs_at, powers[NOISE], weights)
        self.dominant.add(slot, segment.beat.time_s, segment.next_beat_s or np.nan, powers[SLOPE])
        shape, dominant = classes.numbers[slot], self.dominant.slot
        beat = TrackedBeat(
            slope, qrs_at, slot, shape, dominant, energy, distances, qrs + match.shift
        )
        return Reading(powers, live, beat)

    def match(self, time_s: float, known: int, live: FloatArray) -> Match:
        first, count = self._signals.index(time_s) - self.classes.reach, 2 * self.classes.reach + 1
        return self.classes.match(self._cut(first, count, known), live)

    def _cut(self, first: float, count: int, known: int) -> FloatArray:
        history = self._signals.slope
        return cut_out(history.rows, history.mask, known, float(first), count)

    def _add_muscle(self, powers: FloatArray, first: int, known: int, mask: FloatArray) -> None:
        if self._signals.hears_muscle:
            history = self._signals.muscle
            mean_outside(history.rows, history.mask, first, known, mask, powers[MUSCLE])
        else:
            powers[MUSCLE] = np.nan


@kernel
def _fill_unknown_leads(template: FloatArray, slope: FloatArray, noise: FloatArray) -> None:
    for lead in range(len(noise)):
        if noise[lead] == np.inf:
            for at in range(slope.shape[1]):
                template[lead, at] = slope[lead, at]


@kernel
def _correct(
    noise: FloatArray,
    energy: FloatArray,
    template_noise: FloatArray,
    live: FloatArray,
    mask: FloatArray,
    work_hz: float,
) -> FloatArray:
    """Take the template's noise out of both readings. Returns the beat's weight in each lead."""
    masked = 0.0
    for share in mask:
        masked += share
    weights = np.empty(len(noise))
    for lead in range(len(noise)):
        left = template_noise[lead]
        if left == np.inf:
            noise[lead] /= max(_LEAST_UNMASKED, 1 - masked / len(mask))
            left = noise[lead]
        else:
            noise[lead] = max(noise[lead] - left, _LEAST_OWN_SHARE * noise[lead])
        energy[lead] = max(energy[lead] - left * masked / work_hz, _LEAST_HEART * energy[lead])
        weights[lead] = live[lead] / (noise[lead] + _CLEANEST_WEIGHED_S * energy[lead] + 1e-30)
    return weights
