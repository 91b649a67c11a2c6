"""A recording's samples in mV, at whatever rate the emulated device is set to."""

from collections.abc import Iterable, Iterator
from fractions import Fraction

import numpy as np

from leadwatch.drivers.stream import Reader
from leadwatch.dsp.arrays import FloatArray

_FILTER_HALF_LENGTH = 10  # of scipy's resampling filter, in samples at the lower rate
_TYPICAL_SPAN_MV = 2.0


class Playback:
    def __init__(self, reader: Reader, loop: bool) -> None:
        self._reader = reader
        self._loop = loop
        self._blocks: Iterator[FloatArray] = iter(())
        self._spare = np.empty((0, len(reader.info.leads)))
        self._centre, self._scale = 0.0, 1.0
        if reader.info.unit == "counts":
            self._guess_scale()

    def set_rate(self, fs_hz: float, time_s: float) -> None:
        """Go on from `time_s` at this rate."""
        own_hz = self._reader.info.fs_hz
        ratio = Fraction(fs_hz / own_hz).limit_denominator(1000)
        blocks = self._own_blocks(round(time_s * own_hz))
        self._blocks = blocks if ratio == 1 else _resampled(blocks, *ratio.as_integer_ratio())
        self._spare = self._spare[:0]

    def read(self, count: int) -> FloatArray:
        """The next samples; fewer only at the end."""
        while len(self._spare) < count and (block := next(self._blocks, None)) is not None:
            self._spare = np.concatenate([self._spare, (block - self._centre) * self._scale])
        samples, self._spare = self._spare[:count], self._spare[count:]
        return samples

    def _own_blocks(self, first_sample: int) -> Iterator[FloatArray]:
        if self._loop and first_sample and (length := self._reader.info.sample_count):
            first_sample %= length
        yield from self._reader.blocks(first_sample)
        while self._loop and next(self._reader.blocks(), None) is not None:
            yield from self._reader.blocks()

    def _guess_scale(self) -> None:
        """Counts have no size in mV, so they are given that of a usual ECG."""
        first = next(self._reader.blocks(), self._spare)
        values = first[np.isfinite(first)]
        if len(values) and np.ptp(values):
            self._centre = float(np.median(values))
            self._scale = _TYPICAL_SPAN_MV / float(np.ptp(values))


def _resampled(blocks: Iterable[FloatArray], up: int, down: int) -> Iterator[FloatArray]:
    """Each stretch is resampled with a margin of its neighbours, so the joins do not show."""
    from scipy.signal import resample_poly

    margin = down * -(-_FILTER_HALF_LENGTH * max(up, down) // (up * down))
    skip, held = margin * up // down, None
    for block in blocks:
        held = np.concatenate([block[:1].repeat(margin, axis=0) if held is None else held, block])
        if (usable := (len(held) - 2 * margin) // down * down) > 0:
            yield resample_poly(held[: usable + 2 * margin], up, down)[skip:-skip]
            held = held[usable:]
    if held is not None:
        yield resample_poly(np.concatenate([held, held[-1:].repeat(margin, 0)]), up, down)[
            skip:-skip
        ]
