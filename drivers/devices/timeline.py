"""Gives every sample its place in time, and fills with NaN the places of those that were lost.

A device's counter or timestamps say how much is missing. Where they cannot (there are none, the
counter has gone round, the link is new), the time of arrival does. It reads no clock itself.
"""

import math
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from leadwatch.drivers.devices.packets import Packet, Signal
from leadwatch.drivers.devices.rate import RateMeter
from leadwatch.dsp.arrays import FloatArray

PAUSE_S = 0.2  # a shorter wait is an ordinary burst, and is never taken for a loss
SETTLE_S = 0.5  # after a pause, how long samples that were only held up have to arrive
FILL_LAG_S = 2.0  # while nothing comes, the gap is written this far behind the clock
_STAMP_TRUST_S = 1.0  # timestamps are believed unless they lag the clock by more
_STAMP_LEAP_S = 5.0  # or run ahead of it by more than this
_ANCHOR_SPAN_S = 1.5
_RATE_SPACING_S, _RATE_LEAST_S = 0.25, 10.0
RATE_TOLERANCE = 0.02  # more is a wrong rate, and no crystal's drift
_PACE_KNOWN_S = 300.0  # after this, a late packet no longer hides the drift


class Timeline:
    def __init__(self, signal: Signal, fs_hz: float, write: Callable[[FloatArray], None]) -> None:
        self._signal = signal
        self._fs_hz = fs_hz
        self._write = write
        self._tolerance = (_STAMP_TRUST_S if signal.ticks_per_sample else PAUSE_S) * fs_hz
        self._position = 0  # of the device's next sample
        self._written = 0  # ahead of the position while a gap is being filled
        self._anchors: deque[tuple[float, float]] = deque()  # an arrival, and when sample 0 was
        self._arrival_s = 0.0
        self._held: list[Packet] = []
        self._held_length = 0
        self._shortfall = math.inf  # the fewest samples by which the held ones trailed the clock
        self._draining_below = math.inf
        self._settled_s = 0.0
        self._first_origin_s: float | None = None
        self._pace_hz = fs_hz  # by this computer's clock
        self.drift_s: float | None = None  # how much more that clock has run than the samples
        self.lost_samples = 0
        self.rate = RateMeter(_RATE_SPACING_S, _RATE_LEAST_S)

    def add(self, packets: Sequence[Packet], now_s: float) -> None:
        """Take the packets that arrived together at `now_s`."""
        paused, self._arrival_s = now_s - self._arrival_s > PAUSE_S, now_s
        if not self._anchors:
            self._place([replace(packets[0], lost=0), *packets[1:]], now_s)
            return
        packets = [self._distrust_leap(packet, now_s) for packet in packets]
        if not (self._held or paused or any(packet.lost is None for packet in packets)):
            self._place(packets, now_s)
            return
        self._held += packets
        self._held_length += sum(len(packet.counts) + (packet.lost or 0) for packet in packets)
        shortfall = self._due(now_s) - self._position - self._held_length
        if shortfall < self._draining_below:  # a backlog is still draining
            self._settled_s = now_s + SETTLE_S
            self._draining_below = shortfall - self._tolerance / 2
        self._shortfall = min(self._shortfall, shortfall)
        if self._shortfall <= self._tolerance or now_s >= self._settled_s:
            self.release()

    def wait(self, now_s: float) -> None:
        """Let time pass: the signal goes on, as a gap, while the device is away."""
        if self._held and now_s >= self._settled_s:
            self.release()
        if self._anchors and not self._held and now_s - self._arrival_s > FILL_LAG_S:
            self._fill_to(round(self._due(now_s - FILL_LAG_S)))

    def release(self) -> None:
        """Place the packets that were held back until the length of their gap was known."""
        held, shortfall = self._held, max(0.0, self._shortfall)
        self._held, self._held_length = [], 0
        self._shortfall = self._draining_below = math.inf
        if not held:
            return
        unknown = [index for index, packet in enumerate(held) if packet.lost is None]
        if unknown or shortfall > self._tolerance:
            period = 1 if unknown else self._signal.counter_period or 1
            jumps = [index for index, packet in enumerate(held) if packet.lost]
            at = (unknown or jumps or [0])[0]
            unseen = round(shortfall / period) * period
            held[at] = replace(held[at], lost=(held[at].lost or 0) + unseen)
            self._anchors.clear()
            self.rate.restart()
        self._place(held, self._arrival_s)

    def _due(self, now_s: float) -> float:
        """How many samples there should be by now, going by the promptest recent arrival."""
        arrival_s, origin_s = self._anchors[0]
        return (arrival_s - origin_s) * self._fs_hz + (now_s - arrival_s) * self._pace_hz

    def _distrust_leap(self, packet: Packet, now_s: float) -> Packet:
        if packet.lost and packet.lost > self._due(now_s + _STAMP_LEAP_S) - self._position:
            return replace(packet, lost=None)
        return packet

    def _place(self, packets: Sequence[Packet], now_s: float) -> None:
        for packet in packets:
            self._position += packet.lost or 0
            self._fill_to(self._position)
            counts = packet.counts
            if packet.unclocked and self._anchors:
                counts = counts[: max(0, round(self._due(now_s)) - self._position)]
                self.rate.restart()
            fresh = counts[self._written - self._position :]  # the rest came too late
            self._position += len(counts)
            if len(fresh):
                self._written = self._position
                self._write(fresh)
        self._anchor(now_s)
        self.rate.add(now_s, self._position)

    def _anchor(self, now_s: float) -> None:
        origin_s = now_s - self._position / self._fs_hz
        while self._anchors and self._anchors[-1][1] >= origin_s:
            self._anchors.pop()
        self._anchors.append((now_s, origin_s))
        while self._anchors[0][0] < now_s - _ANCHOR_SPAN_S:
            self._anchors.popleft()
        if self._first_origin_s is None:
            self._first_origin_s = origin_s
        drift_s, run_s = self._anchors[0][1] - self._first_origin_s, self._position / self._fs_hz
        is_drift = abs(drift_s) < RATE_TOLERANCE * run_s + _STAMP_TRUST_S
        self.drift_s = drift_s if is_drift else None
        if run_s > _PACE_KNOWN_S:
            self._pace_hz = self._fs_hz * run_s / (run_s + (self.drift_s or 0.0))

    def _fill_to(self, position: int) -> None:
        while self._written < position:
            count = min(position - self._written, math.ceil(self._fs_hz))
            self._write(np.full((count, len(self._signal.channels)), np.nan))
            self._written += count
            self.lost_samples += count
