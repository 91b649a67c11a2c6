"""The entry point: finds the command, runs it, and turns errors into messages."""

import difflib
import importlib
import io
import os
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated

import typer

from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.cli.console import end_in_order_when_closed
from leadwatch.monitor.collector import collect_seldom

DEFAULT_COMMAND = "watch"
COMMANDS = (
    DEFAULT_COMMAND,
    "analyze",
    "hrv",
    "report",
    "alarms",
    "lookback",
    "record",
    "check",
    "devices",
    "emulate",
    "stress",
    "info",
    "convert",
)
_OWN_OPTIONS = ("--help", "-h", "--version")
FAILED, WRONG_USAGE, INTERRUPTED = 1, 2, 130


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line, and exit with its status."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    if not words or words[0] not in (*COMMANDS, *_OWN_OPTIONS):
        if words and (meant := _mistyped_command(words[0])):
            print(f"leadwatch: {words[0]} is no file or command. Try {meant}.", file=sys.stderr)
            sys.exit(WRONG_USAGE)
        words.insert(0, DEFAULT_COMMAND)
    _prepare_process()
    try:
        _app(words[0])(words, prog_name="leadwatch")
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except Exception as error:
        if os.environ.get("LEADWATCH_DEBUG"):
            raise
        print(f"leadwatch: {_message(error)}", file=sys.stderr)
        sys.exit(FAILED)


def exit_for(statuses: Iterable[str]) -> None:
    """End a command that took several inputs, unless all are done."""
    if unfinished := set(statuses) - {"done"}:
        raise typer.Exit(FAILED if unfinished == {"failed"} else INTERRUPTED)


def _mistyped_command(word: str) -> str | None:
    if not word.isalpha() or Path(word).exists() or Path(f"{word}.hea").exists():
        return None
    return next(iter(difflib.get_close_matches(word.lower(), COMMANDS, n=1, cutoff=0.8)), None)


def _prepare_process() -> None:
    collect_seldom()
    end_in_order_when_closed()
    # The matrices are tiny, so BLAS threads only spin; work is shared between processes instead.
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ.setdefault(name, "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a code page may lack µ, or a file name's letters
            stream.reconfigure(errors="replace")


def _app(first_word: str) -> typer.Typer:
    # Plain help, since loading rich would double the time that it takes.
    app = typer.Typer(
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 100},
    )
    app.callback()(_leadwatch)
    for name in [first_word] if first_word in COMMANDS else COMMANDS:
        module = importlib.import_module(f"leadwatch.monitor.cli.{name}")
        app.command(name, cls=getattr(module, "COMMAND_CLASS", None))(getattr(module, name))
    return app


def _show_version(is_asked: bool) -> None:
    if is_asked:
        from leadwatch import __version__

        print(f"leadwatch {__version__}")
        raise typer.Exit


def _leadwatch(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """An ECG monitor that says how far to trust each lead, and which electrode to fix.

    \b
      leadwatch                          the dashboard, on a simulated patient
      leadwatch SOURCE...                the dashboard; several give the ward view
      leadwatch analyze FILE --out DIR   beats, quality and events as tables
      leadwatch hrv FILE --out FILE.csv  heart-rate variability, by period

    SOURCE is a file, demo:SCENARIO, PROFILE[:ADDRESS] or lsl:NAME. With no command, `watch` runs:
    `leadwatch watch --help` lists its options, such as --headless, --speed and --record.

    Leadwatch is not a medical device.
    """


def _message(error: Exception) -> str:
    if isinstance(error, LeadwatchError):
        return str(error)
    if isinstance(error, OSError) and error.filename is not None:
        return f"{error.filename}: {error.strerror}."
    from leadwatch.monitor.live.faults import explain

    return explain(error, "The command")
