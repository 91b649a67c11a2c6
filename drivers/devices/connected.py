"""The BLE devices that the system is connected to. They do not advertise, so no scan finds them.

BlueZ keeps a link after the program that made it has crashed, and after pairing in the settings.
"""

import sys
from dataclasses import dataclass
from typing import Any

from bleak.backends.device import BLEDevice


@dataclass(frozen=True)
class Connected:
    device: BLEDevice
    services: tuple[str, ...]
    streaming: tuple[str, ...]  # the services whose notifications some program is receiving


async def connected_devices() -> list[Connected]:
    """Only Linux is asked. Raises OSError or EOFError where there is no system bus."""
    objects = await _bluez_objects() if sys.platform == "linux" else {}
    services = {path: one["UUID"] for path, one in _having(objects, "GattService1").items()}
    notifying = [
        one["Service"]
        for one in _having(objects, "GattCharacteristic1").values()
        if one.get("Notifying") and one["Service"] in services
    ]
    return [
        Connected(
            BLEDevice(one["Address"], one.get("Name"), {"path": path, "props": one}),
            tuple(one.get("UUIDs", ())),
            tuple(services[service] for service in notifying if service.startswith(f"{path}/")),
        )
        for path, one in _having(objects, "Device1").items()
        if one.get("Connected")
    ]


def _having(objects: dict[str, Any], interface: str) -> dict[str, dict[str, Any]]:
    name = f"org.bluez.{interface}"
    return {path: interfaces[name] for path, interfaces in objects.items() if name in interfaces}


async def _bluez_objects() -> dict[str, Any]:
    """bleak has no public call for this."""
    from dbus_fast import BusType, Message, MessageType, unpack_variants
    from dbus_fast.aio import MessageBus

    manager = "org.freedesktop.DBus.ObjectManager"
    bus = await MessageBus(bus_type=BusType.SYSTEM).connect()
    try:
        reply = await bus.call(Message("org.bluez", "/", manager, "GetManagedObjects"))
    finally:
        bus.disconnect()
        await bus.wait_for_disconnect()
    is_answer = reply is not None and reply.message_type is MessageType.METHOD_RETURN
    return dict(unpack_variants(reply.body[0])) if is_answer else {}
