"""`leadwatch [SOURCE...]`: the live monitor."""

import importlib
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from leadwatch.drivers.stream import Overrides
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.cli import review, ward_options
from leadwatch.monitor.cli.options import (
    Config,
    positive,
    with_source_options,
)

if TYPE_CHECKING:
    from leadwatch.monitor.live.session import Session
    from leadwatch.monitor.ward.ward import Ward

Speed = Annotated[
    float,
    typer.Option(metavar="X", callback=positive, help="Replay a file or the demo X times as fast."),
]
MarkerStream = Annotated[
    str | None,
    typer.Option(metavar="lsl:NAME", help="Drop a mark for each marker of this LSL stream."),
]


@with_source_options
def watch(
    sources: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[SOURCE]...",
            help="A file, ward, demo (default), demo:SCENARIO, PROFILE[:ADDRESS] or lsl:NAME.",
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
        Path | None,
        typer.Option(
            metavar="FILE", help="Record to a new .edf or .bdf file, or every bed into a folder."
        ),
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
    name: ward_options.Names = None,
    bed: ward_options.Beds = None,
    ward_file: ward_options.WardFile = None,
    no_look_back: ward_options.NoLookBack = False,
    serve: ward_options.Serve = None,
    tls_cert: ward_options.Certificate = None,
    tls_key: ward_options.Key = None,
    *,
    stated: Overrides,
    config: Config = None,
) -> None:
    """Monitor a source live. Several sources give the ward view."""
    endpoint = ward_options.endpoint(serve, tls_cert, tls_key)
    if screenshot is not None:
        _check_picture_name(screenshot)
    if folder := review.named_study(sources, has_live_flags=bool(record or publish or serve)):
        review.review(folder, seconds, screenshot, headless)
        return

    from leadwatch.dsp.warm_up import for_pipeline
    from leadwatch.monitor.live.markers import marking_from
    from leadwatch.monitor.live.terminal import outcome
    from leadwatch.monitor.live.warm_up import WARM_UP
    from leadwatch.monitor.settings import load_settings
    from leadwatch.monitor.ward.history import History
    from leadwatch.monitor.ward.opening import open_sessions, start_together
    from leadwatch.monitor.ward.ward import Ward

    settings = load_settings(config)
    admissions = ward_options.admissions(sources, ward_file, name, bed, stated, settings)
    if screenshot is not None or not headless:
        from leadwatch.monitor.dashboard.bindings import load_bindings

        load_bindings()  # while there is still only one thread
    try:
        sessions, question = open_sessions(admissions, settings, speed), None
    except LeadwatchError as error:
        is_attended = not (headless or seconds or screenshot or record or publish or marks)
        if not (is_attended and len(admissions) == 1 and _window_can_ask(str(error))):
            raise
        sessions, question = [], (str(error), admissions[0])
    if sessions:
        check_speed(sessions, speed)
    WARM_UP.on_compiling = outcome.tell
    WARM_UP.want(for_pipeline(settings.options()))  # it goes on while Qt is loaded
    if screenshot is not None and (problem := _qt_problem()):
        raise LeadwatchError(f"{problem} Or leave --screenshot out.")
    kept = settings.history.model_copy(update={"look_back_hours": 0} if no_look_back else {})
    with marking_from(marks, sessions), Ward(settings, History(kept)) as ward:
        start_together(ward, sessions, record, publish)
        if endpoint:
            ward_options.start_serving(ward, endpoint, tls_cert, tls_key)
        if headless or not _can_open_window():
            _watch_in_terminal(ward, seconds, screenshot)
        else:
            from leadwatch.monitor.dashboard.app import run_dashboard

            run_dashboard(
                sessions,
                settings,
                seconds=seconds,
                screenshot=screenshot,
                ward=ward,
                question=question,
            )
    outcome.report_recordings(list(dict.fromkeys((*sessions, *ward.sessions))))
    if screenshot is not None:
        print(f"Saved a picture of the dashboard to {screenshot}")
    outcome.raise_failures(sessions, ward.serving_failure)


def check_speed(sessions: Sequence["Session"], speed: float) -> None:
    if speed != 1 and not any(session.snapshot().playback for session in sessions):
        raise typer.BadParameter("a device keeps its own pace.", param_hint="--speed")


def _watch_in_terminal(ward: "Ward", seconds: float | None, screenshot: Path | None) -> None:
    from leadwatch.monitor.live.terminal.outcome import tell
    from leadwatch.monitor.live.terminal.view import show_in_terminal

    sessions, history = ward.sessions, ward.history
    if screenshot is not None and len(sessions) == 1:
        sessions[0].overview()  # begun now, to be in the picture
    if history and history.keeps_any and sys.stderr.isatty():
        tell(history.terms)
    show_in_terminal(sessions, seconds, lambda: history.problems if history else ())
    if screenshot is not None:
        from leadwatch.monitor.dashboard.app import save_picture

        save_picture(sessions, ward.settings, screenshot)


def _window_can_ask(problem: str) -> bool:
    """For a rate, a unit or leads that a source does not state."""
    if _qt_problem():
        return False
    from leadwatch.monitor.dashboard.qt import display_problem
    from leadwatch.monitor.dashboard.sources.signal_form import can_be_answered

    has_user = os.environ.get("QT_QPA_PLATFORM") not in ("offscreen", "minimal")
    return can_be_answered(problem) and has_user and not display_problem()


def _can_open_window() -> bool:
    from leadwatch.monitor.live.terminal.outcome import tell

    if not (problem := _qt_problem()):
        from leadwatch.monitor.dashboard.qt import display_problem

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
