"""Describes how the electrodes' waves relate, for any order in which the cables might be.

Neighbouring electrodes see similar waves, and the chest's lie on a smooth curve. Disease changes
the waves far more than it changes those relations.
"""

import math
from functools import cache
from itertools import combinations

import numpy as np

from leadwatch.dsp.arrays import FloatArray, IntArray
from leadwatch.dsp.leads import ELECTRODES
from leadwatch.dsp.placement.median_beat import MedianBeat, mean_row

WAVES = ("p", "qrs", "t")
_FLOOR_SHARE, _FLOOR_MV2 = 0.003, 1e-6
_QUIET_SHARE = 0.1  # of the QRS's greatest speed


def waves_of(beat: MedianBeat, channels: FloatArray) -> list[FloatArray]:
    """P, QRS and T of `channels`, each from its own baseline. Their order has no say in this."""

    def rows(seconds: float) -> int:
        return max(1, round(seconds * beat.fs_hz))

    slopes = channels[1:] - channels[:-1]
    if channels.shape[1] > 1:
        slopes -= mean_row(slopes.T)[:, None]
    power = np.vecdot(slopes, slopes)
    near = np.arange(-rows(0.1), rows(0.1))
    shift = near @ power[beat.peak + near] / (power[beat.peak + near].sum() + 1e-18)
    middle = beat.peak + min(max(round(float(shift)), -rows(0.04)), rows(0.04))
    peak_power = power[middle - rows(0.06) : middle + rows(0.06)].max()
    is_moving = (power > _QUIET_SHARE**2 * peak_power).tolist()
    onset, offset = middle - rows(0.02), middle + rows(0.02)
    while onset > middle - rows(0.11) and any(is_moving[onset - rows(0.012) : onset]):
        onset -= 1
    while offset < middle + rows(0.12) and any(is_moving[offset : offset + rows(0.018)]):
        offset += 1
    onset -= 1

    levels = channels - mean_row(channels[onset - rows(0.012) : onset + 1])
    smooth = levels.copy()
    smooth[1:-1] = (levels[:-2] + levels[1:-1] + levels[2:]) / 3
    p_wave = smooth[max(0, onset - rows(min(0.22, max(0.3 * beat.rr_s, 0.1)))) : onset - 1]
    t_wave = smooth[offset : max(offset + rows(0.1), onset + rows(0.45 * beat.rr_s**0.5))]
    return [_levelled(p_wave, p_wave[0]), levels[onset : offset + 1], _levelled(t_wave, 0.0)]


def _levelled(wave: FloatArray, start: FloatArray | float) -> FloatArray:
    return np.asarray(wave - start - _ramp(len(wave))[:, None] * (wave[-1] - start))


@cache
def _ramp(count: int) -> FloatArray:
    return np.linspace(0, 1, count)


def relations(beat: MedianBeat, potentials: FloatArray, orders: IntArray) -> FloatArray:
    """By order of the electrodes, by the entries of `relation_names`, and by wave."""
    waves, count = waves_of(beat, potentials), potentials.shape[1]
    products = np.array([wave.T @ wave / len(wave) for wave in waves])
    powers = np.einsum("wii->wi", products)
    floors = _FLOOR_SHARE * powers.mean(axis=1, keepdims=True) + _FLOOR_MV2
    sizes = np.sqrt(powers + floors)
    scales = sizes[:, :, None] * sizes[:, None]
    inverse = np.linalg.inv(products + floors[..., None] * np.eye(count))
    own = np.sqrt(np.einsum("wii->wi", inverse))
    lagged = np.array([wave[:-1].T @ wave[1:] for wave in waves])
    pairwise = np.array(
        [
            np.arctanh(0.98 * products / scales),
            -inverse / (own[:, :, None] * own[:, None]),
            np.tanh((lagged - lagged.transpose(0, 2, 1)) / scales / 6),
        ]
    )
    first, second = _pairs(count)
    columns = [
        *pairwise[:, :, orders[:, first], orders[:, second]],
        (np.array([mean_row(wave) for wave in waves]) / sizes)[:, orders],
    ]
    if count == len(ELECTRODES):
        chain = orders[:, [0, *range(3, count)]]  # RA lies about where a V0 would
        steps = np.diff(np.diff(products[:, chain[:, :, None], chain[:, None]]), axis=2)
        lengths, along = np.einsum("woii->woi", steps), np.diagonal(steps, 1, 2, 3)
        lengths = lengths + floors[..., None]
        bends = lengths[..., 1:] + lengths[..., :-1] - 2 * along
        columns += [along / np.sqrt(lengths[..., 1:] * lengths[..., :-1]), np.log(bends)]
    return np.hstack([each.transpose(1, 2, 0) for each in columns])


def relation_names(count: int) -> list[tuple[str, str]]:
    """The kind of each relation and whom it is about, for the first `count` of ELECTRODES."""
    names = ELECTRODES[:count]
    pairs = [f"{first}-{second}" for first, second in combinations(names, 2)]
    kinds = {"correlation": pairs, "partial_correlation": pairs, "loop": pairs, "area": [*names]}
    if count == len(ELECTRODES):
        kinds |= {"straightness": [*names[3:-1]], "bend": [*names[3:-1]]}
    return [(kind, whom) for kind, all_of in kinds.items() for whom in all_of]


@cache
def _pairs(count: int) -> tuple[IntArray, IntArray]:
    first, second = np.triu_indices(count, 1)
    return first, second


def polarity(beat: MedianBeat, column: int) -> FloatArray:
    """For P, QRS and T of one lead: area, skew and lean. Each changes sign with the lead."""
    rows = []
    waves = [wave[:, 0] for wave in waves_of(beat, beat.samples[:, column, None])]
    floor = 0.02 * (waves[1].max() - waves[1].min()) + 1e-9
    for wave in waves:
        count = len(wave)
        scaled = wave / math.hypot(math.sqrt(wave @ wave / count), floor)
        area, skew = scaled.sum() / count, math.tanh(scaled * scaled @ scaled / count)
        rows.append([area, skew, area - 2 * (scaled @ _ramp(count)) / count])
    return np.array(rows)
