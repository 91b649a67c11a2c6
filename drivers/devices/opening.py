"""Tells a live stream from the stale bytes that a serial port yields when it is opened.

Those are what an adapter kept from before, perhaps several times over. They come in a rush or in
scraps, and then the board restarts. So nothing counts until it has run unbroken for a while.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from leadwatch.drivers.devices.packets import Packet

PROOF_S = 0.5
_LEAST_SAMPLES = 24  # the scraps that real ports have given are of 8 frames at most
_MOST_STALE_SAMPLES = 4000  # more than the 6,400 bytes that ports have given, as short lines
_RESTART_S = 1.0  # an Arduino is silent for longer than this when it restarts
_QUIET_S = 3.0  # but not for this long
_PATIENCE_S = 5.0  # a link that keeps breaking is still a link


class Opening:
    """For one connection. It reads no clock itself."""

    def __init__(self) -> None:
        self._run: list[Packet] = []
        self._length = 0
        self._first_heard_s = math.inf
        self._run_began_s = self._heard_s = 0.0
        self._is_live = False

    def admit(self, packets: Sequence[Packet], now_s: float) -> Sequence[Packet]:
        """Those that are known by now to be live. Call it also when none has come."""
        if self._is_live:
            return packets
        for at, packet in enumerate(packets):
            if packet.lost != 0 or not self._run or now_s - self._heard_s > _RESTART_S:
                self._run, self._length, self._run_began_s = [], 0, now_s
            self._run.append(packet)
            self._length += len(packet.counts)
            self._first_heard_s, self._heard_s = min(self._first_heard_s, now_s), now_s
            if self._length > _MOST_STALE_SAMPLES:
                return [*self._release(), *packets[at + 1 :]]
        has_lasted = (
            self._heard_s - self._run_began_s >= PROOF_S or now_s - self._heard_s > _QUIET_S
        )
        is_overdue = self._heard_s - self._first_heard_s > _PATIENCE_S
        return (
            self._release() if is_overdue or (has_lasted and self._length >= _LEAST_SAMPLES) else ()
        )

    def _release(self) -> list[Packet]:
        (first, *rest), self._run, self._is_live = self._run, [], True
        return [replace(first, lost=None), *rest]
