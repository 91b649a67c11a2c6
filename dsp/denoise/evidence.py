"""What the gain network is told about each cell of each lead.

Powers enter only as ratios, so neither the unit nor the size of the signal matters.
"""

import math

import numpy as np

from leadwatch.dsp.arrays import BoolArray, FloatArray, IntArray, Singles
from leadwatch.dsp.compiled import kernel
from leadwatch.dsp.denoise import plane
from leadwatch.dsp.denoise.plane import (
    FLOOR,
    GAP_NOISE,
    RESIDUAL,
    SIGNAL,
    TEMPLATE,
    WIDE_CELLS,
    Band,
)

_WINDOW = 10_000
_QRS_HZ, _MUSCLE_HZ = 12.0, 50.0
_NEAR_QRS_HZ, _QRS_BODY_HZ = 20.0, 12.0
_MISSED_QRS_HZ = 24.0  # a beat that was missed may be a narrow one too
_LEAST_SUPPORT = 0.5  # beats, for a template to count as one
_ACROSS = (plane.SHARED, plane.UNSHARED, plane.SHARED_RESIDUAL, plane.UNSHARED_RESIDUAL)

# Each is a power, the band it is read in, and how many of this band's cells to either side it is
# averaged over. A whole number is a band so many octaves lower; a float is the band at that Hz.
_READINGS: tuple[tuple[int, int | float, int], ...] = (
    *((power, 0, 1) for power in (RESIDUAL, SIGNAL, TEMPLATE, *_ACROSS)),
    *((power, 0, 0) for power in (RESIDUAL, SIGNAL, TEMPLATE, GAP_NOISE, FLOOR, *_ACROSS)),
    *((power, 0, WIDE_CELLS) for power in (RESIDUAL, SIGNAL, TEMPLATE, *_ACROSS)),
    (plane.UNSHARED_TEMPLATE, 0, 1),
    *((power, 0, _WINDOW) for power in (RESIDUAL, SIGNAL, TEMPLATE, GAP_NOISE)),
    *((power, band, 0) for band in (-1, 1, _QRS_HZ) for power in (RESIDUAL, SIGNAL, FLOOR)),
    *((power, band, 0) for band in (-2, 2, _MUSCLE_HZ) for power in (RESIDUAL, FLOOR)),
    (SIGNAL, _QRS_HZ, _WINDOW),
    (SIGNAL, 3.0, _WINDOW),
)
# Ratios of two readings that are also given as their mean over the leads: what happens in all
# leads at once is the heart.
_POOLED = np.array(
    [
        [_READINGS.index(above), _READINGS.index(below)]
        for above, below in (
            ((RESIDUAL, 0, 1), (FLOOR, 0, 0)),
            ((SIGNAL, 0, 1), (SIGNAL, 0, _WINDOW)),
            ((RESIDUAL, 0, 1), (SIGNAL, 0, 1)),
            ((plane.UNSHARED_RESIDUAL, 0, 1), (RESIDUAL, 0, 1)),
            ((plane.UNSHARED, 0, WIDE_CELLS), (SIGNAL, 0, WIDE_CELLS)),
            ((RESIDUAL, _QRS_HZ, 0), (FLOOR, _QRS_HZ, 0)),
        )
    ]
)
_CIRCUMSTANCES = 9
FEATURES = len(_READINGS) + len(_POOLED) + _CIRCUMSTANCES
_LOG_SCALE = 0.25
_FAINTEST, _LOUDEST = 1e-5, 1e6


class Evidence:
    """Describes the wanted cells of all bands, one after another."""

    def __init__(self, bands: list[Band], leads: int, length: int) -> None:
        starts = np.cumsum([0] + [len(band.starts) + 1 for band in bands]).tolist()
        self._sums = np.zeros((starts[-1], plane.POWERS, leads))
        self.sums = np.split(self._sums, starts[1:-1])  # by band, for `plane.sum_powers` to fill
        self._powers = np.array([power for power, _, _ in _READINGS])
        self._spans = np.concatenate([_spans(bands, own, starts) for own in range(len(bands))])
        places = [
            (band.scale.cell * band.scale.step, cell, band.scale.low_hz, band is bands[-1])
            for band in bands
            for cell in band.wanted
        ]
        sizes, cells, self._low_hz, self._is_lowest = np.array(places, dtype=float).T.copy()
        bounds = np.column_stack([cells, cells + 0.5, cells + 1]) * sizes[:, None]
        self._rows = np.minimum(bounds.astype(np.int64), length - 1)  # first, middle and last

    def features(self, support: FloatArray, heart_hz: FloatArray) -> Singles:
        """By feature, cell and lead. `support` has one row a lead."""
        features = np.empty((FEATURES, len(self._rows), len(support)), np.float32)
        readings = features[: len(_READINGS)]
        _read(self._sums, self._powers, self._spans, readings)
        np.log(readings, out=readings)
        readings *= _LOG_SCALE
        _pool(readings, _POOLED, features[len(_READINGS) : -_CIRCUMSTANCES])
        _tell_circumstances(
            support, heart_hz, self._rows, self._low_hz, self._is_lowest, features[-_CIRCUMSTANCES:]
        )
        return features

    def guarded(self, support: FloatArray, heart_hz: FloatArray, may_beat: BoolArray) -> BoolArray:
        """By cell and lead: whether it holds the body of a QRS that has no template.

        That is one which was announced, or one in the rows that `may_beat` marks.
        """
        middles = self._rows[:, 1]
        is_body = (heart_hz[middles] >= _NEAR_QRS_HZ) & (self._low_hz < _QRS_BODY_HZ)
        is_announced = is_body[:, None] & (support[:, middles].T < _LEAST_SUPPORT)
        so_far = np.cumsum(may_beat)
        is_possible = so_far[self._rows[:, 2]] > so_far[self._rows[:, 0]]
        is_possible &= self._low_hz < _MISSED_QRS_HZ
        return np.asarray(is_announced | is_possible[:, None])


def _spans(bands: list[Band], own: int, starts: list[int]) -> IntArray:
    """For each wanted cell of a band and each reading, the two rows of the sums to subtract."""
    band = bands[own]
    cells = np.array(band.wanted)
    spans = np.empty((len(cells), len(_READINGS), 2), np.int64)
    for reading, (_, where, half) in enumerate(_READINGS):
        if isinstance(where, float):
            index = math.floor(math.log2(2 * bands[0].scale.low_hz / where))
        else:
            index = own + where
        index = min(max(index, 0), len(bands) - 1)
        other = bands[index]
        ratio = band.scale.cell * band.scale.step / (other.scale.cell * other.scale.step)
        margin = 0.5 if index != own else 0.0
        first = np.clip(np.floor((cells - half) * ratio - margin + 0.25), 0, len(other.starts) - 1)
        stop = np.clip(
            np.ceil((cells + 1 + half) * ratio + margin - 0.25), first + 1, len(other.starts)
        )
        spans[:, reading] = starts[index] + np.column_stack([first, stop])
    return spans


@kernel
def _read(sums: FloatArray, powers: IntArray, spans: IntArray, readings: Singles) -> None:
    """Each reading as a multiple of the first."""
    leads = sums.shape[2]
    unit = np.empty(leads)
    for cell in range(len(spans)):
        for reading in range(len(powers)):
            first, stop, power = spans[cell, reading, 0], spans[cell, reading, 1], powers[reading]
            share = 1 / (stop - first)
            for lead in range(leads):
                mean = share * (sums[stop, power, lead] - sums[first, power, lead])
                if reading == 0:
                    unit[lead] = 1 / (mean + 1e-60)
                readings[reading, cell, lead] = min(max(mean * unit[lead], _FAINTEST), _LOUDEST)


@kernel
def _pool(readings: Singles, pairs: IntArray, pooled: Singles) -> None:
    cells, leads = readings.shape[1:]
    for pair in range(len(pairs)):
        above, below = readings[pairs[pair, 0]], readings[pairs[pair, 1]]
        for cell in range(cells):
            total = 0.0
            for lead in range(leads):
                total += above[cell, lead] - below[cell, lead]
            for lead in range(leads):
                pooled[pair, cell, lead] = 2 * total / leads


@kernel
def _tell_circumstances(
    support: FloatArray,
    heart_hz: FloatArray,
    rows: IntArray,
    low_hz: FloatArray,
    is_lowest: FloatArray,
    told: Singles,
) -> None:
    leads, length = support.shape
    covered = np.zeros(leads)
    for lead in range(leads):
        for row in range(length):
            covered[lead] += min(support[lead, row], 1.0) / length
    for cell in range(len(rows)):
        first, middle, last = rows[cell, 0], rows[cell, 1], rows[cell, 2]
        octave = np.log2(min(low_hz[cell], 250.0) / 8)
        widest_hz = max(heart_hz[first], heart_hz[middle], heart_hz[last])
        bandwidth, middle_bandwidth = (
            np.log2(widest_hz / 16) / 2,
            np.log2(heart_hz[middle] / 16) / 2,
        )
        for lead in range(leads):
            least = min(support[lead, first], support[lead, middle], support[lead, last])
            told[0, cell, lead] = octave / 2
            told[1, cell, lead] = is_lowest[cell]
            told[2, cell, lead] = bandwidth
            told[3, cell, lead] = middle_bandwidth
            told[4, cell, lead] = 2 / (1 + support[lead, middle]) - 1
            told[5, cell, lead] = 2 / (1 + least) - 1
            told[6, cell, lead] = 2 * covered[lead] - 1
            told[7, cell, lead] = 2 / leads - 1
            told[8, cell, lead] = abs(octave) / 2 - 1
