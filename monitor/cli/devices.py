"""`leadwatch devices`: what is plugged in or nearby."""

import shlex
import sys
from typing import Annotated

import typer

_LONGEST_SCAN_S = 120


def devices(
    seconds: Annotated[
        float, typer.Option(metavar="N", help="How long to look for Bluetooth devices; 0 not to.")
    ] = 5.0,
) -> None:
    """List serial ports and BLE devices nearby, each with the SOURCE to type."""
    if not 0 <= seconds <= _LONGEST_SCAN_S:
        raise typer.BadParameter(f"Give 0 to {_LONGEST_SCAN_S}.", param_hint="--seconds")

    from leadwatch.drivers.devices import profile_names
    from leadwatch.drivers.devices.discovery import discover

    if seconds:
        print(f"Looking for Bluetooth devices for {seconds:g} s.", file=sys.stderr)
    discovery = discover(seconds)
    sources = [shlex.quote(each.source) for each in discovery.found]
    for source, each in zip(sources, discovery.found, strict=True):
        print(f"{source:{max(map(len, sources))}}  {each.description}")
    if sources:
        print(f"\nTo watch one: leadwatch {sources[0]}")
        profiles = ", ".join(sorted([*profile_names(), "brainflow"]))
        print(f"A serial port's profile is a guess. The profiles: {profiles}.")
    else:
        print("No device was found. Plug it in, or wear the strap with its electrodes wet.")
    for problem in discovery.problems:
        print(problem, file=sys.stderr)
