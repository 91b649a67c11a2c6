"""Scanning for BLE devices, and putting bleak's failures into words that say what to do."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass

from bleak import BleakScanner
from bleak.backends.device import BLEDevice
from bleak.backends.scanner import AdvertisementData
from bleak.exc import BleakBluetoothNotAvailableError, BleakError
from bleak.uuids import normalize_uuid_str

from leadwatch.drivers.devices.connected import connected_devices
from leadwatch.drivers.devices.permission import check_permission
from leadwatch.drivers.devices.profile import BleSettings

# A D-Bus connection that is missing or breaks shows as an OSError or an EOFError.
BLUETOOTH_ERRORS = (BleakError, OSError, EOFError)
_LOOK_S = 0.1
_NO_ADAPTER = "No Bluetooth adapter was found. Plug in one of version 4.0 or later."
_NO_SERVICE = (
    "The Bluetooth service is not running. If this computer has an adapter, "
    "install BlueZ and start it with `sudo systemctl start bluetooth`."
)
_NO_PERMISSION = (
    "Leadwatch may not use Bluetooth. Allow it, or your terminal, in the system's privacy "
    "settings, and start that again; on Linux, join the group `bluetooth`."
)
_UNAVAILABLE = {
    "NO_BLUETOOTH": _NO_ADAPTER,
    "NO_BLE_CENTRAL_ROLE": "The Bluetooth adapter is too old. Use one of version 4.0 or later.",
    "POWERED_OFF": "Bluetooth is switched off. Switch it on in the system's settings.",
    "UNKNOWN": "Bluetooth is not available. Switch it off and on in the system's settings.",
}
_NEEDS_PAIRING = ("not paired", "authentication", "encryption", "notauthorized")


@dataclass(frozen=True)
class Sighting:
    """A device, as it advertises itself, or as the system knows one that it is connected to."""

    device: BLEDevice
    name: str
    services: tuple[str, ...]
    rssi_dbm: int | None  # None for one that is connected
    streaming: tuple[str, ...] = ()  # its services that another program is listening to

    def suits(self, settings: BleSettings) -> bool:
        if settings.name:
            return self.name.casefold().startswith(settings.name.casefold())
        return normalize_uuid_str(settings.service) in self.services

    def may_suit(self, settings: BleSettings) -> bool:
        """An ESP32 sketch often advertises only its name, and then only connecting can tell."""
        return bool(settings.name_hints and self.name and not self.services)

    def hints_at(self, settings: BleSettings) -> bool:
        name = self.name.casefold()
        return self.may_suit(settings) and any(w.casefold() in name for w in settings.name_hints)


async def scan(
    seconds: float, enough: Callable[[list[Sighting]], bool] = lambda _: False
) -> list[Sighting]:
    """The devices heard within `seconds`, or until there are `enough`, the nearest first."""
    seen: dict[str, Sighting] = {}

    def note(device: BLEDevice, data: AdvertisementData) -> None:
        name = _printable(data.local_name or device.name)
        streaming = seen[device.address].streaming if device.address in seen else ()
        seen[device.address] = Sighting(device, name, (*data.service_uuids,), data.rssi, streaming)

    clock = asyncio.get_running_loop().time
    await check_permission()
    async with BleakScanner(note):
        for one in await connected_devices():
            name = _printable(one.device.name)
            seen[one.device.address] = Sighting(one.device, name, one.services, None, one.streaming)
        until_s = clock() + seconds
        while clock() < until_s and not enough(list(seen.values())):
            await asyncio.sleep(_LOOK_S)
    return sorted(seen.values(), key=lambda sighting: -(sighting.rssi_dbm or 0))


def _printable(name: str | None) -> str:
    """Anyone nearby chooses these names, and they end up in a terminal."""
    return "".join(filter(str.isprintable, name or ""))


def wants_pairing(error: Exception) -> bool:
    return any(sign in str(error).lower() for sign in _NEEDS_PAIRING)


def explain(error: Exception) -> str:
    """What to do about one of the BLUETOOTH_ERRORS."""
    text = str(error)
    if isinstance(error, BleakBluetoothNotAvailableError):
        return _UNAVAILABLE.get(error.reason.name, _NO_PERMISSION)
    if isinstance(error, FileNotFoundError | ConnectionRefusedError) or "ServiceUnknown" in text:
        return _NO_SERVICE
    if isinstance(error, PermissionError) or "AccessDenied" in text:
        return _NO_PERMISSION
    if wants_pairing(error):
        return (
            "The device wants to be paired, and pairing failed. Remove it in the system's "
            "Bluetooth settings, and pair it there again."
        )
    cause = "it timed out" if isinstance(error, TimeoutError) else text or "it was closed"
    return (
        f"The Bluetooth connection failed ({cause}). "
        "Move closer, and close other apps that use the device."
    )
