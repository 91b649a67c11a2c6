"""Says what a device sent, when that is not what its profile describes."""

import re
from functools import cache

from leadwatch.drivers.devices.catalogue import load_profile, profile_names
from leadwatch.drivers.devices.profile import Profile
from leadwatch.drivers.devices.protocols import DECODERS
from leadwatch.drivers.stream import Overrides

_KEPT_BYTES = 4096
_QUOTED_BYTES, _QUOTED_CHARACTERS = 16, 40
_LEAST_SAMPLES = 16
_TEXT = re.compile(rb"[ -~\t\r\n]+")


class Witness:
    """Keeps the latest bytes, for the message."""

    def __init__(self, profile: Profile) -> None:
        self._profile = profile
        self._seen = b""
        self._recognised = ""  # it stays so while other baud rates are tried

    def see(self, data: bytes) -> None:
        self._seen = (self._seen + data)[-_KEPT_BYTES:]

    def account(self) -> str:
        """A sentence, or nothing if nothing came."""
        self._recognised = self._recognise() or self._recognised
        if self._recognised or not self._seen.strip():
            return self._recognised
        if _TEXT.fullmatch(self._seen[-_QUOTED_CHARACTERS:]):
            lines = [line for line in self._seen[-2 * _QUOTED_CHARACTERS :].splitlines() if line]
            if lines and _TEXT.fullmatch(line := lines[-2:][0]):
                return f"It sends text such as {line[:_QUOTED_CHARACTERS].decode()!r}."
        return f"It sends bytes such as {self._seen[-_QUOTED_BYTES:].hex(' ').upper()}."

    def _recognise(self) -> str:
        for name, profile in _serial_profiles().items():
            if (profile.protocol, profile.frame) == (self._profile.protocol, self._profile.frame):
                continue
            decoder = DECODERS[profile.protocol](profile, Overrides())
            count = sum(len(packet.counts) for packet in decoder.feed(self._seen))
            if count >= _LEAST_SAMPLES and decoder.skipped_bytes < len(self._seen) / 2:
                return f"What it sends fits the profile `{name}` ({profile.description}): use that."
        return ""


@cache
def _serial_profiles() -> dict[str, Profile]:
    profiles = {name: load_profile(name) for name in profile_names()}
    return {name: profile for name, profile in profiles.items() if profile.serial}
