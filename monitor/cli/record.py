"""`leadwatch record SOURCE FILE`: a recording with no window."""

from pathlib import Path
from typing import Annotated

import typer

from leadwatch.drivers.stream import Overrides
from leadwatch.monitor.cli.options import (
    Config,
    positive,
    with_source_options,
)
from leadwatch.monitor.cli.watch import MarkerStream, Speed, check_speed


@with_source_options
def record(
    source: Annotated[
        str, typer.Argument(metavar="SOURCE", help="PROFILE[:ADDRESS], lsl:NAME, demo or a file.")
    ],
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", help="A new .edf or .bdf file. With no suffix, the right one is added."
        ),
    ],
    seconds: Annotated[
        float | None,
        typer.Option(metavar="N", callback=positive, help="Stop after N seconds of signal."),
    ] = None,
    speed: Speed = 1.0,
    marks: MarkerStream = None,
    name: Annotated[
        str,
        typer.Option("--name", metavar="NAME", help="The patient's name, to store in the file."),
    ] = "",
    bed: Annotated[str, typer.Option("--bed", metavar="BED", help="The patient's bed.")] = "",
    *,
    stated: Overrides,
    config: Config = None,
) -> None:
    """Record raw samples, with gaps, marks and alarms, until Ctrl-C."""
    from leadwatch.drivers.recording.identity import Identity
    from leadwatch.monitor.live.markers import marking_from
    from leadwatch.monitor.live.session import Session
    from leadwatch.monitor.live.terminal import outcome
    from leadwatch.monitor.live.terminal.recording import follow_recording
    from leadwatch.monitor.live.warm_up import WARM_UP
    from leadwatch.monitor.settings import load_settings

    session = Session.open(source, load_settings(config), stated, speed)
    session.set_identity(Identity.typed(name, bed))
    check_speed([session], speed)
    session.recording.start(file, seconds)
    WARM_UP.on_compiling = outcome.tell
    with marking_from(marks, [session]), session:
        follow_recording(session, seconds)
    outcome.report_recordings([session])
    outcome.raise_failures([session])
