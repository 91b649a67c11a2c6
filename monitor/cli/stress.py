"""`leadwatch stress`."""

import math
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from leadwatch.drivers.stream import Overrides
from leadwatch.monitor.cli.main import exit_for
from leadwatch.monitor.cli.options import (
    Config,
    Jobs,
    overrides,
    positive,
    with_file_options,
)

MOST_COPIES = 10_000


class _NoiseTakesMany(TyperCommand):
    """Reads `--noise A B` as `--noise A --noise B`; B would otherwise pass for an ECG."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        words: list[str] = []
        option = ""
        for word in args:
            if word.startswith("-"):
                option = word.partition("=")[0]
            elif option == "--noise" and words[-1] != option:
                words.append(option)
            words.append(word)
        return super().parse_args(ctx, words)


COMMAND_CLASS = _NoiseTakesMany


def _time(value: float) -> float:
    if not 0 <= value < math.inf:
        raise typer.BadParameter(f"{value:g} is not a number of seconds from 0.")
    return value


@with_file_options
def stress(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", readable=False, help="ECGs, or folders of them."),
    ],
    noise: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE...", readable=False, help="Noise records. Default: the simulator's noise."
        ),
    ] = None,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Gets stress.csv, stress.png and copies.csv.")
    ] = Path("stress"),
    copies: Annotated[
        int, typer.Option(min=1, max=MOST_COPIES, metavar="N", help="Noisy copies of each ECG.")
    ] = 720,
    start: Annotated[
        float,
        typer.Option(metavar="SECONDS", callback=_time, help="Where each ECG's 10 s begin."),
    ] = 0,
    noise_gain: Annotated[
        float, typer.Option(metavar="X", callback=positive, help="Multiplies the noise.")
    ] = 1,
    noise_fs: Annotated[
        float | None, typer.Option(metavar="HZ", callback=positive, help="--fs for the noise.")
    ] = None,
    noise_unit: Annotated[
        str | None, typer.Option(metavar="mV|uV|V", help="--unit for the noise.")
    ] = None,
    jobs: Jobs = None,
    *,
    stated: Overrides,
    config: Config = None,
) -> None:
    """Show how far added noise moves each measurement."""
    try:
        stated_of_noise = overrides(noise_fs, noise_unit, None)
    except typer.BadParameter as error:
        raise typer.BadParameter(error.message, param_hint="--noise-unit") from None

    from leadwatch.monitor.batch.cores import default_jobs
    from leadwatch.monitor.settings import load_settings
    from leadwatch.monitor.stress.run import Protocol, run_stress

    protocol = Protocol(
        overrides=stated,
        options=load_settings(config).options(),
        start_s=start,
        noise=noise or (),
        noise_overrides=stated_of_noise,
        noise_gain=noise_gain,
        copies=copies,
    )
    exit_for([run_stress(files, out, protocol, jobs or default_jobs())])
