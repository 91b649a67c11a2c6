"""`leadwatch hrv`."""

from pathlib import Path
from typing import Annotated

import typer

from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.cli.main import FAILED, INTERRUPTED
from leadwatch.monitor.cli.options import Config, Fs, Leads, Unit, overrides


def hrv(
    inputs: Annotated[
        list[Path],
        typer.Argument(
            metavar="INPUT...",
            readable=False,
            help="Recordings, studies, lists of RR intervals, or folders of them.",
        ),
    ],
    out: Annotated[
        Path, typer.Option(metavar="FILE.csv", help="Gets a row for each recording and period.")
    ],
    periods: Annotated[
        str | None,
        typer.Option(
            metavar="5min|marks|TABLE",
            help="A length; from each mark to the next; or a CSV file with the columns period, "
            "start_s and end_s. Default: the whole recording.",
        ),
    ] = None,
    jobs: Annotated[
        int | None,
        typer.Option(
            min=1, metavar="N", help="Recordings at once. Default: LEADWATCH_JOBS, else the cores."
        ),
    ] = None,
    fs: Fs = None,
    unit: Unit = None,
    leads: Leads = None,
    config: Config = None,
) -> None:
    """Write heart-rate variability, by period, as one table."""
    stated = overrides(fs, unit, leads)

    from leadwatch.monitor.batch.cores import default_jobs
    from leadwatch.monitor.batch.task import Recipe
    from leadwatch.monitor.hrv.cohort import write_table
    from leadwatch.monitor.hrv.periods import parse_plan
    from leadwatch.monitor.settings import load_settings

    if out.suffix.lower() in (".xlsx", ".xls", ".ods", ".json", ".tsv"):
        raise typer.BadParameter(f"the table is CSV. Name it {out.stem}.csv.", param_hint="--out")
    try:
        plan = None if periods is None else parse_plan(periods, "--periods")
    except LeadwatchError as error:
        if periods and Path(periods).suffix[1:].isalpha():  # a file is an input, and not usage
            raise
        raise typer.BadParameter(str(error)) from None
    recipe = Recipe(overrides=stated, settings=load_settings(config))
    outcomes = write_table(inputs, out, plan, recipe, jobs or default_jobs())
    statuses = {outcome.status for outcome in outcomes}
    if statuses - {"done", "failed"}:
        raise typer.Exit(INTERRUPTED)
    if "failed" in statuses:
        raise typer.Exit(FAILED)
