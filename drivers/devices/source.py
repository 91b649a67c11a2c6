"""A device as a source: connect, start its stream, watch it, and stop it."""

import math
import time
from collections.abc import Sequence
from contextlib import suppress
from threading import Event

from leadwatch.drivers.devices.feed import REOPEN_S, SILENCE_S, Feed
from leadwatch.drivers.devices.link import Link
from leadwatch.drivers.devices.opening import Opening
from leadwatch.drivers.devices.packets import LinkError
from leadwatch.drivers.devices.profile import Profile
from leadwatch.drivers.devices.protocols import DECODERS
from leadwatch.drivers.devices.protocols.base import Request
from leadwatch.drivers.devices.recognition import Witness
from leadwatch.drivers.devices.rfcomm_link import RfcommLink, is_bluetooth_address
from leadwatch.drivers.stream import Overrides, Sink
from leadwatch.dsp.limits import check_limits

_NOISE_BYTES = 64  # fewer are a cut frame or a greeting
_NOISE_S = 1.0  # of nothing but noise before another baud rate is tried
_PATIENCE_S = 3.0  # an Arduino restarts when its port is opened, and is silent for 2 s
_REPLY_BYTES = 512


class DeviceSource:
    """Streams from one device for as long as the session lasts, whatever happens to the link."""

    def __init__(self, name: str, profile: Profile, address: str, overrides: Overrides) -> None:
        if overrides.fs_hz is not None:
            check_limits(name, overrides.fs_hz, 1)
        self.name = name
        self._profile = profile
        self._overrides = overrides
        self._decoder = DECODERS[profile.protocol](profile, overrides)
        self._start = self._decoder.start_requests()
        self._link = _link_to(name, profile, address)
        self._witness = Witness(profile)
        self._opening: Opening | None = None
        self._noise_since_s: float | None = None
        self._skipped_before_noise = 0
        self._decoded_s = -math.inf

    def run(self, sink: Sink, stop: Event) -> None:
        Feed(self.name, self._overrides, sink, stop).keep_connected(self._connect)

    def _connect(self, feed: Feed) -> None:
        try:
            self._link.open(feed)
            try:
                self._restart_decoder()
                self._send(self._start, feed)
                self._await_samples(feed)
                self._stream(feed)
            finally:
                with suppress(LinkError):
                    for request in self._decoder.stop_requests():
                        self._link.write(request.data)
                        time.sleep(request.wait_s)
        finally:
            self._link.close()

    def _restart_decoder(self) -> None:
        self._decoder.restart(self._link.baud)
        self._noise_since_s, self._skipped_before_noise = None, self._decoder.skipped_bytes
        # Waiting for a device's reply drains whatever was stale.
        may_be_stale = self._profile.serial and not any(one.required for one in self._start)
        self._opening = Opening() if may_be_stale else None

    def _send(self, requests: Sequence[Request], feed: Feed) -> None:
        for request in requests:
            self._link.write(request.data)
            if not self._await_reply(request, feed) and request.required:
                self._link.try_another_speed()
                raise LinkError(
                    _sentences(
                        f"{self.name} does not answer as a {self._profile.description} does.",
                        self._witness.account(),
                        f"{self._profile.advice} Check the port with `leadwatch devices`.",
                    )
                )

    def _await_reply(self, request: Request, feed: Feed) -> bool:
        heard, until_s = b"", time.monotonic() + request.wait_s
        while time.monotonic() < until_s:
            feed.tick()
            for chunk in self._link.read():
                heard = heard[-_REPLY_BYTES:] + chunk
                self._witness.see(chunk)
                self._raise_refusal(heard)
                if request.reply and request.reply in heard:
                    return True
        return False

    def _raise_refusal(self, reply: bytes) -> None:
        if refusal := self._decoder.refusal(reply):
            raise LinkError(refusal)

    def _await_samples(self, feed: Feed) -> None:
        began_s = asked_s = time.monotonic()
        noise, repeat_s = "", self._profile.repeat_start_s or math.inf
        while not self._decode(chunks := self._link.read(), feed):
            for chunk in chunks:
                self._raise_refusal(chunk)
            if self._is_noise():
                noise = self._explain_noise()
                if self._link.try_another_speed():
                    self._restart_decoder()
            if time.monotonic() - max(asked_s, self._decoded_s) > repeat_s:
                self._send(self._start, feed)
                asked_s = time.monotonic()
            if self._decoder.notice:
                feed.message, began_s = self._decoder.notice, time.monotonic()
            elif time.monotonic() - began_s > _PATIENCE_S:
                waiting = f"{self.name} is connected, but sends no ECG yet. {self._profile.advice}"
                feed.message = noise or waiting
            if time.monotonic() - began_s > max(self._profile.first_sample_s, _PATIENCE_S + 1):
                self._link.try_another_speed()
                raise LinkError(feed.message)
            feed.tick()

    def _is_noise(self) -> bool:
        """Whether unreadable bytes came a while ago, and are still coming."""
        skipped, now_s = self._decoder.skipped_bytes - self._skipped_before_noise, time.monotonic()
        if skipped < _NOISE_BYTES:
            return False
        self._skipped_before_noise = self._decoder.skipped_bytes
        self._noise_since_s = self._noise_since_s or now_s
        if is_noise := now_s - self._noise_since_s > _NOISE_S:
            self._noise_since_s = now_s
        return is_noise

    def _stream(self, feed: Feed) -> None:
        skipped, noise = self._decoder.skipped_bytes, ""
        while True:
            if self._decode(self._link.read(), feed):
                skipped, noise = self._decoder.skipped_bytes, ""
            elif feed.silent_s > SILENCE_S / 2:  # ready before the silence is shown
                if not noise and self._decoder.skipped_bytes - skipped > _NOISE_BYTES:
                    noise = self._explain_noise()
                feed.message = noise or f"{self.name} has gone silent. {self._profile.advice}"
                if feed.silent_s > REOPEN_S:
                    raise LinkError(feed.message)
            feed.tick()

    def _decode(self, chunks: Sequence[bytes], feed: Feed) -> bool:
        decoded = [packet for chunk in chunks for packet in self._decoder.feed(chunk)]
        feed.skipped_bytes = self._decoder.skipped_bytes
        if decoded:
            self._noise_since_s, self._decoded_s = None, time.monotonic()
        elif chunks:
            self._witness.see(b"".join(chunks))
        packets = self._opening.admit(decoded, time.monotonic()) if self._opening else decoded
        if packets and self._decoder.signal:
            feed.take(self._decoder.signal, packets, self._decoder.identify)
        return bool(packets)

    def _explain_noise(self) -> str:
        return _sentences(self._link.explain_noise(), self._witness.account())


def _sentences(*sentences: str) -> str:
    return " ".join(filter(None, sentences))


def _link_to(name: str, profile: Profile, address: str) -> Link:
    """Only the transport in use is imported: bleak is slow to load."""
    if profile.serial and is_bluetooth_address(address):
        return RfcommLink(name, address, profile.advice)
    if profile.serial:
        from leadwatch.drivers.devices.serial_link import SerialLink

        return SerialLink(name, profile.serial, address)
    from leadwatch.drivers.devices.ble_link import BleLink

    assert profile.ble
    return BleLink(profile.ble, address, profile.description or name, profile.advice)
