"""From the heart's dipole to the potential at each electrode, and from those to the leads."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import count
from typing import get_args

import numpy as np

from leadwatch.drivers.simulator.artefacts import calibration_wave, compressions, freeze
from leadwatch.drivers.simulator.heart import Heart
from leadwatch.drivers.simulator.noise import noise_pieces, piece_length
from leadwatch.drivers.simulator.rhythm import BREATH_HZ
from leadwatch.drivers.simulator.scenario import Electrode, Scenario, during
from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.leads import ELECTRODE_WEIGHTS

SITES: tuple[str, ...] = get_args(Electrode)
# Dower's lead vectors, with the limbs referred to Wilson's central terminal.
_I, _II = np.array([0.632, -0.235, 0.059]), np.array([0.235, 1.066, -0.132])
_LEAD_VECTORS = np.array(
    [
        -(_I + _II) / 3,
        (2 * _I - _II) / 3,
        (2 * _II - _I) / 3,
        (2 * _II - _I) / 3 * 0.99,  # the legs are at almost the same potential
        [-0.515, 0.157, -0.917],
        [0.044, 0.164, -1.387],
        [0.882, 0.098, -1.277],
        [1.213, 0.127, -0.601],
        [1.125, 0.127, -0.086],
        [0.831, 0.076, 0.230],
    ]
)
# V4 is the quietest, so that a scenario knows which lead starts as the best.
_RESTING_MUSCLE_MV = np.array([4, 4, 4, 4, 5, 6, 6, 2.5, 6, 5]) / 1000
_BREATHING_MV = np.array([8, -6, 12, 12, 25, 30, 28, 22, 18, 14]) / 1000
# How chest compressions reach each electrode: most where the hands are.
_COMPRESSED = np.array([-0.6, 0.15, 0.4, 0.4, 1.2, 1.4, 1.2, 0.9, 0.6, 0.4])
_FADE_S = 0.4


def lead_pieces(scenario: Scenario, fs_hz: float, leads: Sequence[str]) -> Iterator[FloatArray]:
    """The leads in mV, a few seconds at a time, for ever."""
    weights = np.array([[ELECTRODE_WEIGHTS[lead].get(at, 0) for lead in leads] for at in SITES])
    heart, length = Heart(scenario), piece_length(fs_hz)
    resting = noise_pieces("muscle", fs_hz, len(SITES), np.random.default_rng([scenario.seed, 2]))
    noises = {
        episode: noise_pieces(
            episode.kind,
            fs_hz,
            len(episode.electrodes),
            np.random.default_rng([scenario.seed, 3, index]),
            scenario.mains_hz,
        )
        for index, episode in enumerate(scenario.noise)
    }
    hiss = np.random.default_rng([scenario.seed, 6])
    before = np.empty((0, len(leads)))
    for first in count(0, length):
        time_s = (first + np.arange(length)) / fs_hz
        clock_s = time_s % scenario.repeat_s
        potentials = heart.dipole(time_s) @ _LEAD_VECTORS.T + _RESTING_MUSCLE_MV * next(resting)
        potentials += np.outer(np.sin(2 * np.pi * BREATH_HZ * time_s + 1), _BREATHING_MV)
        for noise, _ in during(scenario.noise, clock_s):
            size_mv = noise.rms_uv / 1000 * noise.strength(clock_s, _FADE_S)
            potentials[:, _columns(noise.electrodes)] += size_mv[:, None] * next(noises[noise])
        for pressing, _ in during(scenario.compressions, clock_s):
            size_mv = pressing.rms_uv / 1000 * pressing.strength(clock_s, _FADE_S)
            pushes = compressions(time_s, pressing.rate_bpm, len(SITES))
            potentials += size_mv[:, None] * _COMPRESSED * pushes
        for swap, rows in during(scenario.swap, clock_s):
            pair = _columns(swap.electrodes)
            potentials[:, pair] = np.where(
                rows[:, None], potentials[:, pair[::-1]], potentials[:, pair]
            )
        piece = potentials @ weights
        for off, rows in during(scenario.off, clock_s):
            piece[np.ix_(rows, weights[_columns(off.electrodes)].any(axis=0))] = 0
        for _, rows in during(scenario.calibration, clock_s):
            piece[rows] = calibration_wave(time_s[rows], len(leads), hiss)
        for frozen, rows in during(scenario.frozen, clock_s):
            freeze(piece, before, rows, max(round(frozen.buffer_s * fs_hz), 1))
        before = piece
        for _, rows in during(scenario.gap + scenario.dropout, clock_s):
            piece[rows] = np.nan
        yield piece


def _columns(electrodes: Iterable[str]) -> list[int]:
    return [SITES.index(name) for name in electrodes]
