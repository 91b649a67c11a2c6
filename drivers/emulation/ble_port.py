"""A BLE device behind a fake BlueZ, on a private bus."""

import asyncio
import time
from collections.abc import Collection

from bleak.uuids import normalize_uuid_str

from leadwatch.drivers.devices.ble_link import BATTERY_LEVEL, HEART_RATE
from leadwatch.drivers.devices.profile import Profile
from leadwatch.drivers.emulation.bluez import Characteristic, FakeBluez, Peripheral
from leadwatch.drivers.emulation.private_bus import BUS_VARIABLE, PrivateBus

ADDRESS = "AA:BB:CC:DD:EE:01"
BATTERY_PERCENT = 87
_SMALLEST_NOTIFICATION_BYTES = 20
_NOTIFICATIONS_AT_ONCE = 50
_EVERY_S = 0.1  # between advertisements, and between reports of contact
_CONTACT, _NO_CONTACT = bytes([0b110, 72]), bytes([0b100, 0])
_POLAR_HEART_RATE = bytes([0x10, 72, 0x55, 0x03])  # an RR interval, and no word of contact
OFF_STRAP_S = 45.0  # after this a Polar switches itself off


class BlePort:
    def __init__(self, profile: Profile, habits: Collection[str] = ()) -> None:
        assert profile.ble
        settings, service = profile.ble, normalize_uuid_str(profile.ble.service)
        is_polar = profile.protocol == "polar"
        # Polar's and Nordic's characteristics are numbered on from their service.
        write, notify = (f"{int(service[:8], 16) + n & 2**32 - 1:08x}{service[8:]}" for n in (1, 2))
        commands = Characteristic(service, normalize_uuid_str(settings.write or write), ["write"])
        self._data = Characteristic(
            service, normalize_uuid_str(settings.notify or notify), ["notify"]
        )
        self._replies = commands if is_polar else self._data
        commands.flags += ["indicate"] if is_polar else []
        self._heart_rate = Characteristic(normalize_uuid_str("180d"), HEART_RATE, ["notify"])
        self.battery = Characteristic(
            normalize_uuid_str("180f"), BATTERY_LEVEL, ["read", "notify"], bytes([BATTERY_PERCENT])
        )
        extras = [] if profile.protocol == "text" else [self._heart_rate, self.battery]
        self.peripheral = Peripheral(
            ADDRESS,
            f"{settings.name or 'UART'} 0E0D1A7E",
            [] if settings.name or "unadvertised" in habits else [service],
            [commands, self._data, *extras],
            connected="connected" in habits,
            needs_pairing="pairing" in habits,
            drops_unpaired="drops-unpaired" in habits,
        )
        self._is_stream = profile.is_byte_stream
        self._is_polar = is_polar
        self._off_since_s: float | None = None
        self._announced_s = 0.0
        self.bus = PrivateBus()
        self.address = f"{BUS_VARIABLE}={self.bus.address}"
        self.bluez = FakeBluez([self.peripheral])
        self._loop = asyncio.new_event_loop()
        self._loop.run_until_complete(self.bluez.serve(self.bus.address))

    @property
    def ready(self) -> bool:
        return self._data.subscribed

    @property
    def congested(self) -> bool:
        return self.bluez.unsent > 0

    def exchange(self, wait_s: float) -> list[bytes]:
        self._loop.run_until_complete(self._pass_time(wait_s))
        written, self.peripheral.written = self.peripheral.written, []
        return written

    def reply(self, data: bytes) -> None:
        self._loop.call_soon(self.bluez.notify, self._replies, data)

    def send(self, packets: list[bytes]) -> None:
        if self._is_stream:
            data, size = b"".join(packets), _SMALLEST_NOTIFICATION_BYTES
            packets = [data[at : at + size] for at in range(0, len(data), size)]
        self._loop.run_until_complete(self._notify(packets))

    def set_plugged(self, plugged: bool) -> None:
        self.peripheral.in_range = plugged
        if self.peripheral.connected and not plugged:
            self._loop.call_soon(self.bluez.disconnect, self.peripheral)

    def set_contact(self, touching: bool) -> None:
        if touching and self._is_switched_off():
            self.set_plugged(True)
        self._off_since_s = None if touching else self._off_since_s or time.monotonic()

    def close(self) -> None:
        self._loop.run_until_complete(self.bluez.close())
        self._loop.close()
        self.bus.close()

    async def _notify(self, packets: list[bytes]) -> None:
        for number, packet in enumerate(packets, 1):
            self.bluez.notify(self._data, packet)
            if number % _NOTIFICATIONS_AT_ONCE == 0 or number == len(packets):
                await self.bluez.catch_up()

    async def _pass_time(self, wait_s: float) -> None:
        if time.monotonic() - self._announced_s > _EVERY_S:
            self._announced_s = time.monotonic()
            self.bluez.advertise()
            contact = _CONTACT if self._off_since_s is None else _NO_CONTACT
            self.bluez.notify(self._heart_rate, _POLAR_HEART_RATE if self._is_polar else contact)
            if self._is_switched_off():
                self.set_plugged(False)
        await asyncio.sleep(wait_s)

    def _is_switched_off(self) -> bool:
        since_s = self._off_since_s
        return self._is_polar and since_s is not None and time.monotonic() - since_s > OFF_STRAP_S
