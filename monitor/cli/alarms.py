"""`leadwatch alarms`: the ward's alarm log, as CSV."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from leadwatch.monitor.cli.options import Config


def alarms(
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE.csv", help="Write to this new file, not to the terminal."),
    ] = None,
    config: Config = None,
) -> None:
    """Export the log of every bed's alarms, also while they are being monitored."""
    from leadwatch.monitor.settings import load_settings
    from leadwatch.monitor.ward.alarm_log import AlarmLog

    log = AlarmLog(load_settings(config).history.path)
    if out is None:
        log.export(sys.stdout)
    else:
        print(f"Wrote {log.save(out, may_replace=False)} alarms to {out}")
