"""Lists the serial ports and the BLE devices nearby, each with the SOURCE that opens it."""

import asyncio
import os
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from operator import itemgetter

from leadwatch.drivers.devices.bluetooth import BLUETOOTH_ERRORS, Sighting, explain, scan
from leadwatch.drivers.devices.catalogue import load_profile, profile_names
from leadwatch.drivers.devices.profile import Profile
from leadwatch.drivers.devices.serial_link import explain_open_error, list_ports, usb_id

_SCAN_MARGIN_S = 10.0
_GUESS = "; a guess, as it names no service"


@dataclass(frozen=True)
class Found:
    """A device. A serial port does not say what is on it, so there the profile is a guess."""

    source: str
    description: str


@dataclass(frozen=True)
class Discovery:
    found: tuple[Found, ...]
    problems: tuple[str, ...]  # sentences that say what to do


def discover(scan_s: float = 5.0) -> Discovery:
    """Blocks for `scan_s`, which is the time spent on Bluetooth; 0 lists only the ports."""
    profiles = {name: load_profile(name) for name in profile_names()}
    found, problems = [], []
    for port in list_ports():
        label = f"{port.description} {port.device}".casefold()
        guesses = [
            name
            for name, profile in profiles.items()
            if profile.serial and (usb_id(port) in profile.serial.usb_ids or name in label)
        ]
        known = "" if port.description == "n/a" else port.description
        description = "".join(filter(str.isprintable, known)) or "Serial port"
        found.append(Found(f"{(guesses or ['text'])[0]}:{port.device}", description))
        if sys.platform != "win32" and not os.access(port.device, os.R_OK | os.W_OK):
            problems.append(explain_open_error(port.device, PermissionError(13, "denied")))
    if scan_s > 0:
        try:
            sightings = asyncio.run(asyncio.wait_for(scan(scan_s), scan_s + _SCAN_MARGIN_S))
            found += _recognised(sightings, profiles)
        except BLUETOOTH_ERRORS as error:
            problems.append(explain(error))
    return Discovery(tuple(found), tuple(problems))


def _recognised(sightings: list[Sighting], profiles: dict[str, Profile]) -> list[Found]:
    return [
        Found(f"{name}:{sighting.device.address}", _describe(sighting, profile) + doubt)
        for doubt, sighting, name, profile in sorted(
            _matches(sightings, profiles), key=itemgetter(0)
        )
    ]


def _matches(
    sightings: list[Sighting], profiles: dict[str, Profile]
) -> Iterator[tuple[str, Sighting, str, Profile]]:
    links = [(name, profile, profile.ble) for name, profile in profiles.items() if profile.ble]
    for sighting in sightings:
        sure = [("", sighting, name, one) for name, one, ble in links if sighting.suits(ble)]
        yield from sure or [
            (_GUESS, sighting, name, one) for name, one, ble in links if sighting.may_suit(ble)
        ]


def _describe(sighting: Sighting, profile: Profile) -> str:
    heard = (
        "connected to this computer" if sighting.rssi_dbm is None else f"{sighting.rssi_dbm} dBm"
    )
    return f"{sighting.name or profile.description}, {heard}"
