"""`leadwatch hrv`."""

from pathlib import Path
from typing import Annotated

import typer

from leadwatch.drivers.stream import Overrides
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.cli.main import exit_for
from leadwatch.monitor.cli.options import (
    Config,
    Jobs,
    with_file_options,
)


@with_file_options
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
    jobs: Jobs = None,
    *,
    stated: Overrides,
    config: Config = None,
) -> None:
    """Write heart-rate variability, by period, as one table."""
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
    exit_for(outcome.status for outcome in outcomes)
