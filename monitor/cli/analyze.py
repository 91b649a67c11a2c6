"""`leadwatch analyze`."""

from pathlib import Path
from typing import Annotated

import typer

from leadwatch.monitor.cli.main import FAILED, INTERRUPTED
from leadwatch.monitor.cli.options import Config, Fs, Leads, Unit, overrides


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
    jobs: Annotated[
        int | None,
        typer.Option(
            min=1, metavar="N", help="Recordings at once. Default: LEADWATCH_JOBS, else the cores."
        ),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    resume: Annotated[
        bool, typer.Option("--resume", help="Skip the recordings that are already finished.")
    ] = False,
    fs: Fs = None,
    unit: Unit = None,
    leads: Leads = None,
    config: Config = None,
) -> None:
    """Write recordings' beats, quality, events and measurements as tables."""
    stated = overrides(fs, unit, leads)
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
    statuses = {outcome.status for outcome in outcomes}
    if statuses - {"done", "failed"}:
        raise typer.Exit(INTERRUPTED)
    if "failed" in statuses:
        raise typer.Exit(FAILED)
