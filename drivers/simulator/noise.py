"""The noise that an electrode picks up, at a long-run RMS of 1."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from leadwatch.drivers.simulator.scenario import NoiseKind
from leadwatch.dsp.arrays import FloatArray

TYPICAL_RMS_MV = {"muscle": 0.06, "motion": 0.25, "wander": 0.3, "mains": 0.05, "loose": 0.25}
PIECE_S = 4


def _band(hz: FloatArray, low_hz: float, high_hz: float, falls: int) -> FloatArray:
    return np.asarray(hz / np.hypot(hz, low_hz) / np.sqrt(1 + (hz / high_hz) ** (2 * falls)))


# Amplitude spectra, and how much each kind's strength comes and goes.
_SPECTRA: dict[str, Callable[[FloatArray], FloatArray]] = {
    "muscle": lambda hz: _band(hz, 12, 80, 2),
    "motion": lambda hz: _band(hz, 1.2, 4, 2),
    "wander": lambda hz: _band(hz, 0.1, 0.35, 4),
    "loose": lambda hz: _band(hz, 0.7, 3, 1),
}
_BURSTINESS = {"muscle": 0.3, "motion": 0.45, "wander": 0.0, "loose": 0.4}
_LOOSE_MAINS = 0.25  # a poor contact unbalances the amplifier, which then lets the mains in


def piece_length(fs_hz: float) -> int:
    return round(PIECE_S * fs_hz)


def noise_pieces(
    kind: NoiseKind, fs_hz: float, channels: int, rng: np.random.Generator, mains_hz: float = 50
) -> Iterator[FloatArray]:
    """Endless pieces of `piece_length` rows that join smoothly. The channels are independent."""
    if kind == "mains":
        yield from _mains(fs_hz, channels, rng, mains_hz)
        return
    spread = _BURSTINESS[kind]
    carrier = _coloured(_SPECTRA[kind], fs_hz, channels, rng)
    swell = _coloured(lambda hz: _band(hz, 0.1, 0.8, 4), fs_hz, channels, rng)
    mains = _mains(fs_hz, channels, rng, mains_hz)
    while True:
        piece = next(carrier)
        if kind == "loose":
            piece = math.sqrt(1 - _LOOSE_MAINS**2) * piece + _LOOSE_MAINS * next(mains)
        yield piece * np.exp(spread * next(swell) - spread**2) if spread else piece


def noise_record(
    kind: NoiseKind, fs_hz: float, seconds: float, channels: int, seed: int
) -> FloatArray:
    """Noise of a typical size, in mV, one column a channel."""
    count = round(seconds * fs_hz)
    pieces = noise_pieces(kind, fs_hz, channels, np.random.default_rng(seed))
    record = np.vstack([next(pieces) for _ in range(count // piece_length(fs_hz) + 1)])
    return TYPICAL_RMS_MV[kind] * record[:count]


def _coloured(
    spectrum: Callable[[FloatArray], FloatArray],
    fs_hz: float,
    channels: int,
    rng: np.random.Generator,
) -> Iterator[FloatArray]:
    """Frames of shaped noise, overlapped under windows whose squares sum to one."""
    length = piece_length(fs_hz)
    gains = spectrum(np.asarray(np.fft.rfftfreq(2 * length, 1 / fs_hz), dtype=float))
    gains = gains[gains.max() * 1e-4 < np.maximum.accumulate(gains[::-1])[::-1], None]
    gains *= length / np.sqrt(np.sum(gains**2))
    window = np.sin(np.pi * (np.arange(2 * length) + 0.5) / (2 * length))[:, None]
    tail = None
    while True:
        lines = rng.standard_normal((len(gains), 2 * channels)).view(complex)
        frame = window * np.fft.irfft(gains * lines, 2 * length, axis=0)
        if tail is not None:
            yield tail + frame[:length]
        tail = frame[length:]


def _mains(
    fs_hz: float, channels: int, rng: np.random.Generator, mains_hz: float
) -> Iterator[FloatArray]:
    phases, rows = rng.uniform(0, 2 * np.pi, channels), np.arange(piece_length(fs_hz))
    while True:
        yield math.sqrt(2) * np.sin((2 * np.pi * mains_hz / fs_hz * rows)[:, None] + phases)
        rows += len(rows)
