"""One `analyze` call, from its inputs to its index."""

from collections.abc import Sequence
from pathlib import Path

from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.batch.index import INDEX, write_index
from leadwatch.monitor.batch.local import run_here, run_in_processes
from leadwatch.monitor.batch.plan import plan
from leadwatch.monitor.batch.task import Outcome, Recipe, Task
from leadwatch.monitor.batch.terminal import Terminal


def run_batch(
    inputs: Sequence[Path],
    out: Path,
    recipe: Recipe,
    *,
    jobs: int,
    scheduler: str | None = None,
    resume: bool = False,
) -> list[Outcome]:
    """Analyse the recordings, telling the user how it goes. The outcomes are in their order."""
    tasks = plan(inputs, out, recipe)
    has_index = len(tasks) > 1 or inputs[0].is_dir()
    _make_folder(out)
    with Terminal(tasks) as terminal:
        for task in tasks if resume else ():
            if outcome := task.earlier_outcome():
                terminal.outcomes[task.folder] = outcome
        to_do = [task for task in tasks if task.folder not in terminal.outcomes]
        if has_index:  # an earlier batch's index must not outlive the folders that it describes
            write_index(out, tasks, _outcomes(tasks, terminal))
        try:
            if to_do:
                _run(to_do, terminal, out, jobs, scheduler)
        finally:
            outcomes = _outcomes(tasks, terminal)
            if has_index:
                write_index(out, tasks, outcomes)
    where = out / INDEX if has_index else out / (outcomes[0].folder or tasks[0].folder.name)
    if sentence := _closing_words(outcomes, len(tasks) - len(to_do), where):
        print(sentence)
    return outcomes


def _make_folder(out: Path) -> None:
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise LeadwatchError(
            f"The folder {out} cannot be made: {error.strerror}. Choose another --out."
        ) from None


def _outcomes(tasks: list[Task], terminal: Terminal) -> list[Outcome]:
    return [terminal.outcomes.get(task.folder, Outcome("not_finished")) for task in tasks]


def _run(
    tasks: list[Task], terminal: Terminal, out: Path, jobs: int, scheduler: str | None
) -> None:
    if scheduler is not None:
        from leadwatch.monitor.batch.cluster import run_on_cluster

        run_on_cluster(tasks, terminal, scheduler, out)
        return

    from leadwatch.monitor.batch.first_start import sharing_compilation

    with sharing_compilation(terminal, tasks[0].recipe, jobs):
        if min(jobs, len(tasks)) > 1:
            run_in_processes(tasks, terminal, jobs)
        else:
            run_here(tasks, terminal)


def _closing_words(outcomes: list[Outcome], skipped: int, where: Path) -> str:
    statuses = [outcome.status for outcome in outcomes]
    done, failed = statuses.count("done"), statuses.count("failed")
    if done + failed < len(outcomes):
        return (
            f"Stopped with {done} of {len(outcomes)} finished: {where}\n"
            "Run again with --resume to finish."
        )
    if where.name != INDEX:
        summary = outcomes[0].summary
        return f"{summary['beats']} beats in {summary['duration_s']:g} s: {where}" if done else ""
    words = [f"{done - skipped} analysed"]
    words += [f"{skipped} already finished"] * bool(skipped) + [f"{failed} failed"] * bool(failed)
    return f"{', '.join(words)}: {where}"
