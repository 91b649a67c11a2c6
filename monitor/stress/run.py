"""One `stress` call, from its files to its tables and plot."""

import sys
import tempfile
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from leadwatch.drivers.csv_cells import one_line
from leadwatch.drivers.formats import find_recordings
from leadwatch.drivers.stream import Overrides
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.dsp.options import Options
from leadwatch.dsp.warm_up import for_pipeline
from leadwatch.monitor.compiling import watching_compilation
from leadwatch.monitor.stress import tables
from leadwatch.monitor.stress.copies import Copy, measure_copies
from leadwatch.monitor.stress.ecgs import Ecg, read_ecg
from leadwatch.monitor.stress.noises import Piece, recorded_pieces, simulated_pieces
from leadwatch.monitor.stress.plot import write_plot
from leadwatch.monitor.stress.tally import Tally
from leadwatch.monitor.stress.values import Values, values_of

TABLE, PLOT, COPIES = "stress.csv", "stress.png", "copies.csv"
SIMULATED = "No --noise was given, so the noise is the simulator's muscle noise and wander."
_COPIES_WORTH_A_PROCESS = 100  # starting one costs about as much as measuring these
_LOG_LINE_S = 10.0


@dataclass(frozen=True, kw_only=True)
class Protocol:
    overrides: Overrides
    options: Options
    start_s: float
    noise: Sequence[Path]
    noise_overrides: Overrides
    noise_gain: float
    copies: int


def run_stress(
    inputs: Sequence[Path], out: Path, protocol: Protocol, jobs: int
) -> Literal["done", "failed", "interrupted"]:
    """The test of Farrell and Rowlandson (2006). One bad ECG does not stop the rest.

    Departures: a piece of noise is centred on zero, the grade is Leadwatch's own lead status, and
    the stated ranges are tested too.
    """
    paths = list(dict.fromkeys(path for each in inputs for path in _recordings(each)))
    for path in (*paths, *protocol.noise):
        if path.resolve() in [(out / name).resolve() for name in (TABLE, PLOT, COPIES)]:
            raise LeadwatchError(f"{path} would be overwritten. Choose another --out.")
    run = _Run(paths, protocol)
    needed = for_pipeline(protocol.options)
    with _scratch_in(out) as folder, watching_compilation(_say, needed, jobs):
        scratch = Path(folder)
        is_whole = run.measure(scratch / COPIES, jobs)
        if rows := run.tally.rows():
            _write_lines(scratch / TABLE, tables.summary_lines(rows))
            title = run.title(is_whole)
            with (scratch / PLOT).open("wb") as file:
                write_plot(file, rows, run.tally.copies, title)
            for name in (COPIES, PLOT, TABLE):
                (scratch / name).replace(out / name)
            print(*tables.terminal_lines(rows), f"{title}: {out / TABLE}, {out / PLOT}", sep="\n")
    if not is_whole:
        return "interrupted"
    return "failed" if run.failures else "done"


class _Run:
    def __init__(self, paths: list[Path], protocol: Protocol) -> None:
        self._paths, self._protocol = paths, protocol
        self._pieces = [piece.times(protocol.noise_gain) for piece in _pieces(protocol)]
        self._ecgs = 0
        self.failures = 0
        self.tally = Tally()

    def measure(self, table: Path, jobs: int) -> bool:
        """False if Ctrl-C stopped it."""
        jobs = max(1, min(jobs, self._total() // _COPIES_WORTH_A_PROCESS))
        try:
            with closing(measure_copies(self._originals(), self._pieces, jobs)) as copies:
                _write_lines(table, self._tallied(copies))
        except KeyboardInterrupt:
            return False
        return True

    def title(self, is_whole: bool) -> str:
        protocol, count = self._protocol, self.tally.copies.total()
        noise = ", ".join(path.name for path in protocol.noise) or "the simulator"
        gain = f" × {protocol.noise_gain:g}" if protocol.noise_gain != 1 else ""
        ecgs = "1 ECG" if self._ecgs == 1 else f"{self._ecgs} ECGs"
        stopped = "" if is_whole else "Stopped after "
        return one_line(f"{stopped}{count} copies of {ecgs}, noise from {noise}{gain}")

    def _total(self) -> int:
        return (len(self._paths) - self.failures) * len(self._pieces)

    def _originals(self) -> Iterator[tuple[Ecg, Values]]:
        protocol = self._protocol
        for path in self._paths:
            try:
                ecg = read_ecg(path, protocol.overrides, protocol.options, protocol.start_s)
                measured = ecg.read().measured
                if not (before := values_of(measured)):
                    raise LeadwatchError(
                        f"{path.name} cannot be measured even without added noise: "
                        f"{measured.missing['qrs_ms']}. Choose another stretch with --start."
                    )
            except LeadwatchError as error:
                self.failures += 1
                _say(f"leadwatch: {error}")
                continue
            self._ecgs += 1
            for warning in ecg.warnings:
                _say(f"warning: {warning}")
            yield ecg, before

    def _tallied(self, copies: Iterable[Copy]) -> Iterator[str]:
        """The lines of COPIES. Progress is a bar in a terminal, and a line at times in a log."""
        yield tables.COPIES_HEADER
        is_live, log_at = sys.stderr.isatty(), time.monotonic() + _LOG_LINE_S
        columns = (*Progress.get_default_columns(), MofNCompleteColumn())
        console = Console(stderr=True)
        with Progress(*columns, console=console, transient=True, disable=not is_live) as bar:
            task = bar.add_task("Noisy copies", total=self._total())
            for done, copy in enumerate(copies, 1):
                self.tally.add(copy.grade, copy.before, copy.after)
                yield tables.copy_line(copy)
                bar.update(task, completed=done, total=self._total())
                if not is_live and time.monotonic() > log_at:
                    log_at = time.monotonic() + _LOG_LINE_S
                    _say(f"{done} of {self._total()} noisy copies")


def _pieces(protocol: Protocol) -> list[Piece]:
    if not protocol.noise:
        _say(SIMULATED)
        return simulated_pieces(protocol.copies)
    pieces, notes = recorded_pieces(protocol.noise, protocol.noise_overrides, protocol.copies)
    for note in notes:
        _say(f"warning: {note}")
    return pieces


def _recordings(path: Path) -> list[Path]:
    found = find_recordings(path) if path.is_dir() else [path]
    if not found:
        raise LeadwatchError(f"{path} holds no recordings. docs/files.md lists the formats.")
    return found


def _scratch_in(out: Path) -> "tempfile.TemporaryDirectory[str]":
    """Files are written there first, so that `out` never holds half of one."""
    try:
        out.mkdir(parents=True, exist_ok=True)
        return tempfile.TemporaryDirectory(prefix=".leadwatch-unfinished-", dir=out)
    except OSError as error:
        raise LeadwatchError(
            f"The folder {out} cannot be written: {error.strerror}. Choose another --out."
        ) from None


def _write_lines(path: Path, lines: Iterable[str]) -> None:
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(f"{line}\n" for line in lines)


def _say(sentence: str) -> None:
    print(one_line(sentence), file=sys.stderr, flush=True)
