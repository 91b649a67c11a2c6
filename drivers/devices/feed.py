"""Everything between a link's packets and the sink: units, leads, gaps, status and retries."""

import math
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from threading import Event

import numpy as np

from leadwatch.drivers.calibration import signs
from leadwatch.drivers.devices.awake import keeping_awake
from leadwatch.drivers.devices.clock import LONGEST_SLEEP_S, Clock
from leadwatch.drivers.devices.packets import LinkError, Packet, Signal, choose_leads
from leadwatch.drivers.devices.rate import USUAL_RATES_HZ, RateMeter, likely_rate
from leadwatch.drivers.devices.timeline import RATE_TOLERANCE, Timeline
from leadwatch.drivers.stream import LinkStatus, Overrides, Sink, StreamInfo
from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.limits import check_limits

SILENCE_S = 1.5  # longer than two packets of the slowest device
REOPEN_S = 4.0  # a link that has been silent for this long is closed and opened again
FIRST_RETRY_S, LONGEST_RETRY_S = 0.25, 4.0
_TICK_S = 0.05
_MEASURING_SPACING_S, _MEASURING_S, _LONGEST_MEASURING_S = 0.02, 3.0, 10.0
_MOST_OVER_USUAL = 4.5  # times a profile's usual rate
_NEWS_S = 60.0  # what needs no action is shown for this long
_DRIFT_DECIMALS = 1  # so that jitter makes few reports
_MV_PER_UNIT = {"V": 1000.0, "mV": 1.0, "uV": 0.001, "counts": None}

Identify = Callable[[float | None, Sequence[Packet]], tuple[Signal, Sequence[Packet]]]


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
        self._measuring_since_s = 0.0
        self._clock = Clock()
        self._heard_s = -math.inf
        self._latest: Packet | None = None
        self._rate_note, self._rate_note_until_s = "", math.inf
        self._reported: LinkStatus | None = None
        self.message = f"Connecting to {name}."  # shown whenever no samples come
        self.battery_percent: int | None = None
        self.skin_contact = True
        self.skipped_bytes = 0

    @property
    def silent_s(self) -> float:
        return self._clock.now_s() - self._heard_s

    def keep_connected(self, connect: Callable[["Feed"], None]) -> None:
        """Call `connect` again after each LinkError, less and less often, until told to stop."""
        delay_s = FIRST_RETRY_S
        with keeping_awake(), suppress(StoppedError):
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
            self._timeline.wait(self._clock.now_s())
        status = self._status()
        if status != self._reported:
            self._sink.report(status)
            self._reported = status

    def hear(self) -> None:
        """Samples have come, but cannot be handed on yet."""
        self._heard_s = self._clock.now_s()

    def take(
        self, signal: Signal, packets: Sequence[Packet], identify: Identify | None = None
    ) -> None:
        """Hand on the packets that have just arrived."""
        self.hear()
        self._latest = packets[-1]
        if self._timeline is None:
            stated_hz = self._overrides.fs_hz or (None if signal.is_rate_usual else signal.fs_hz)
            if stated_hz is None and not self._has_measured(signal, packets):
                self.message = f"Measuring the sampling rate of {self._name}."
                return
            pace_hz = stated_hz or self._measured_hz(signal)
            packets, self._early = self._early or packets, []
            if identify:
                signal, packets = identify(pace_hz, packets)
            fs_hz = pace_hz or signal.fs_hz or 0.0
            self._rate_note = "" if stated_hz else _rate_note(fs_hz, signal.fs_hz)
            if signal.fs_hz:
                self._rate_note_until_s = self._heard_s + _NEWS_S
            self._timeline = self._begin(signal, fs_hz, sum(len(one.counts) for one in packets))
        self._timeline.add([_blanked(packet) for packet in packets], self._heard_s)

    def _pause(self, seconds: float) -> None:
        until_s = time.monotonic() + seconds
        while time.monotonic() < until_s:
            self.tick()
            self._stop.wait(_TICK_S)

    def _has_measured(self, signal: Signal, packets: Sequence[Packet]) -> bool:
        if any(packet.unclocked for packet in packets):
            self._forget_early()
            return False
        if not self._early:
            self._measuring_since_s = self._heard_s
        self._early += packets
        self._early_length += sum(len(packet.counts) + (packet.lost or 0) for packet in packets)
        self._early_rate.add(self._heard_s, self._early_length)
        if (fs_hz := self._measured_hz(signal)) is None:
            return self._is_rushed(signal)
        # An odd rate is more often a poor measurement than true, so it has to hold for longer.
        waited_s = self._heard_s - self._measuring_since_s
        is_credible = fs_hz in USUAL_RATES_HZ or waited_s > 2 * _MEASURING_S
        return (self._early_rate.is_steady and is_credible) or waited_s > _LONGEST_MEASURING_S

    def _is_rushed(self, signal: Signal) -> bool:
        """No such board is that fast: a recording is being played at speed."""
        seconds = max(self._heard_s - self._measuring_since_s, _MEASURING_S)
        return self._early_length > _MOST_OVER_USUAL * (signal.fs_hz or math.inf) * seconds

    def _measured_hz(self, signal: Signal) -> float | None:
        if self._is_rushed(signal) or self._early_rate.fs_hz is None:
            return None
        return likely_rate(self._early_rate.fs_hz, signal.ticks_per_sample)

    def _forget_early(self) -> None:
        self._early, self._early_length = [], 0
        self._early_rate = RateMeter(_MEASURING_SPACING_S, _MEASURING_S)

    def _begin(self, signal: Signal, fs_hz: float, samples_at_hand: int) -> Timeline:
        leads = choose_leads(self._name, signal.channels, signal.leads, self._overrides)
        check_limits(self._name, fs_hz, len(leads))
        unit = self._overrides.unit
        mv_per_count = _MV_PER_UNIT[unit] if unit else signal.mv_per_count
        if self._overrides.counts_per_mv:
            mv_per_count = 1 / self._overrides.counts_per_mv
        inverted = self._overrides.invert or _as_leads(signal, leads)
        factors = signs(self._name, tuple(leads), inverted) * (mv_per_count or 1.0)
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
            self._sink.write((counts.take(columns, axis=1) - signal.zero_count) * factors)

        return Timeline(signal, fs_hz, write)

    def _status(self) -> LinkStatus:
        drift_s = self._timeline.drift_s if self._timeline else None
        status = LinkStatus(
            state="lost" if self._timeline else "connecting",
            message=self.message,
            battery_percent=self.battery_percent,
            lost_samples=self._timeline.lost_samples if self._timeline else 0,
            skipped_bytes=self.skipped_bytes,
            drift_s=drift_s and round(drift_s, _DRIFT_DECIMALS),
        )
        if self._timeline is None or self._latest is None or self.silent_s > SILENCE_S:
            return status
        notes = [self._contact_note(self._latest), self._check_rate(self._timeline.rate.fs_hz)]
        if self._heard_s - self._clock.leapt_at_s < _NEWS_S:
            notes.append(_leap_note(self._clock.leap_s))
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
            return self._rate_note if self._heard_s < self._rate_note_until_s else ""
        return (
            f"Samples arrive at {measured_hz:.0f} Hz, not {self._fs_hz:g} Hz, so heart rates and "
            f"intervals are wrong. Start again with --fs {likely_rate(measured_hz, None):g}."
        )


def _as_leads(signal: Signal, leads: dict[str, int]) -> list[str]:
    """A profile inverts channels, which --leads may have renamed or left out."""
    is_inverted = signs(signal.description, signal.channels, signal.invert) < 0
    return [lead for lead, column in leads.items() if is_inverted[column]]


def _blanked(packet: Packet) -> Packet:
    """What comes with an unnamed electrode off is no ECG; with a named one, other leads may be."""
    if packet.lead_off and not packet.electrodes_off:
        return replace(packet, counts=np.full_like(packet.counts, np.nan))
    return packet


def _rate_note(measured_hz: float, usual_hz: float | None) -> str:
    if usual_hz is None:
        return f"No rate was stated, so it was measured: {measured_hz:g} Hz. Set it with --fs."
    if abs(measured_hz / usual_hz - 1) < RATE_TOLERANCE:
        return ""
    return f"This board sends {measured_hz:g} Hz, not the usual {usual_hz:g}, and is read so."


def _leap_note(leap_s: float) -> str:
    length = timedelta(seconds=round(abs(leap_s)))
    if 0 < leap_s <= LONGEST_SLEEP_S:
        return f"The computer slept for {length}, which left a gap. Keep its lid open."
    return f"The computer's clock leapt by {length}. For true clock times, start again."
