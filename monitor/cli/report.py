"""`leadwatch report`."""

import sys
from pathlib import Path
from typing import Annotated

import typer


def report(
    folder: Annotated[
        Path,
        typer.Argument(metavar="FOLDER", readable=False, help="A study, as `analyze` wrote it."),
    ],
    pdf: Annotated[
        Path | None, typer.Option(metavar="FILE", readable=False, help="Write the report as a PDF.")
    ] = None,
    html: Annotated[
        Path | None,
        typer.Option(metavar="FILE", readable=False, help="Write it as one HTML page."),
    ] = None,
    paper: Annotated[str, typer.Option(metavar="A4|Letter", help="The PDF's paper.")] = "A4",
    recording: Annotated[
        Path | None,
        typer.Option(metavar="FILE", readable=False, help="The recording, if it has been moved."),
    ] = None,
) -> None:
    """Write a study's Holter report, with its corrections."""
    if pdf is None and html is None:
        raise typer.BadParameter("say where to write it: --pdf FILE, --html FILE, or both.")
    if paper.capitalize() not in ("A4", "Letter"):
        raise typer.BadParameter(f"{paper!r} is neither A4 nor Letter.", param_hint="--paper")

    from leadwatch.monitor.holter.study import Study
    from leadwatch.monitor.live.terminal.words import plain
    from leadwatch.monitor.report import write_report

    study, warnings = Study.open(folder), []
    if recording is not None:
        study.locate(recording)
    if pdf is not None:
        warnings += write_report(study, pdf, paper, "pdf")
        print(plain(f"Wrote {pdf}"))
    if html is not None:
        warnings += write_report(study, html, form="html")
        print(plain(f"Wrote {html}"))
    for warning in dict.fromkeys(warnings):
        print(plain(f"Warning: {warning}"), file=sys.stderr)
