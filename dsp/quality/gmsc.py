"""The generalised magnitude-squared coherence of Struijk et al., "Coherence as a Measure of Noise
in the ECG".

Departures:

- The paper prints (λmax / (L − 1))², which exceeds 1. This is the definition that it cites,
  ((λmax − 1) / (L − 1))²; for two leads that is the ordinary magnitude-squared coherence.
- The paper leaves the estimate open. Here the signal is detrended and tapered (Tukey, 0.1), the
  cross-spectra are smoothed by a Gaussian of σ = 0.5 Hz, and then read at every whole hertz.
- A channel that duplicates another is left out, as a derived lead is.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from leadwatch.dsp.arrays import ComplexArray, FloatArray
from leadwatch.dsp.compiled import kernel
from leadwatch.dsp.makers import maker_of
from leadwatch.dsp.results import Coherence
from leadwatch.dsp.signal.conditioning import BAND_HZ

SHORTEST_S = 4.0
HIGHEST_HZ = 56.0
_SIGMA_HZ = 0.5
_KERNEL_SIGMAS = 3.2
_TAPER_SHARE = 0.1
_DUPLICATE_MSC = 0.9999
_EIGENVALUE_TOLERANCE = 1e-3
_MOST_ITERATIONS = 60
_VECTOR = 32  # singles that a vectorised loop takes at once; a remainder goes one by one
_NO_VALUES, _NO_PAIRS = np.empty(0), np.empty((0, 0))
_new_coherence = maker_of(Coherence)


def coherence(
    by_lead: FloatArray,
    fs_hz: float,
    leads: Sequence[str],
    end_s: float,
    noise_score: int | None = None,
) -> Coherence:
    """`by_lead` has one row for each independent lead, no missing sample, and is overwritten."""
    if len(leads) >= 2 and by_lead.shape[1] >= round(SHORTEST_S * fs_hz):
        _detrend_and_taper(by_lead)
        spectra = np.ascontiguousarray(np.fft.rfft(by_lead))
        frequency_hz = np.arange(1.0, min(HIGHEST_HZ, 0.45 * fs_hz) + 0.01)
        matrices = _coherence_matrices(spectra, fs_hz / by_lead.shape[1], frequency_hz)
        weights = _band_weights(frequency_hz)
        pairs = _mean_pairs(matrices, weights)
        if np.count_nonzero(pairs > _DUPLICATE_MSC) > len(leads):
            kept = np.flatnonzero(~np.tril(pairs > _DUPLICATE_MSC, -1).any(axis=1))
            leads, pairs = [leads[at] for at in kept.tolist()], pairs[np.ix_(kept, kept)]
            matrices = np.ascontiguousarray(matrices[:, kept][:, :, kept])
        if len(leads) >= 2:
            spectrum = ((_largest_eigenvalues(matrices) - 1) / (len(leads) - 1)) ** 2
            mean = float(spectrum @ weights)
            return Coherence(end_s, mean, frequency_hz, spectrum, tuple(leads), pairs, noise_score)
    return no_coherence(end_s, noise_score)


def no_coherence(end_s: float, noise_score: int | None) -> Coherence:
    return _new_coherence(end_s, None, _NO_VALUES, _NO_VALUES, (), _NO_PAIRS, noise_score)


@kernel
def _band_weights(frequency_hz: FloatArray) -> FloatArray:
    """The trapezoid rule's weights for the mean over the band, or what the rate leaves of it."""
    low_hz, high_hz = BAND_HZ[0], min(BAND_HZ[1], frequency_hz[-1])
    weights = np.zeros(len(frequency_hz))
    for at, hz in enumerate(frequency_hz):
        if low_hz <= hz <= high_hz:
            weights[at] = (1.0 if low_hz < hz < high_hz else 0.5) / (high_hz - low_hz)
    return weights


@kernel
def _detrend_and_taper(by_lead: FloatArray) -> None:
    count = by_lead.shape[1]
    middle = (count - 1) / 2
    ramp = _TAPER_SHARE * middle
    lags, taper = np.empty(count), np.ones(count)
    for at in range(count):
        lags[at] = at - middle
    for at in range(int(ramp) + 1):
        taper[at] = taper[count - 1 - at] = (1 - np.cos(np.pi * at / ramp)) / 2
    for lead in range(len(by_lead)):
        mean = tilt = 0.0
        for at in range(count):
            mean += by_lead[lead, at]
            tilt += lags[at] * by_lead[lead, at]
        mean, tilt = mean / count, tilt * 12 / (count * (count * count - 1.0))
        for at in range(count):
            by_lead[lead, at] = taper[at] * (by_lead[lead, at] - mean - tilt * lags[at])


@kernel
def _gather(spectra: ComplexArray, bin_hz: float, frequency_hz: FloatArray) -> NDArray[np.float32]:
    """The real and imaginary bins around each frequency, weighted.

    Frequency is the last axis, along which the products that follow can be vectorised.
    """
    leads, bins = spectra.shape
    half, count = int(_KERNEL_SIGMAS * _SIGMA_HZ / bin_hz), len(frequency_hz)
    taps = 2 * half + 1
    parts = np.zeros((2, leads, taps, -(-count // _VECTOR) * _VECTOR), np.float32)
    sources, root_weights = np.empty((taps, count), np.uint64), np.empty((taps, count))
    bell, last_offset = np.empty(taps), 1.0
    for at in range(count):
        first = round(frequency_hz[at] / bin_hz) - half
        offset = first + half - frequency_hz[at] / bin_hz
        if abs(offset - last_offset) > 1e-6:
            last_offset = offset
            for tap in range(taps):
                bell[tap] = np.exp(-(((tap - half + offset) * bin_hz / _SIGMA_HZ) ** 2) / 4)
        for tap in range(taps):
            sources[tap, at] = min(max(first + tap, 0), bins - 1)
            root_weights[tap, at] = bell[tap] if 0 <= first + tap < bins else 0.0
    for lead in range(leads):
        power = 1e-300
        for at in range(bins):
            power += spectra[lead, at].real ** 2 + spectra[lead, at].imag ** 2
        scale = 1 / np.sqrt(power)  # so that any unit fits in singles
        for tap in range(taps):
            for at in range(count):
                value, weight = spectra[lead, sources[tap, at]], scale * root_weights[tap, at]
                parts[0, lead, tap, at] = weight * value.real
                parts[1, lead, tap, at] = weight * value.imag
    return parts


@kernel
def _coherence_matrices(
    spectra: ComplexArray, bin_hz: float, frequency_hz: FloatArray
) -> ComplexArray:
    parts = _gather(spectra, bin_hz, frequency_hz)
    _, leads, taps, width = parts.shape
    matrices = np.ones((len(frequency_hz), leads, leads), np.complex128)
    scales = np.empty((leads, len(matrices)))
    for row in range(leads):
        for column in range(row, -1, -1):
            co, quadrature = np.zeros(width, np.float32), np.zeros(width, np.float32)
            for tap in range(taps):
                for at in range(width):
                    a, b = parts[0, row, tap, at], parts[1, row, tap, at]
                    c, d = parts[0, column, tap, at], parts[1, column, tap, at]
                    co[at] += a * c + b * d
                    quadrature[at] += b * c - a * d
            for at in range(len(matrices)):
                if column == row:
                    scales[row, at] = 1 / np.sqrt(co[at] + 1e-36)
                else:
                    value = scales[row, at] * scales[column, at] * complex(co[at], quadrature[at])
                    matrices[at, row, column], matrices[at, column, row] = value, value.conjugate()
    return matrices


@kernel
def _mean_pairs(matrices: ComplexArray, weights: FloatArray) -> FloatArray:
    leads = matrices.shape[1]
    pairs = np.zeros((leads, leads))
    for at in range(len(matrices)):
        for row in range(leads):
            for column in range(leads):
                value = matrices[at, row, column]
                pairs[row, column] += weights[at] * (value.real**2 + value.imag**2)
    return pairs


@kernel
def _largest_eigenvalues(matrices: ComplexArray) -> FloatArray:
    """Power iteration from the heaviest column: a tenth of the cost of all the eigenvalues."""
    leads = matrices.shape[1]
    largest = np.empty(len(matrices))
    vector, image = np.empty(leads, np.complex128), np.empty(leads, np.complex128)
    for at in range(len(matrices)):
        matrix, norm = matrices[at], 0.0
        for row in range(leads):
            squares = 0.0
            for value in matrix[row]:
                squares += value.real**2 + value.imag**2
            if squares > norm**2:
                norm = np.sqrt(squares)
                for column in range(leads):
                    image[column] = matrix[column, row]
        for _ in range(_MOST_ITERATIONS):
            for row in range(leads):
                vector[row] = image[row] * (1 / norm)
            squares = 0.0
            for row in range(leads):
                total = 0j
                for column in range(leads):
                    total += matrix[row, column] * vector[column]
                image[row] = total
                squares += total.real**2 + total.imag**2
            before, norm = norm, np.sqrt(squares)
            if norm - before < _EIGENVALUE_TOLERANCE:
                break
        largest[at] = min(max(norm, 1.0), leads)
    return largest
