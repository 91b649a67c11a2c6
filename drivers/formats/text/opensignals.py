"""OpenSignals, from BITalino and biosignalsplux: a line of JSON describes the columns."""

import json
from contextlib import suppress
from datetime import datetime
from typing import Any

from leadwatch.drivers.formats.lab.plux import sensor_role, step_mv
from leadwatch.drivers.formats.labels import Role, role_of
from leadwatch.drivers.formats.text.sheet import Column, Sheet

Device = dict[str, Any]


def opensignals(sheet: Sheet) -> bool:
    devices = _devices(sheet.table.heading)
    numeric = [each for each in sheet.columns if sheet.table.is_numeric[each.index :][:1].any()]
    if not devices or sum(len(device["column"]) for device in devices) > len(numeric):
        return False
    sheet.format = "OpenSignals"
    for column in sheet.columns:
        column.is_signal, column.heading, column.label = False, "", ""
    analog = []
    for device in devices:
        own, numeric = numeric[: len(device["column"])], numeric[len(device["column"]) :]
        sensors, labels, bits = (_items(device, key) for key in ("sensor", "label", "resolution"))
        # The analog channels come last, and only they are sure to be in every list.
        for back in range(1, min(len(sensors), len(own)) + 1):
            label = str(labels[-back] if back <= len(labels) else device["column"][-back])
            resolution = bits[-back] if back <= len(bits) else None
            _describe(own[-back], device, label, str(sensors[-back]), resolution)
            analog.append((own[-back], str(sensors[-back])))
    if len(analog) == 1 and analog[0][0].role is not Role.ECG:
        column, sensor = analog[0]
        column.role = Role.UNKNOWN
        column.caveat = (
            f"{sheet.name} calls its only channel {sensor[:20]!r}; it is read as an ECG."
        )
    with suppress(ValueError):
        moment = f"{devices[0].get('date')} {devices[0].get('time')}"
        sheet.start = datetime.strptime(moment, "%Y-%m-%d %H:%M:%S.%f")
    return bool(analog)


def _devices(heading: list[str]) -> list[Device]:
    for line in heading:
        if "{" not in line:
            continue
        # A spreadsheet that saves the line again doubles its quotes.
        for text in (line, line.replace('""', '"')):
            with suppress(ValueError, RecursionError):
                by_address = json.JSONDecoder().raw_decode(text[text.index("{") :])[0]
                devices = [each for each in by_address.values() if isinstance(each, dict)]
                if devices and all(_items(device, "column") for device in devices):
                    if all(isinstance(device.get("position"), int) for device in devices):
                        devices.sort(key=lambda device: device["position"])
                    return devices
    return []


def _items(device: Device, key: str) -> list[Any]:
    value = device.get(key)
    return value if isinstance(value, list) else []


def _describe(column: Column, device: Device, label: str, sensor: str, bits: object) -> None:
    role = sensor_role(sensor)
    column.make_signal(label, "", Role.ECG if role_of(label) is Role.ECG else role)
    if role is not Role.ECG:
        return
    if device.get("convertedValues"):
        column.unit = "mV"
    elif isinstance(bits, int) and 1 < bits <= 32:
        column.unit, column.bits, column.zero = "mV", bits, 2 ** (bits - 1)
        column.step = step_mv(str(device.get("device")), bits)
