"""`leadwatch [SOURCE...]`: the live monitor."""

import importlib
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.cli.options import Config, Fs, Leads, Unit, overrides, positive

if TYPE_CHECKING:
    from leadwatch.monitor.live.session import Session
    from leadwatch.monitor.settings import Settings

Speed = Annotated[
    float,
    typer.Option(metavar="X", callback=positive, help="Replay a file or the demo X times as fast."),
]
MarkerStream = Annotated[
    str | None,
    typer.Option(metavar="lsl:NAME", help="Drop a mark for each marker of this LSL stream."),
]


def watch(
    sources: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[SOURCE]...",
            help="A file, demo (the default), demo:SCENARIO, PROFILE[:ADDRESS] or lsl:NAME.",
        ),
    ] = None,
    speed: Speed = 1.0,
    seconds: Annotated[
        float | None,
        typer.Option(metavar="N", callback=positive, help="Exit after N seconds on the clock."),
    ] = None,
    screenshot: Annotated[
        Path | None,
        typer.Option(metavar="FILE.png", help="Save a picture of the dashboard on exit."),
    ] = None,
    record: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Record to a new .edf or .bdf file.")
    ] = None,
    headless: Annotated[
        bool, typer.Option("--headless", help="Show a live table in the terminal, not a window.")
    ] = False,
    publish: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Send leads, beats and quality by Lab Streaming Layer, to anyone on the network.",
        ),
    ] = None,
    marks: MarkerStream = None,
    fs: Fs = None,
    unit: Unit = None,
    leads: Leads = None,
    config: Config = None,
) -> None:
    """Monitor a source live. Several sources give the ward view."""
    stated = overrides(fs, unit, leads)
    if screenshot is not None:
        _check_picture_name(screenshot)

    from leadwatch.monitor.live import warm_up
    from leadwatch.monitor.live.markers import marking_from
    from leadwatch.monitor.live.terminal import outcome
    from leadwatch.monitor.live.ward import open_sessions, running
    from leadwatch.monitor.settings import load_settings

    settings = load_settings(config)
    sessions = open_sessions(sources or ["demo"], settings, stated, speed)
    check_speed(sessions, speed)
    if screenshot is not None or not headless:
        from leadwatch.monitor.dashboard.bindings import load_bindings

        load_bindings()  # while there is still only one thread
    warm_up.PIPELINE.on_compiling = outcome.tell
    warm_up.PIPELINE.wait(0)  # it goes on while Qt is loaded
    if screenshot is not None and (problem := _qt_problem()):
        raise LeadwatchError(f"{problem} Or leave --screenshot out.")
    with marking_from(marks, sessions), running(sessions, record, publish):
        if headless or not _can_open_window():
            _watch_in_terminal(sessions, settings, seconds, screenshot)
        else:
            from leadwatch.monitor.dashboard.app import run_dashboard

            run_dashboard(sessions, settings, seconds=seconds, screenshot=screenshot)
    outcome.report_recordings(sessions)
    if screenshot is not None:
        print(f"Saved a picture of the dashboard to {screenshot}")
    outcome.raise_failures(sessions)


def check_speed(sessions: Sequence["Session"], speed: float) -> None:
    if speed != 1 and not any(session.snapshot().playback for session in sessions):
        raise typer.BadParameter("a device keeps its own pace.", param_hint="--speed")


def _watch_in_terminal(
    sessions: Sequence["Session"],
    settings: "Settings",
    seconds: float | None,
    screenshot: Path | None,
) -> None:
    from leadwatch.monitor.live.terminal.view import show_in_terminal

    if screenshot is not None and len(sessions) == 1:
        sessions[0].overview()  # begun now, to be in the picture
    show_in_terminal(sessions, seconds)
    if screenshot is not None:
        from leadwatch.monitor.dashboard.app import save_picture

        save_picture(sessions, settings, screenshot)


def _can_open_window() -> bool:
    from leadwatch.monitor.live.terminal.outcome import tell

    if not (problem := _qt_problem()):
        from leadwatch.monitor.dashboard.app import display_problem

        problem = display_problem()
    if problem:
        tell(f"{problem} The live table is shown here instead.")
    return not problem


def _qt_problem() -> str:
    try:
        importlib.import_module("leadwatch.monitor.dashboard.app")
    except ImportError as error:
        return f"Qt cannot be loaded: {error}. `make demo` names the system libraries it needs."
    return ""


def _check_picture_name(path: Path) -> None:
    """Now, and not after an hour of watching."""
    if path.suffix.lower() != ".png":
        raise typer.BadParameter(f"{path} does not end in .png.", param_hint="--screenshot")
    if path.is_dir() or not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
        raise LeadwatchError(
            f"A picture cannot be saved as {path}. Name a file in a folder that you may write to."
        )
