"""A Bluetooth Low Energy device, through bleak."""

import asyncio
import sys
import time
from collections.abc import Callable, Coroutine
from contextlib import suppress
from typing import Any, TypeVar

from bleak import BleakClient
from bleak.backends.characteristic import BleakGATTCharacteristic
from bleak.backends.device import BLEDevice
from bleak.uuids import normalize_uuid_str

from leadwatch.drivers.devices.bluetooth import (
    BLUETOOTH_ERRORS,
    Sighting,
    explain,
    scan,
    wants_pairing,
)
from leadwatch.drivers.devices.feed import Feed
from leadwatch.drivers.devices.packets import LinkError
from leadwatch.drivers.devices.profile import BleSettings
from leadwatch.drivers.devices.rfcomm_link import is_bluetooth_address

_Result = TypeVar("_Result")
_Characteristic = BleakGATTCharacteristic

BATTERY_LEVEL = normalize_uuid_str("2a19")
HEART_RATE = normalize_uuid_str("2a37")
_CONTACT_BITS, _NO_CONTACT = 0b110, 0b100
SCAN_S = 5.0
_RIVAL_S = 1.0  # with no address given, how long a second device has to show itself
_CONNECT_S = 40.0
_COMMAND_S = 3.0
_FIRST_COMMAND_S = 40.0  # macOS pairs at the first protected write, which can take 30 s
_SHORT_LINK_S, _SHORT_LINKS = 35.0, 2  # that many in a row are taken as a wish to be paired
_MOST_LISTED = 5
_BATTERY_EVERY_S = 60.0
_POLL_S = 0.05


class BleLink:
    """`address` is an address, a part of the device's name, or empty for the only one nearby.

    Each connection has an event loop of its own, which runs only inside these methods: bleak keeps
    its picture of the adapter for each loop, and that is stale once the system service restarts.
    """

    baud = None

    def __init__(self, settings: BleSettings, address: str, description: str, advice: str) -> None:
        self._settings = settings
        self._address = address
        self._description = description
        self._advice = advice
        self._pairs = settings.pair
        self._was_pairing = self._has_tried_pairing = False
        self._short_links = 0
        self._unsuited: set[str] = set()  # guesses that turned out to lack the service

    def open(self, feed: Feed) -> None:
        self._loop = asyncio.new_event_loop()
        self._feed = feed
        self._client: BleakClient | None = None
        self._commands: _Characteristic | None = None
        self._inbox: list[bytes] = []
        self._news = asyncio.Event()
        self._dropped = self._has_begun = False
        self._connected_s: float | None = None
        self._battery_task: asyncio.Task[None] | None = None
        self._run(self._connect(), SCAN_S + _CONNECT_S, feed.tick)

    def read(self) -> list[bytes]:
        self._loop.run_until_complete(self._await_news())
        self._has_begun = True
        notifications, self._inbox = self._inbox, []
        if self._dropped and not notifications:
            raise LinkError(f"The link to the {self._description} dropped. {self._advice}")
        return notifications

    def write(self, data: bytes) -> None:
        if self._client is None or self._commands is None:
            raise LinkError(f"The {self._description} takes no commands. Check its profile.")
        writing = self._client.write_gatt_char(self._commands, data)
        is_first, self._has_begun = not self._has_begun, True
        if is_first:
            self._run(writing, _FIRST_COMMAND_S, self._feed.tick)
        else:
            self._run(writing, _COMMAND_S)

    def close(self) -> None:
        self._count_short_links()
        self._cancel_tasks()
        if self._client:  # also after a drop, or bleak's connection to the system stays open
            with suppress(LinkError):
                self._run(self._client.disconnect(), _COMMAND_S)
            self._cancel_tasks()
        self._loop.close()

    def try_another_speed(self) -> bool:
        return False

    def explain_noise(self) -> str:
        return (
            f"The {self._description} sends data that its profile does not describe. "
            "Check the profile, and use a Bluetooth adapter of version 4.2 or later."
        )

    def _run(
        self,
        work: Coroutine[Any, Any, _Result],
        timeout_s: float,
        tick: Callable[[], None] = lambda: None,
    ) -> _Result:
        task, until_s = self._loop.create_task(work), time.monotonic() + timeout_s
        try:
            while not self._loop.run_until_complete(asyncio.wait([task], timeout=_POLL_S))[0]:
                tick()
                if time.monotonic() > until_s:
                    raise TimeoutError
            return task.result()
        except BLUETOOTH_ERRORS as error:
            if wants_pairing(error) and not self._was_pairing:
                self._pairs = True
                if not self._has_tried_pairing:
                    raise LinkError(f"Pairing with the {self._description}.") from None
            raise LinkError(explain(error)) from None

    def _count_short_links(self) -> None:
        if self._connected_s is not None:
            is_short = self._dropped and time.monotonic() - self._connected_s < _SHORT_LINK_S
            self._short_links = self._short_links + 1 if is_short else 0
        if self._settings.pair_if_dropped and self._short_links >= _SHORT_LINKS:
            self._pairs, self._short_links = True, 0

    def _cancel_tasks(self) -> None:
        if tasks := asyncio.all_tasks(self._loop):
            for task in tasks:
                task.cancel()
            ended = asyncio.gather(*tasks, return_exceptions=True)
            self._loop.run_until_complete(asyncio.wait([ended], timeout=_COMMAND_S))

    async def _await_news(self) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(_POLL_S):
                await self._news.wait()
        self._news.clear()

    async def _connect(self) -> None:
        found = await self._find()
        if found.suits(self._settings):
            self._address = found.device.address  # never change to another patient's device
        # Once is enough if it works, and a strap that will not pair may stream without.
        self._was_pairing, self._pairs = self._pairs, self._settings.pair
        self._has_tried_pairing |= self._was_pairing
        client = self._client = BleakClient(
            found.device, self._on_drop, pair=self._was_pairing, timeout=_CONNECT_S
        )
        self._connected_s = time.monotonic()
        await client.connect()
        self._dropped = False  # bleak may have needed several tries
        notifying = self._capable(client, self._settings.notify, {"notify", "indicate"})
        if not notifying:
            self._unsuited.add(found.device.address)
            raise LinkError(
                f"{found.name or self._address} lacks the ECG service of a {self._description}. "
                "Check that the profile is its own, and update its firmware."
            )
        self._address = found.device.address
        writable = self._capable(client, self._settings.write, {"write", "write-without-response"})
        self._commands = next(iter(writable), None)
        for characteristic in notifying:
            await client.start_notify(characteristic, self._on_data)
        self._battery_task = asyncio.create_task(self._follow_contact_and_battery(client))

    async def _find(self) -> Sighting:
        rivals_due_s: float | None = None

        def enough(seen: list[Sighting]) -> bool:
            nonlocal rivals_due_s
            if any(one.device.address.casefold() == self._address.casefold() for one in seen):
                return True
            if rivals_due_s is None and self._wanted(seen):
                rivals_due_s = time.monotonic() + _RIVAL_S
            return rivals_due_s is not None and time.monotonic() > rivals_due_s

        seen = await scan(SCAN_S, enough)
        wanted = self._wanted(seen)
        if not wanted and sys.platform == "win32" and is_bluetooth_address(self._address):
            # Windows cannot list what it is connected to, but connects by the address alone.
            return Sighting(BLEDevice(self._address, None, None), "", (), None)
        if not wanted:
            raise LinkError(self._explain_absence(seen))
        if len(wanted) > 1:
            choices = ", ".join(f"{one.device.address} ({one.name})" for one in wanted)
            raise LinkError(f"Several devices fit. Add a colon and one address: {choices}.")
        return wanted[0]

    def _wanted(self, seen: list[Sighting]) -> list[Sighting]:
        address, settings = self._address.casefold(), self._settings
        named = [
            one for one in seen if address in (one.device.address.casefold(), one.name.casefold())
        ]
        if address and named:
            return named
        free = [one for one in seen if address in one.name.casefold() and not self._is_busy(one)]
        return [one for one in free if one.suits(settings)] or [
            one
            for one in free
            if (one.may_suit(settings) if address else one.hints_at(settings))
            and one.device.address not in self._unsuited
        ]

    def _is_busy(self, sighting: Sighting) -> bool:
        """It may be another patient's, in another Leadwatch."""
        return normalize_uuid_str(self._settings.service) in sighting.streaming

    def _explain_absence(self, seen: list[Sighting]) -> str:
        which = f"{self._description} {self._address}".strip()
        busy = [one for one in seen if self._is_busy(one)]
        unknown = [one for one in seen if one.may_suit(self._settings)][:_MOST_LISTED]
        text = f"No {which} was found nearby. {self._advice}"
        if busy:
            text += f" {busy[0].name} is being read by another program on this computer."
        if unknown:
            choices = ", ".join(f"{one.device.address} ({one.name})" for one in unknown)
            text += f" If it is one of these, add a colon and its address: {choices}."
        return text

    def _capable(
        self, client: BleakClient, uuid: str | None, abilities: set[str]
    ) -> list[_Characteristic]:
        """Going by abilities also suits the boards that have swapped the two UART UUIDs."""
        service = client.services.get_service(normalize_uuid_str(self._settings.service))
        return [
            one
            for one in (service.characteristics if service else [])
            if abilities & set(one.properties) and one.uuid == normalize_uuid_str(uuid or one.uuid)
        ]

    async def _follow_contact_and_battery(self, client: BleakClient) -> None:
        """Both are optional, and the ECG does not depend on them."""
        if self._settings.contact:
            with suppress(*BLUETOOTH_ERRORS):
                await client.start_notify(HEART_RATE, self._on_heart_rate)
        with suppress(*BLUETOOTH_ERRORS):
            await client.start_notify(BATTERY_LEVEL, self._on_battery)
        while True:
            with suppress(*BLUETOOTH_ERRORS):
                self._on_battery(None, await client.read_gatt_char(BATTERY_LEVEL))
            await asyncio.sleep(_BATTERY_EVERY_S)

    def _on_data(self, _: _Characteristic, data: bytearray) -> None:
        self._inbox.append(bytes(data))
        self._news.set()

    def _on_drop(self, _: BleakClient) -> None:
        self._dropped = True
        self._news.set()

    def _on_heart_rate(self, _: _Characteristic, data: bytearray) -> None:
        self._feed.skin_contact = not data or data[0] & _CONTACT_BITS != _NO_CONTACT

    def _on_battery(self, _: _Characteristic | None, data: bytearray) -> None:
        if len(data) == 1 and data[0] <= 100:
            self._feed.battery_percent = data[0]
