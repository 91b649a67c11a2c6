"""`leadwatch emulate PROFILE [FILE]`: a recording in a device's wire format."""

import signal
import sys
from pathlib import Path
from threading import Event
from typing import Annotated

import typer

from leadwatch.drivers.emulation.faults import HABITS, KINDS, parse_fault
from leadwatch.drivers.stream import Overrides
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.cli.options import positive, with_file_options

_FASTEST = 60


@with_file_options
def emulate(
    profile: Annotated[
        str, typer.Argument(metavar="PROFILE", help="A device's profile, or your own .toml file.")
    ],
    file: Annotated[
        str, typer.Argument(metavar="[FILE]", help="A recording, or demo:SCENARIO.")
    ] = "demo",
    fault: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KIND:START[:SECONDS]",
            help=f"Of {', '.join(KINDS)}. With no time: {', '.join(HABITS)}. Repeatable.",
        ),
    ] = None,
    speed: Annotated[
        float, typer.Option(metavar="X", callback=positive, help="Times real time.")
    ] = 1.0,
    loop: Annotated[bool, typer.Option("--loop", help="Start again at the end.")] = False,
    baud: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="Send noise to a host that uses another baud rate."),
    ] = None,
    pace: Annotated[
        float | None,
        typer.Option(
            metavar="HZ", min=50, max=4000, help="The device's true rate, if not its profile's."
        ),
    ] = None,
    *,
    stated: Overrides,
) -> None:
    """Play a recording as a device would. The first line printed is the port. Linux only."""
    if speed > _FASTEST:
        raise typer.BadParameter(f"The most is {_FASTEST}.", param_hint="--speed")
    try:
        faults = [parse_fault(each) for each in fault or []]
    except LeadwatchError as error:
        raise typer.BadParameter(str(error), param_hint="--fault") from None

    from leadwatch.drivers.devices.catalogue import load_profile
    from leadwatch.drivers.emulation.emulator import Emulator
    from leadwatch.drivers.formats import open_file
    from leadwatch.drivers.simulator import open_demo

    device = load_profile(profile)
    kind, _, scenario = file.partition(":")
    is_demo = kind == "demo"
    reader = open_demo(scenario or "default", stated) if is_demo else open_file(Path(file), stated)

    stop = Event()  # so that the port and the bus are always cleared away
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    emulator = Emulator(
        device, reader, faults=faults, speed=speed, loop=loop, baud=baud, fs_hz=pace
    )
    address = emulator.port.address
    print(address, flush=True)
    command = (
        f"leadwatch {profile}:{address}" if device.serial else f"{address} leadwatch {profile}"
    )
    if device.fs_hz is None or (device.measure_fs and speed != 1):
        command += f" --fs {emulator.firmware.fs_hz:g}"
    print(f"In another terminal: {command}\nCtrl-C stops the emulator.", file=sys.stderr)
    emulator.run(stop)
    for warning in reader.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
