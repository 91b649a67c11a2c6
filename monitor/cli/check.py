"""`leadwatch check SOURCE`: ready to record, or which electrode to fix."""

import json
import math
from typing import Annotated

import typer

from leadwatch.drivers.stream import Overrides
from leadwatch.monitor.cli.options import (
    Config,
    positive,
    with_source_options,
)

NOT_READY = 3


@with_source_options
def check(
    source: Annotated[
        str,
        typer.Argument(
            metavar="SOURCE", help="A file, PROFILE[:ADDRESS], lsl:NAME, demo or demo:SCENARIO."
        ),
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")] = False,
    seconds: Annotated[
        float,
        typer.Option(
            metavar="N",
            callback=positive,
            help="Follow a live source for up to N seconds, while you fix what it names.",
        ),
    ] = 10,
    start: Annotated[
        float,
        typer.Option(metavar="S", help="Judge the 10 seconds of a file from second S on."),
    ] = 0,
    speed: Annotated[
        float, typer.Option(metavar="X", callback=positive, help="Play the demo X times as fast.")
    ] = 1,
    *,
    stated: Overrides,
    config: Config = None,
) -> None:
    """Say whether the electrodes are ready, or which to fix. Exit status 3 if not ready."""
    if not 0 <= start < math.inf:
        raise typer.BadParameter(f"{start:g} is not a number from 0 up.", param_hint="--start")

    from leadwatch.drivers.replay import Replay
    from leadwatch.monitor.check import checking, report
    from leadwatch.monitor.live.terminal.outcome import tell
    from leadwatch.monitor.settings import load_settings
    from leadwatch.monitor.sources import open_source

    settings = load_settings(config)
    convention = settings.display.electrode_convention
    opened = open_source(source, stated, speed)
    if isinstance(opened, Replay) and opened.seekable:
        found = checking.of_file(opened.reader, settings, start, tell)
    elif start:
        raise typer.BadParameter("only a file has a second to start from.", param_hint="--start")
    else:
        found = checking.of_live(opened, settings, seconds, tell)
    if as_json:
        typer.echo(json.dumps(report.as_json(found), indent=2, allow_nan=False))
    else:
        typer.echo("\n".join(report.as_lines(found, convention)))
    if not found.ready:
        raise typer.Exit(NOT_READY)
