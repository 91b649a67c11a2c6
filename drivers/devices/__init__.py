"""Live devices. Each is a profile, a decoder that does no I/O, and a serial or BLE link."""

from leadwatch.drivers.devices.catalogue import load_profile, profile_names, split_spec
from leadwatch.drivers.devices.source import DeviceSource
from leadwatch.drivers.stream import Overrides, Source

__all__ = ["device_source", "profile_names"]


def device_source(spec: str, overrides: Overrides) -> Source | None:
    """The device that `PROFILE[:ADDRESS]`, `my.toml[:ADDRESS]` or `brainflow:BOARD` names, or None.

    Nothing is opened until the source is run.
    """
    kind, _, address = spec.partition(":")
    if kind.lower() == "brainflow":
        from leadwatch.drivers.devices.brainflow import BrainflowSource

        return BrainflowSource(spec, address, overrides)
    parts = split_spec(spec)
    if parts is None:
        return None
    profile, address = parts
    return DeviceSource(spec, load_profile(profile), address, overrides)
