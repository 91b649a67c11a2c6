"""As much of BlueZ's D-Bus interface as bleak needs to scan, connect, write and be notified."""

import asyncio
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from dbus_fast import Message, MessageType, Variant
from dbus_fast.aio import MessageBus

ADAPTER_PATH = "/org/bluez/hci0"
_ADAPTER, _DEVICE = "org.bluez.Adapter1", "org.bluez.Device1"
_SERVICE, _CHARACTERISTIC = "org.bluez.GattService1", "org.bluez.GattCharacteristic1"
_SIGNATURES = {str: "s", bool: "b", bytes: "ay", list: "as", int: "n"}
_PATH_PROPERTIES = ("Adapter", "Device", "Service")
_RSSI_DBM = -55


@dataclass
class Characteristic:
    service: str
    uuid: str
    flags: list[str]
    value: bytes = b""
    subscribed: bool = False
    path: str = ""


@dataclass
class Peripheral:
    """A device on the air."""

    address: str
    name: str
    advertised: list[str]
    characteristics: list[Characteristic]
    in_range: bool = True
    connected: bool = False
    needs_pairing: bool = False  # its characteristics refuse a host that is not paired
    drops_unpaired: bool = False  # it ends such a host's link at the first write, with no error
    can_pair: bool = True
    paired: bool = False
    written: list[bytes] = field(default_factory=list)

    @property
    def path(self) -> str:
        return f"{ADAPTER_PATH}/dev_{self.address.replace(':', '_')}"


class FakeBluez:
    """Owns the name org.bluez on the bus at `address`. Use it inside one event loop."""

    def __init__(self, peripherals: Sequence[Peripheral]) -> None:
        self.peripherals = list(peripherals)
        self.has_adapter = True
        self.powered = True
        self.unsent = 0
        self._scans = 0

    async def serve(self, address: str) -> None:
        self._bus = await MessageBus(bus_address=address).connect()
        self._bus.add_message_handler(self._answer)
        await self._bus.request_name("org.bluez")

    async def close(self) -> None:
        self._bus.disconnect()
        await asyncio.gather(self._bus.wait_for_disconnect(), return_exceptions=True)

    async def catch_up(self) -> None:
        """Wait until the bus has read all that was sent: dbus-fast gives up on a full socket."""
        daemon = "org.freedesktop.DBus"
        ping = Message(destination=daemon, path="/", interface=f"{daemon}.Peer", member="Ping")
        if self._bus.connected:
            await asyncio.gather(self._bus.call(ping), return_exceptions=True)

    def advertise(self) -> None:
        """To be called often: bleak finds a device only by a change in its signal strength."""
        for peripheral in self.peripherals:
            if self._scans and peripheral.in_range and not peripheral.connected:
                self._announce(peripheral.path, _DEVICE, RSSI=_RSSI_DBM)

    def notify(self, characteristic: Characteristic, value: bytes) -> None:
        characteristic.value = value
        if characteristic.subscribed:
            self._announce(characteristic.path, _CHARACTERISTIC, Value=value)

    def disconnect(self, peripheral: Peripheral) -> None:
        peripheral.connected = False
        for characteristic in peripheral.characteristics:
            characteristic.subscribed = False
        self._announce(peripheral.path, _DEVICE, ServicesResolved=False)
        self._announce(peripheral.path, _DEVICE, Connected=False)

    def _announce(self, path: str, interface: str, **changed: object) -> None:
        signal = Message.new_signal(
            path,
            "org.freedesktop.DBus.Properties",
            "PropertiesChanged",
            "sa{sv}as",
            [interface, _variants(**changed), []],
        )
        if self._bus.connected:
            self.unsent += 1
            self._bus.send(signal).add_done_callback(self._count_sent)

    def _count_sent(self, sending: "asyncio.Future[None]") -> None:
        sending.exception()  # a bus that has gone is no news to an emulator that is ending
        self.unsent -= 1

    def _answer(self, call: Message) -> Message | None:
        if call.message_type is not MessageType.METHOD_CALL:
            return None
        if call.member == "GetManagedObjects":
            return Message.new_method_return(call, "a{oa{sa{sv}}}", [self._objects()])
        self._scans += {"StartDiscovery": 1, "StopDiscovery": -1}.get(call.member or "", 0)
        for peripheral in self.peripherals:
            if call.path == peripheral.path:
                return self._answer_device(call, peripheral)
            for characteristic in peripheral.characteristics:
                if call.path == characteristic.path:
                    return self._answer_characteristic(call, peripheral, characteristic)
        return Message.new_method_return(call)

    def _answer_device(self, call: Message, peripheral: Peripheral) -> Message:
        if call.member in ("Connect", "Pair"):
            if not peripheral.in_range:
                return Message.new_error(call, "org.bluez.Error.Failed", "Host is down")
            if call.member == "Pair" and not peripheral.can_pair:
                return Message.new_error(call, "org.bluez.Error.AuthenticationFailed", "Failed")
            peripheral.connected = True
            if call.member == "Pair":
                peripheral.paired = True
                self._announce(peripheral.path, _DEVICE, Paired=True)
            self._announce(peripheral.path, _DEVICE, Connected=True)
            self._announce(peripheral.path, _DEVICE, ServicesResolved=True)
        elif call.member == "Disconnect":
            self.disconnect(peripheral)
        return Message.new_method_return(call)

    def _answer_characteristic(
        self, call: Message, peripheral: Peripheral, characteristic: Characteristic
    ) -> Message:
        if not peripheral.connected:
            return Message.new_error(call, "org.bluez.Error.Failed", "Not connected")
        if not peripheral.paired and call.member == "WriteValue":
            if peripheral.needs_pairing:
                refusal = "Operation failed with ATT error: 0x05"  # insufficient authentication
                return Message.new_error(call, "org.bluez.Error.Failed", refusal)
            if peripheral.drops_unpaired:
                self.disconnect(peripheral)
                return Message.new_error(call, "org.bluez.Error.Failed", "Not connected")
        if call.member == "ReadValue":
            self.notify(characteristic, characteristic.value)  # BlueZ echoes what is read
            return Message.new_method_return(call, "ay", [characteristic.value])
        if call.member == "WriteValue":
            peripheral.written.append(bytes(call.body[0]))
        elif call.member in ("StartNotify", "StopNotify"):
            characteristic.subscribed = call.member == "StartNotify"
        return Message.new_method_return(call)

    def _objects(self) -> dict[str, dict[str, Any]]:
        if not self.has_adapter:
            return {}
        objects = {ADAPTER_PATH: {_ADAPTER: _variants(Powered=self.powered, Roles=["central"])}}
        for peripheral in self.peripherals:
            objects[peripheral.path] = {
                _DEVICE: _variants(
                    Address=peripheral.address,
                    Alias=peripheral.name,
                    Name=peripheral.name,
                    Adapter=ADAPTER_PATH,
                    UUIDs=peripheral.advertised,
                    Paired=peripheral.paired,
                    Connected=peripheral.connected,
                    ServicesResolved=peripheral.connected,
                )
            }
            services = [one.service for one in peripheral.characteristics]
            for number, one in enumerate(peripheral.characteristics):
                # bleak takes the digits for handles, which have to be unique.
                service = f"{peripheral.path}/service{0x100 + services.index(one.service):04x}"
                one.path = f"{service}/char{0x200 + number:04x}"
                objects[service] = {_SERVICE: _variants(UUID=one.service, Device=peripheral.path)}
                objects[one.path] = {
                    _CHARACTERISTIC: _variants(
                        UUID=one.uuid, Service=service, Flags=one.flags, Notifying=one.subscribed
                    )
                }
        return objects


def _variants(**properties: object) -> dict[str, Variant]:
    return {
        name: Variant("o" if name in _PATH_PROPERTIES else _SIGNATURES[type(value)], value)
        for name, value in properties.items()
    }
