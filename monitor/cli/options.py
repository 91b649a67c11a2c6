"""The options that every command which reads a source shares."""

import inspect
import math
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, cast

import typer

from leadwatch.drivers.stream import Overrides, StatedUnit
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.dsp.leads import standard_name

_UNITS = {"mv": "mV", "uv": "uV", "µv": "uV", "μv": "uV", "v": "V", "counts": "counts"}


def positive(value: float | None) -> float | None:
    """A Typer callback for a number that must be finite and above 0."""
    if value is not None and not 0 < value < math.inf:
        raise typer.BadParameter(f"{value:g} is not a number above 0.")
    return value


Fs = Annotated[
    float | None,
    typer.Option(
        "--fs",
        metavar="HZ",
        callback=positive,
        help="The sampling rate, if the source states none or a wrong one.",
    ),
]
Unit = Annotated[
    str | None,
    typer.Option("--unit", metavar="mV|uV|V|counts", help="The unit of the source's numbers."),
]
Leads = Annotated[
    str | None,
    typer.Option(
        "--leads",
        metavar="NAME,...",
        help="Choose channels by their names, or name the channels in order. In a file of "
        "several recordings, recording2 chooses the second.",
    ),
]
Invert = Annotated[
    str | None,
    typer.Option("--invert", metavar="all|NAME,...", help="Turn these leads upside down."),
]
CountsPerMv = Annotated[
    float | None,
    typer.Option("--counts-per-mv", metavar="N", help="The scale of a source that gives counts."),
]
Config = Annotated[
    Path | None, typer.Option("--config", metavar="FILE", help="A TOML file of settings.")
]


Jobs = Annotated[
    int | None,
    typer.Option(
        min=1, metavar="N", help="Processes at once. Default: LEADWATCH_JOBS, else the cores."
    ),
]
_Command = Callable[..., None]


def with_file_options(command: _Command) -> _Command:
    """Puts --fs, --unit and --leads in the place of `stated`, which gets what they say."""
    return _with_options(command, fs=Fs, unit=Unit, leads=Leads)


def with_source_options(command: _Command) -> _Command:
    """As `with_file_options`, and also --invert and --counts-per-mv."""
    return _with_options(
        command, fs=Fs, unit=Unit, leads=Leads, invert=Invert, counts_per_mv=CountsPerMv
    )


def _with_options(command: _Command, **options: Any) -> _Command:
    @wraps(command)
    def with_stated(*arguments: Any, **named: Any) -> None:
        stated = overrides(**{name: named.pop(name, None) for name in options})
        command(*arguments, stated=stated, **named)

    parameters = []
    for each in inspect.signature(command).parameters.values():
        if each.name == "stated":
            parameters += [
                each.replace(name=name, annotation=kind, default=None)
                for name, kind in options.items()
            ]
        else:
            parameters.append(each)
    with_stated.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_stated.__annotations__ = {each.name: each.annotation for each in parameters}
    return with_stated


def check_settings(config: Path | None) -> None:
    """For a command that no setting bears on: a wrong one is still refused."""
    if config is not None:
        from leadwatch.monitor.settings import load_settings

        load_settings(config)


def overrides(
    fs: float | None,
    unit: str | None,
    leads: str | None,
    invert: str | None = None,
    counts_per_mv: float | None = None,
) -> Overrides:
    """What --fs, --unit, --leads, --invert and --counts-per-mv say."""
    try:
        return Overrides(
            fs_hz=fs,
            unit=None if unit is None else _unit(unit),
            leads=None if leads is None else _leads(leads, "--leads"),
            invert=None if invert is None else _leads(invert, "--invert"),
            counts_per_mv=counts_per_mv,
        )
    except LeadwatchError as error:
        raise typer.BadParameter(str(error)) from None


def _unit(text: str) -> StatedUnit:
    if (unit := _UNITS.get(text.strip().lower())) is None:
        raise typer.BadParameter(f"{text!r} is not mV, uV, V or counts.", param_hint="--unit")
    return cast(StatedUnit, unit)


def _leads(text: str, flag: str) -> tuple[str, ...]:
    names = tuple(standard_name(name.strip()) for name in text.split(","))
    if not all(names) or len(set(names)) < len(names):
        raise typer.BadParameter(
            f"{text!r} has an empty or a repeated name. Write, for example, {flag} I,II,V5.",
            param_hint=flag,
        )
    return names
