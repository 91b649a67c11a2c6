"""The coherence of single beats, after Augustyniak's coherence-based measure of lead quality.

Departures:

- Five Hamming taps hold about three degrees of freedom, so unrelated noise reads γ² ≈ 0.32. That
  bias is removed.
- Between beats both partners are noisy, so the noise's share of the power is 1 − γ, not 1 − γ².
- The paper does not say how its matrix gives one estimate a lead. Here each lead is judged against
  its most coherent partner.
- Nor does it give the NS weighting's formula. Here each frequency's incoherent power counts only
  as far as the noise spectrum can explain it.

Spectra have one row a lead.
"""

import numpy as np

from leadwatch.dsp.arrays import BoolArray, ComplexArray, FloatArray
from leadwatch.dsp.leads import LIMB, independent_columns

_TAPS = np.hamming(5) / np.hamming(5).sum()
_CHANCE_MSC = float(_TAPS @ _TAPS)
_TINY = 1e-30


def smoothed(spectra: ComplexArray) -> ComplexArray:
    """The 5-tap Hamming filter along the last axis."""
    bins = spectra.shape[-1]
    padded = spectra[..., np.clip(np.arange(-2, bins + 2), 0, bins - 1)]
    return np.asarray(sum(tap * padded[..., at : at + bins] for at, tap in enumerate(_TAPS)))


def power(spectra: ComplexArray) -> FloatArray:
    return smoothed(spectra.conj() * spectra).real


def _msc(first: ComplexArray, second: ComplexArray) -> FloatArray:
    """Unbiased, and so below zero at times."""
    raw = np.abs(smoothed(first.conj() * second)) ** 2 / (power(first) * power(second) + _TINY)
    return np.asarray((raw - _CHANCE_MSC) / (1 - _CHANCE_MSC))


def between_beats(spectra: ComplexArray, earlier: ComplexArray) -> FloatArray:
    """The share of each lead's power at each frequency that is noise."""
    msc = _msc(spectra, earlier)
    return np.asarray((1 - msc) / (1 + np.sqrt(msc.clip(0))))


def between_leads(
    spectra: ComplexArray, weights: FloatArray, may_pair: BoolArray
) -> tuple[FloatArray, FloatArray]:
    """The noise's share as above, and the matrix of each pair's mean coherence under `weights`."""
    msc = _msc(spectra[:, None], spectra[None, :])
    pairs = np.einsum("abf,af->ab", msc, weights) / (weights.sum(axis=1, keepdims=True) + _TINY)
    partners = np.where(may_pair, pairs, -np.inf).argmax(axis=1)
    return 1 - msc[np.arange(len(spectra)), partners], pairs


def independent_pairs(leads: tuple[str, ...]) -> BoolArray:
    """A derived lead shares its noise with the limb leads, and is no lead's partner."""
    is_independent = np.isin(range(len(leads)), independent_columns(leads))
    shares_noise = np.outer(~is_independent, np.isin(leads, LIMB)) | np.eye(len(leads), dtype=bool)
    return is_independent & ~shares_noise
