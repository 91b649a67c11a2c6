"""One table for many inputs, worked through as `analyze` works through a batch."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from leadwatch.drivers.formats import open_file
from leadwatch.drivers.stream import Mark
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.batch.first_start import sharing_compilation
from leadwatch.monitor.batch.local import run_here, run_in_processes
from leadwatch.monitor.batch.task import Outcome, Progress, Recipe, Task
from leadwatch.monitor.batch.terminal import Terminal
from leadwatch.monitor.holter.folder import write_whole
from leadwatch.monitor.holter.study import Study
from leadwatch.monitor.holter.tachogram import Tachogram
from leadwatch.monitor.hrv import table
from leadwatch.monitor.hrv.inputs import find_inputs, is_hrv_table, names_of
from leadwatch.monitor.hrv.periods import Plan
from leadwatch.monitor.live.terminal.words import plain
from leadwatch.monitor.words import counted

_WORTH_A_PROCESS_BYTES = 2**18  # a smaller file is a list, or is analysed before one has started


@dataclass(frozen=True)
class _HrvTask(Task):
    """It writes nothing: its `folder` only tells it from the others."""

    name: str
    plan: Plan

    def _analyse(self, progress: Progress) -> Outcome:
        if self.path.is_dir():
            return self._of_study(Study.open(self.path))
        # Studies alone need no numba, which takes as long to load as a day's HRV takes.
        from leadwatch.drivers.formats.text.rr_list import RrListError
        from leadwatch.monitor.hrv.lists import read_tachogram

        try:
            reader = open_file(self.path, self.recipe.overrides)
        except RrListError as error:
            return self._outcome(*read_tachogram(self.path, error))

        from leadwatch.monitor.holter.outputs import Analysis

        count, options = reader.info.sample_count, self.recipe.settings.options()
        total_s = count / reader.info.fs_hz if count else None
        analysis = Analysis(reader, options, onward=lambda done_s: progress(done_s, total_s))
        study = analysis.in_memory()
        return self._of_study(study) if study.found.summary["complete"] else Outcome("interrupted")

    def _of_study(self, study: Study) -> Outcome:
        view, summary = study.view, study.found.summary
        # HRV is the same in any unit.
        warnings = [each for each in summary["warnings"] if "--unit" not in each]
        if not summary["complete"]:
            warnings.append(f"Its analysis was stopped after {view.duration_s:.0f} s.")
        return self._outcome(view.tachogram, warnings, view.marks)

    def _outcome(
        self, tachogram: Tachogram, warnings: Sequence[str], marks: Sequence[Mark] = ()
    ) -> Outcome:
        rows = table.rows((self.name, self.path.name), tachogram, marks, self.plan)
        return Outcome("done", {"rows": rows, "warnings": warnings})


def write_table(
    inputs: Sequence[Path], out: Path, plan: Plan, recipe: Recipe, jobs: int
) -> list[Outcome]:
    """An input that fails, or that Ctrl-C leaves undone, gets a row with the reason."""
    _check_writable(out)
    paths = find_inputs(inputs)
    tasks = [
        _HrvTask(path, Path(str(number)), recipe, name, plan)
        for number, (path, name) in enumerate(zip(paths, names_of(paths), strict=True))
    ]
    with Terminal(list(tasks)) as terminal, sharing_compilation(terminal, recipe, jobs):
        if (jobs := min(jobs, sum(map(_is_long, paths)))) > 1:
            run_in_processes(tasks, terminal, jobs)
        else:
            run_here(tasks, terminal)
    outcomes = [terminal.outcomes.get(task.folder, Outcome("not_finished")) for task in tasks]
    rows: list[table.Row] = []
    for task, outcome in zip(tasks, outcomes, strict=True):
        reason = outcome.error or "the run was interrupted"
        rows += outcome.summary.get("rows") or [table.empty_row(task.name, reason)]
    done = sum(outcome.status == "done" for outcome in outcomes)
    if done or len(tasks) > 1:
        try:
            write_whole(out, "".join(table.csv_lines(rows)))
        except OSError as error:
            raise _unwritable(out, error.strerror or str(error)) from None
        print(_closing_words(rows, done, len(tasks), out))
    return outcomes


def _is_long(path: Path) -> bool:
    return path.is_file() and (
        path.suffix == ".hea" or path.stat().st_size > _WORTH_A_PROCESS_BYTES
    )


def _check_writable(out: Path) -> None:
    """Now, and not after an hour of analysis."""
    try:
        if out.exists() and not (out.is_file() and (is_hrv_table(out) or not out.stat().st_size)):
            raise LeadwatchError(
                f"{out} exists, and is not a table that `hrv` wrote. Choose another --out."
            )
        out.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise _unwritable(out, error.strerror or str(error)) from None
    if not os.access(out.parent, os.W_OK):
        raise _unwritable(out, "its folder is read-only")


def _unwritable(out: Path, cause: str) -> LeadwatchError:
    return LeadwatchError(
        f"{out} cannot be written: {cause}. Close it if it is open, or choose another --out."
    )


def _closing_words(rows: Sequence[table.Row], done: int, count: int, out: Path) -> str:
    inputs = f"{done} of {count} inputs" if count > 1 else rows[0]["recording"]
    words = f"Wrote {counted(len(rows), 'row')} for {inputs} to {out}."
    if empty := sum(row["rmssd_ms"] is None for row in rows):
        words += f" {empty} {'has' if empty == 1 else 'have'} no HRV: see the column `missing`."
    return plain(words)
