"""The paper's regular and NS-weighted noise estimates, in place of the default one."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from leadwatch.dsp.arrays import BoolArray, ComplexArray, FloatArray, Record, Records
from leadwatch.dsp.options import Context
from leadwatch.dsp.quality.beat_coherence import (
    between_beats,
    between_leads,
    independent_pairs,
    power,
)
from leadwatch.dsp.quality.reading import NOISE, Readings
from leadwatch.dsp.signal.conditioning import Signal, band_sections
from leadwatch.dsp.signal.design import gains

# From samples, their beats' times and frequencies to the noise's density at those.
NoiseModel = Callable[[FloatArray, FloatArray, FloatArray], FloatArray | None]
_SCATTER = 2.5  # by which one smoothed bin of noise may pass its expected power


class _Beat(NamedTuple):
    slope: FloatArray  # one row a lead
    qrs_at: int
    slot: int
    shape: int
    is_live: BoolArray


class PaperEstimator:
    """A lead with no partner, as in a shape's first beat, keeps the default reading."""

    def __init__(self, context: Context, signals: Signal, noise_model: NoiseModel) -> None:
        self._context, self._raw, self._work_hz = context, signals.raw, signals.work_hz
        self._may_pair = independent_pairs(context.leads)
        self._high_pass = band_sections(signals.work_hz)[0]
        self._low_pass = band_sections(context.fs_hz)[1]
        self._noise_model = noise_model
        self._earlier: dict[int, _Beat] = {}

    def read(self, readings: Readings) -> None:
        """Replaces each lead's noise power in the band."""
        for segment, own, leads in zip(*readings, strict=True):
            if own["is_tracked"]:
                leads["powers"][:, NOISE] = self._noise(segment, own, leads)

    def _noise(self, segment: Record, own: Record, leads: Records) -> FloatArray:
        default: FloatArray = leads["powers"][:, NOISE].astype(float)
        count, slope = own["count"], leads["slope"].astype(float)
        beat = _Beat(
            slope[:, :count], own["qrs_at"], own["slot"], own["shape"], leads["is_live"] > 0
        )
        hz = np.arange(1.0, count // 2 + 1, dtype=np.float64) * (self._work_hz / count)
        # From the slope's spectrum to the signal's, whose squares sum to its power.
        to_level = np.sqrt(2) / count / (2 * np.sin(np.pi * hz / self._work_hz))
        in_band = gains(self._high_pass, hz, self._work_hz) ** 4
        spectra = np.fft.rfft(beat.slope)[:, 1:]
        powers = power(spectra) * to_level**2

        share, has_partner = self._noise_share(beat, spectra, powers * in_band)
        self._earlier[beat.slot] = beat
        incoherent = share * powers
        if self._context.options.noise_estimator == "ns_weighted":
            model = self._model(segment, hz)
            if model is not None:
                # Incoherence that the noise spectrum cannot explain is the heart's own.
                incoherent = np.fmin(incoherent, _SCATTER * model)
        noise = incoherent @ in_band
        return np.where(has_partner & (noise > 0), noise, default)

    def _noise_share(
        self, beat: _Beat, spectra: ComplexArray, weights: FloatArray
    ) -> tuple[FloatArray, BoolArray]:
        may_pair = self._may_pair & beat.is_live
        if self._context.options.coherence_between == "leads" and may_pair.any(axis=1).all():
            return between_leads(spectra, weights, may_pair)[0], beat.is_live
        earlier = self._earlier.get(beat.slot)
        if earlier is None or earlier.shape != beat.shape:
            return np.ones(spectra.shape), np.zeros(len(spectra), bool)
        at = np.arange(beat.slope.shape[1]) - beat.qrs_at + earlier.qrs_at
        held = at.clip(0, earlier.slope.shape[1] - 1)
        aligned = earlier.slope[:, held] * (held == at)
        return between_beats(spectra, np.fft.rfft(aligned)[:, 1:]), earlier.is_live

    def _model(self, segment: Record, hz: FloatArray) -> FloatArray | None:
        """The wavelet model's noise power in each bin, after the low-pass that beats have had."""
        fs_hz = self._context.fs_hz
        first, stop = round(segment["start_s"] * fs_hz), round(segment["end_s"] * fs_hz)
        beats_s = np.array([segment["time_s"], segment["next_s"]]) - first / fs_hz
        samples = self._raw.between(first, stop)
        density = self._noise_model(samples, beats_s[~np.isnan(beats_s)], hz)
        if density is None:
            return None
        passed = gains(self._low_pass, hz, fs_hz) ** 4
        return np.asarray(density.T * hz[0] * passed)
