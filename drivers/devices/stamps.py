"""Finds losses in samples whose timestamps may only say when they reached their sender."""

import math
from collections import deque

import numpy as np

from leadwatch.drivers.devices.packets import Packet
from leadwatch.dsp.arrays import FloatArray

GAP_S = 0.25  # a smaller step is jitter
PROOF_S = 1.0  # the count must trail the stamps for this long: a late burst is soon made up for
_MEMORY_S = 3.0  # of the least lag; short, so that a crystal's drift does not add up
_RESET_S = 5.0  # stamps that go back further are from another clock
_LONGEST_WAIT_S = 10.0


class StampedLosses:
    """A sample's lag is its stamp less its place in the count. A loss raises it for good.

    Samples that may follow a loss are held until that is known.
    """

    def __init__(self, fs_hz: float) -> None:
        self._fs_hz = fs_hz
        self._count = 0
        self._last_stamp_s = math.nan
        self._least: deque[tuple[float, float]] = deque()  # a stamp, and the least lag near it
        self._held: list[FloatArray] = []
        self._held_lag_s = math.inf
        self._held_since_s = self._settled_s = 0.0

    def add(self, samples: FloatArray, stamps_s: FloatArray) -> list[Packet]:
        """The samples whose place is known by now."""
        steps_s = np.diff(stamps_s, prepend=self._last_stamp_s)
        self._last_stamp_s = stamps_s[-1]
        starts = sorted({0, *np.flatnonzero(~(np.abs(steps_s) <= GAP_S)).tolist()})
        packets = []
        for start, stop in zip(starts, [*starts[1:], len(samples)], strict=True):
            packets += self._add_run(samples[start:stop], stamps_s[start:stop], steps_s[start])
        return packets

    def release(self) -> list[Packet]:
        """The held samples, after the loss that they have shown so far."""
        if not self._held:
            return []
        risen_s = self._held_lag_s - self._least[0][1]
        lost = round(risen_s * self._fs_hz) if risen_s > GAP_S else 0
        packet, self._held = Packet(np.concatenate(self._held), lost), []
        self._count += lost
        self._remember(self._last_stamp_s, self._held_lag_s - lost / self._fs_hz)
        return [packet]

    def _add_run(self, samples: FloatArray, stamps_s: FloatArray, step_s: float) -> list[Packet]:
        places_s = (self._count + np.arange(len(samples))) / self._fs_hz
        lag_s, stamp_s = float((stamps_s - places_s).min()), float(stamps_s[-1])
        self._count += len(samples)
        if not (self._least and math.isfinite(lag_s) and step_s > -_RESET_S):
            packets = [*self.release(), Packet(samples, None if math.isfinite(lag_s) else 0)]
            self._least.clear()
            if math.isfinite(lag_s):
                self._remember(stamp_s, stamp_s - (self._count - 1) / self._fs_hz)
            return packets
        if not self._held:
            if step_s <= GAP_S or lag_s - self._least[0][1] <= GAP_S:
                self._remember(stamp_s, lag_s)
                return [Packet(samples)]
            self._held_lag_s, self._held_since_s = math.inf, float(stamps_s[0])
        self._held.append(samples)
        if lag_s < self._held_lag_s - GAP_S / 2:  # a backlog is still draining
            self._settled_s = min(stamps_s[0] + PROOF_S, self._held_since_s + _LONGEST_WAIT_S)
        self._held_lag_s = min(self._held_lag_s, lag_s)
        has_caught_up = self._held_lag_s - self._least[0][1] <= GAP_S
        return self.release() if has_caught_up or stamp_s >= self._settled_s else []

    def _remember(self, stamp_s: float, lag_s: float) -> None:
        while self._least and self._least[-1][1] >= lag_s:
            self._least.pop()
        self._least.append((stamp_s, lag_s))
        while self._least[0][0] < stamp_s - _MEMORY_S:
            self._least.popleft()
