"""`leadwatch analyze`."""

from pathlib import Path
from typing import Annotated

import typer

from leadwatch.drivers.stream import Overrides
from leadwatch.monitor.cli.main import exit_for
from leadwatch.monitor.cli.options import (
    Config,
    Jobs,
    with_file_options,
)


@with_file_options
def analyze(
    inputs: Annotated[
        list[Path],
        typer.Argument(metavar="INPUT...", readable=False, help="Recordings, or folders of them."),
    ],
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Gets a folder of results for each recording.")
    ],
    denoise: Annotated[
        bool, typer.Option("--denoise", help="Also write the denoised signal, as WFDB.")
    ] = False,
    report: Annotated[
        bool, typer.Option("--report", help="Also write the Holter report, as HTML.")
    ] = False,
    jobs: Jobs = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    resume: Annotated[
        bool, typer.Option("--resume", help="Skip the recordings that are already finished.")
    ] = False,
    *,
    stated: Overrides,
    config: Config = None,
) -> None:
    """Write recordings' beats, quality, events and measurements as tables."""
    if scheduler is not None and jobs is not None:
        raise typer.BadParameter("a cluster's workers set how many run at once: drop --jobs.")

    from leadwatch.monitor.batch.batch import run_batch
    from leadwatch.monitor.batch.cores import default_jobs
    from leadwatch.monitor.batch.task import Recipe
    from leadwatch.monitor.settings import load_settings

    settings = load_settings(config)
    recipe = Recipe(overrides=stated, settings=settings, denoise=denoise, report=report)
    outcomes = run_batch(
        inputs, out, recipe, jobs=jobs or default_jobs(), scheduler=scheduler, resume=resume
    )
    exit_for(outcome.status for outcome in outcomes)
