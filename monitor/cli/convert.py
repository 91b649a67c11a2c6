"""`leadwatch convert`: any file that opens, in a format that other programs read."""

import re
from pathlib import Path
from typing import Annotated

import typer

from leadwatch.drivers.stream import Overrides
from leadwatch.monitor.cli import options
from leadwatch.monitor.words import counted

_TIME = re.compile(r"(\d{1,9}:){0,2}\d{1,9}(\.\d*)?")


@options.with_file_options
def convert(
    source: Annotated[Path, typer.Argument(metavar="IN", help="A recording.", readable=False)],
    target: Annotated[
        Path, typer.Argument(metavar="OUT", help="A new .edf, .bdf, .hea (WFDB) or .csv file.")
    ],
    start: Annotated[
        str, typer.Option(metavar="TIME", help="From the first sample, in seconds or as H:MM:SS.")
    ] = "0",
    seconds: Annotated[
        float | None,
        typer.Option(metavar="N", callback=options.positive, help="How much; else to the end."),
    ] = None,
    *,
    stated: Overrides,
    config: options.Config = None,
) -> None:
    """Write a recording, or a stretch of it, as EDF+, BDF+, WFDB or CSV, with its marks."""
    start_s = _seconds(start)

    from leadwatch.drivers.formats import open_file
    from leadwatch.drivers.formats.export import Stretch, check_target, export

    options.check_settings(config)
    check_target(target)
    reader = open_file(source, stated)
    stretch = Stretch(reader, start_s, seconds)
    exported = export(stretch, target)
    marks = f", {counted(len(stretch.marks), 'mark')}" if stretch.marks else ""
    typer.echo(
        f"Wrote {', '.join(map(str, exported.paths))}: {round(stretch.duration_s, 3):.10g} s of "
        f"{', '.join(stretch.info.leads)} at {stretch.info.fs_hz:g} Hz{marks}."
    )
    for warning in (*reader.warnings, *exported.warnings):
        typer.echo(f"Warning: {warning}", err=True)


def _seconds(text: str) -> float:
    if not _TIME.fullmatch(text.strip()):
        raise typer.BadParameter(f"{text!r} is no time such as 90 or 1:30.", param_hint="--start")
    return sum(float(part) * 60.0**at for at, part in enumerate(reversed(text.split(":"))))
