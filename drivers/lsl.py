"""Lab Streaming Layer: a stream as a source, and a publisher of leads, beats and quality."""

import os
import platform
import re
import subprocess
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from threading import Event
from typing import Any

import numpy as np

from leadwatch.drivers.devices.feed import REOPEN_S, SILENCE_S, Feed
from leadwatch.drivers.devices.packets import LinkError, Packet, Signal
from leadwatch.drivers.devices.stamps import PROOF_S, StampedLosses
from leadwatch.drivers.stream import Overrides, Sink, StreamInfo
from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.dsp.leads import TWELVE, standard_name
from leadwatch.dsp.results import Results

STATUS_CODES = {"good": 0, "fair": 1, "poor": 2, "off": 3}
_CONFIGURATION_PLACES = ("lsl_api.cfg", "~/lsl_api/lsl_api.cfg", "/etc/lsl_api/lsl_api.cfg")
_RESOLVE_S, _OPEN_S, _PULL_S = 1.0, 3.0, 0.02
_BUFFER_S = 30
_MOST_LAG_S = 10.0  # stamps that are older on arrival are not on LSL's clock
_MOST_PER_PULL = 4096
_SLEW_S, _MOST_SLEW = 20.0, 0.02
_MV_PER_UNIT = {"volts": 1e3, "v": 1e3, "millivolts": 1.0, "mv": 1.0}
_MV_PER_UNIT |= dict.fromkeys(("microvolts", "uv", "µv", "μv"), 1e-3)
_BEAT_FIELDS = ("label", "time_s", "rr_ms", "best_lead")
_QUALITY_FIELDS = {"snr_db": "dB", "noise_uv": "microvolts", "status": "code"}


@cache
def library() -> Any:
    _check_configuration()
    try:
        import pylsl
    except (ImportError, RuntimeError, OSError) as error:
        raise LeadwatchError(
            "Lab Streaming Layer needs pylsl and the liblsl that comes with it "
            f"({str(error).splitlines()[0]}). Install them with `pip install 'leadwatch[lsl]'`."
        ) from None
    return pylsl


def _check_configuration() -> None:
    """Given a missing or faulty file, liblsl only logs that, and then uses the whole network.

    It reads the file once, so another process tries it first. That makes no stream and no query.
    """
    named = os.environ.get("LSLAPICFG")
    places = [Path(place).expanduser() for place in _CONFIGURATION_PLACES]
    path = Path(named) if named else next((place for place in places if place.exists()), None)
    if path is None:
        return
    if not (path.is_file() and os.access(path, os.R_OK)):
        raise LeadwatchError(
            f"The LSL configuration {path} cannot be read, and without it LSL would use the whole "
            "network. Restore the file, or correct LSLAPICFG."
        )
    trial = [sys.executable, "-P", "-c", "import pylsl; pylsl.protocol_version()"]
    log = subprocess.run(trial, capture_output=True, text=True, errors="replace").stderr
    if fault := re.search(r"Error (?:parsing config file .*?': '(.*)'|trying to load config)", log):
        raise LeadwatchError(
            f"The LSL configuration {path} is faulty ({fault[1] or 'liblsl rejects it'}), and "
            "without it LSL would use the whole network. Correct it, and save it as plain ASCII."
        )


def checked_name(name: str) -> str:
    if not name.strip() or not name.isprintable() or "'" in name:
        raise LeadwatchError(f"{name!r} is not a name for an LSL stream. Give one such as bed-1.")
    return name


class LslSource:
    """Receives the stream of that name, and waits for it whenever it is away."""

    def __init__(self, name: str, overrides: Overrides) -> None:
        self.name = f"lsl:{checked_name(name)}"
        self._stream_name = name
        self._overrides = overrides
        self._lsl = library()
        self._sender: tuple[str, str] | None = None
        self._signal: Signal | None = None
        self.lag_s = 0.0  # how old the newest sample was when it came, by its timestamp

    def run(self, sink: Sink, stop: Event) -> None:
        Feed(self.name, self._overrides, sink, stop).keep_connected(self._connect)

    def _connect(self, feed: Feed) -> None:
        stream = self._find()
        feed.tick()
        inlet = self._lsl.StreamInlet(stream, max_buflen=_BUFFER_S, recover=False, as_numpy=True)
        try:
            signal = _describe(inlet.info(_OPEN_S))
            if signal != (self._signal or signal):
                raise LinkError(f"{self.name} has changed its leads, unit or rate. Open it anew.")
            self._signal = signal
            inlet.open_stream(_OPEN_S)
            self._receive(inlet, signal, feed)
        except (self._lsl.util.LostError, self._lsl.util.TimeoutError):
            raise LinkError(f"{self.name} is gone. Check its sender, and the network.") from None
        finally:
            inlet.close_stream()

    def _find(self) -> Any:
        streams = self._lsl.resolve_streams(_RESOLVE_S)
        wanted = [stream for stream in streams if stream.name() == self._stream_name]
        # Never change to another sender of the same name: it may be another patient.
        wanted = [
            one for one in wanted if self._sender in (None, (one.hostname(), one.source_id()))
        ]
        if not wanted:
            others = sorted({repr(one.name()) for one in streams if one.nominal_srate() > 0})
            raise LinkError(
                f"{self.name} was not found. Start its sender, and let LSL through the firewall."
                + (f" These are on the network: {', '.join(others[:10])}." if others else "")
            )
        if len(wanted) > 1:
            raise LinkError(f"Several streams are named {self._stream_name}. Rename all but one.")
        if wanted[0].channel_format() == self._lsl.cf_string:
            raise LeadwatchError(f"{self.name} carries text, not samples. Name the ECG stream.")
        self._sender = wanted[0].hostname(), wanted[0].source_id()
        return wanted[0]

    def _receive(self, inlet: Any, signal: Signal, feed: Feed) -> None:
        fs_hz, opened_s = self._overrides.fs_hz or signal.fs_hz, self._lsl.local_clock()
        losses = StampedLosses(fs_hz) if fs_hz else None
        lost: int | None = None  # before the first samples of a stream that states no rate
        while True:
            samples, stamps_s = inlet.pull_chunk(_PULL_S, _MOST_PER_PULL)
            if len(stamps_s):
                self._note_lag(inlet, stamps_s[-1])
                samples = np.where(np.isfinite(samples), samples.astype(np.float64), np.nan)
                packets = losses.add(samples, stamps_s) if losses else [Packet(samples, lost)]
                lost = 0
                feed.take(signal, packets) if packets else feed.hear()
            elif losses and feed.silent_s > PROOF_S and (packets := losses.release()):
                feed.take(signal, packets)
            elif (
                silent_s := min(feed.silent_s, self._lsl.local_clock() - opened_s)
            ) > SILENCE_S / 2:
                feed.message = f"{self.name} has gone silent. Check its sender, and the network."
                if silent_s > REOPEN_S:
                    raise LinkError(feed.message)
            feed.tick()

    def _note_lag(self, inlet: Any, stamp_s: float) -> None:
        with suppress(self._lsl.util.TimeoutError):  # until the two clocks have been compared
            lag_s = float(self._lsl.local_clock() - stamp_s - inlet.time_correction(0.0))
            self.lag_s = lag_s if abs(lag_s) < _MOST_LAG_S else 0.0


def _describe(stream: Any) -> Signal:
    """Channels that are marked as ECG are the leads; if none is, all are."""
    names: list[str] = []
    ecg, units = [], {}
    channel = stream.desc().child("channels").child("channel")
    for number in range(1, stream.channel_count() + 1):
        name = standard_name("".join(filter(str.isprintable, channel.child_value("label")[:40])))
        if not name.strip() or name.casefold() in map(str.casefold, names):
            name = f"CH{number}"
        names.append(name)
        units[name] = _MV_PER_UNIT.get(channel.child_value("unit").strip().lower())
        kind = channel.child_value("type")
        if re.search("E[CK]G", f"{kind} {name}".upper()) or (name in TWELVE and not kind):
            ecg.append(name)
        channel = channel.next_sibling()
    leads, fs_hz = ecg or names, stream.nominal_srate()
    scales = {units[lead] for lead in leads}
    return Signal(
        description="Lab Streaming Layer",
        channels=tuple(names),
        leads=tuple(leads),
        fs_hz=fs_hz or None,
        mv_per_count=scales.pop() if len(scales) == 1 else None,
        step=None,
        ticks_per_sample=1 / fs_hz if fs_hz else None,
    )


class Publisher:
    """Sends the streams NAME, NAME-beats and NAME-quality. docs/devices.md lists their channels."""

    def __init__(self, name: str, info: StreamInfo) -> None:
        self._lsl = library()
        self._fs_hz = info.fs_hz
        self._sample_count = 0
        self._origin_s: float | None = None  # of sample 0, on LSL's clock
        unit = "millivolts" if info.unit == "mV" else "counts"
        leads = dict.fromkeys(info.leads, unit)
        quality = {f"{lead} {key}": u for key, u in _QUALITY_FIELDS.items() for lead in info.leads}
        self._outlets = [
            self._outlet(checked_name(name), "ECG", leads, info.fs_hz),
            self._outlet(f"{name}-beats", "Markers", dict.fromkeys(_BEAT_FIELDS, "")),
            self._outlet(f"{name}-quality", "Quality", quality),
        ]

    def write(self, block: FloatArray, results: Results) -> None:
        """Send the next samples, which may be none, and what the pipeline made of them."""
        if not self._outlets:
            return
        leads, beats, quality = self._outlets
        self._sample_count += len(block)
        origin_s = self._follow_clock(block)
        leads.push_chunk(block, origin_s + (self._sample_count - 1) / self._fs_hz)
        for beat in results.beats:
            rr_ms = "" if beat.rr_ms is None else f"{beat.rr_ms:.0f}"
            fields = [beat.label, f"{beat.time_s:.3f}", rr_ms, beat.best_lead]
            beats.push_sample(fields, origin_s + beat.time_s)
        for window in results.quality:
            codes = [STATUS_CODES[status] for status in window.status]
            values = [*window.snr_db, *window.noise_uv, *codes]
            quality.push_sample(values, origin_s + window.end_s)

    def close(self) -> None:
        self._outlets = []  # pylsl closes an outlet when it is dropped

    def _follow_clock(self, block: FloatArray) -> float:
        """Stamps are evenly spaced, but lean towards LSL's clock, as a device's crystal drifts."""
        origin_s: float = self._lsl.local_clock() - self._sample_count / self._fs_hz
        if self._origin_s is None or self._sample_count == len(block):
            self._origin_s = origin_s
        elif not np.isnan(block).all():  # a gap is written late on purpose
            slew = min(max((origin_s - self._origin_s) / _SLEW_S, -_MOST_SLEW), _MOST_SLEW)
            self._origin_s += slew * len(block) / self._fs_hz
        return self._origin_s

    def _outlet(self, name: str, kind: str, units: dict[str, str], fs_hz: float = 0.0) -> Any:
        number_format = "string" if kind == "Markers" else "float32"
        source_id = f"leadwatch {platform.node()} {name}"
        stream = self._lsl.StreamInfo(name, kind, len(units), fs_hz, number_format, source_id)
        channels = stream.desc().append_child("channels")
        for label, unit in units.items():
            channel = channels.append_child("channel")
            for key, value in {"label": label, "type": kind, "unit": unit}.items():
                channel.append_child_value(key, value)
        try:
            return self._lsl.StreamOutlet(stream, max_buffered=_BUFFER_S)
        except RuntimeError:
            raise LeadwatchError(
                f"The LSL stream {name} could not be opened. Check the network, "
                "and that the ports in LSL's configuration are free."
            ) from None
