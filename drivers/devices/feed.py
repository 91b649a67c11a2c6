"""Everything between a link's packets and the sink: units, leads, gaps, status and retries."""

import math
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from threading import Event

import numpy as np

from leadwatch.drivers.devices.packets import LinkError, Packet, Signal, choose_leads
from leadwatch.drivers.devices.rate import RateMeter, likely_rate
from leadwatch.drivers.devices.timeline import Timeline
from leadwatch.drivers.stream import LinkStatus, Overrides, Sink, StreamInfo
from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.limits import check_limits

SILENCE_S = 1.5  # longer than two packets of the slowest device
REOPEN_S = 4.0  # a link that has been silent for this long is closed and opened again
FIRST_RETRY_S, LONGEST_RETRY_S = 0.25, 4.0
RATE_TOLERANCE = 0.02
_TICK_S = 0.05
_MEASURING_SPACING_S, _MEASURING_S = 0.12, 3.0
_MV_PER_UNIT = {"V": 1000.0, "mV": 1.0, "uV": 0.001, "counts": None}


class StoppedError(Exception):
    """Unwinds the source's thread when the session ends."""


class Feed:
    """One run of a live source, across all the connections that it takes."""

    def __init__(self, name: str, overrides: Overrides, sink: Sink, stop: Event) -> None:
        self._name = name
        self._overrides = overrides
        self._sink = sink
        self._stop = stop
        self._timeline: Timeline | None = None
        self._early: list[Packet] = []  # kept while the rate is being measured
        self._early_length = 0
        self._early_rate = RateMeter(_MEASURING_SPACING_S, _MEASURING_S)
        self._heard_s = -math.inf
        self._latest: Packet | None = None
        self._rate_note = ""
        self._reported: LinkStatus | None = None
        self.message = f"Connecting to {name}."  # shown whenever no samples come
        self.battery_percent: int | None = None
        self.skin_contact = True
        self.skipped_bytes = 0

    @property
    def silent_s(self) -> float:
        return time.monotonic() - self._heard_s

    def keep_connected(self, connect: Callable[["Feed"], None]) -> None:
        """Call `connect` again after each LinkError, less and less often, until told to stop."""
        delay_s = FIRST_RETRY_S
        with suppress(StoppedError):
            while True:
                self.tick()
                heard_s = self._heard_s
                try:
                    connect(self)
                except LinkError as error:
                    self.message = str(error)
                worked = self._heard_s > heard_s
                delay_s = FIRST_RETRY_S if worked else min(2 * delay_s, LONGEST_RETRY_S)
                self._heard_s, self.skin_contact = -math.inf, True
                self._forget_early()
                self._pause(delay_s)
        if self._timeline:
            self._timeline.release()

    def tick(self) -> None:
        """To be called many times a second, whatever the link is waiting for."""
        if self._stop.is_set():
            raise StoppedError
        if self._timeline:
            self._timeline.wait(time.monotonic())
        status = self._status()
        if status != self._reported:
            self._sink.report(status)
            self._reported = status

    def take(self, signal: Signal, packets: Sequence[Packet]) -> None:
        """Hand on the packets that have just arrived."""
        self._heard_s, self._latest = time.monotonic(), packets[-1]
        if self._timeline is None:
            fs_hz = self._overrides.fs_hz or signal.fs_hz or self._measure_rate(signal, packets)
            if fs_hz is None:
                self.message = f"Measuring the sampling rate of {self._name}."
                return
            packets, self._early = self._early or packets, []
            self._timeline = self._begin(signal, fs_hz, sum(len(one.counts) for one in packets))
        self._timeline.add([_blanked(packet) for packet in packets], self._heard_s)

    def _pause(self, seconds: float) -> None:
        until_s = time.monotonic() + seconds
        while time.monotonic() < until_s:
            self.tick()
            self._stop.wait(_TICK_S)

    def _measure_rate(self, signal: Signal, packets: Sequence[Packet]) -> float | None:
        if any(packet.unclocked for packet in packets):
            self._forget_early()
            return None
        self._early += packets
        self._early_length += sum(len(packet.counts) + (packet.lost or 0) for packet in packets)
        self._early_rate.add(self._heard_s, self._early_length)
        if self._early_rate.fs_hz is None:
            return None
        fs_hz = likely_rate(self._early_rate.fs_hz, signal.ticks_per_sample)
        self._rate_note = f"No rate was stated, so it was measured: {fs_hz:g} Hz. Set it with --fs."
        return fs_hz

    def _forget_early(self) -> None:
        self._early, self._early_length = [], 0
        self._early_rate.restart()

    def _begin(self, signal: Signal, fs_hz: float, samples_at_hand: int) -> Timeline:
        leads = choose_leads(self._name, signal.channels, signal.leads, self._overrides)
        check_limits(self._name, fs_hz, len(leads))
        unit = self._overrides.unit
        mv_per_count = _MV_PER_UNIT[unit] if unit else signal.mv_per_count
        scale, columns = mv_per_count or 1.0, list(leads.values())
        self._fs_hz = fs_hz
        self._sink.begin(
            StreamInfo(
                name=self._name,
                format=signal.description,
                fs_hz=fs_hz,
                leads=tuple(leads),
                unit="mV" if mv_per_count else "counts",
                start=datetime.now() - timedelta(seconds=samples_at_hand / fs_hz),
                step=signal.step and signal.step * scale,
                bits=signal.bits,
                skipped=tuple(c for at, c in enumerate(signal.channels) if at not in columns),
                band_hz=signal.band_hz,
            )
        )

        def write(counts: FloatArray) -> None:
            self._sink.write((counts.take(columns, axis=1) - signal.zero_count) * scale)

        return Timeline(signal, fs_hz, write)

    def _status(self) -> LinkStatus:
        status = LinkStatus(
            state="lost" if self._timeline else "connecting",
            message=self.message,
            battery_percent=self.battery_percent,
            lost_samples=self._timeline.lost_samples if self._timeline else 0,
            skipped_bytes=self.skipped_bytes,
        )
        if self._timeline is None or self._latest is None or self.silent_s > SILENCE_S:
            return status
        notes = (self._contact_note(self._latest), self._check_rate(self._timeline.rate.fs_hz))
        return replace(
            status,
            state="streaming",
            message="",
            warning=" ".join(note for note in notes if note),
            electrodes_off=self._latest.electrodes_off,
        )

    def _contact_note(self, latest: Packet) -> str:
        if latest.electrodes_off:
            return f"Press {', '.join(latest.electrodes_off)} back on."
        if latest.lead_off:
            return "The device says that an electrode is off. Press each one back on."
        if not self.skin_contact:
            return "The strap is not touching the skin. Wet its electrodes and tighten it."
        return ""

    def _check_rate(self, measured_hz: float | None) -> str:
        if measured_hz is None or abs(measured_hz / self._fs_hz - 1) < RATE_TOLERANCE:
            return self._rate_note
        return (
            f"Samples arrive at {measured_hz:.0f} Hz, not {self._fs_hz:g} Hz, so heart rates and "
            f"intervals are wrong. Start again with --fs {likely_rate(measured_hz, None):g}."
        )


def _blanked(packet: Packet) -> Packet:
    """What comes with an unnamed electrode off is no ECG; with a named one, other leads may be."""
    if packet.lead_off and not packet.electrodes_off:
        return replace(packet, counts=np.full_like(packet.counts, np.nan))
    return packet
