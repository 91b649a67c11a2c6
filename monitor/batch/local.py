"""Runs tasks on this machine: in this process, or in a few that each take many tasks."""

import multiprocessing
import signal
import sys
import tempfile
import threading
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import Any, cast

from leadwatch.monitor.batch.task import Outcome, Recipe, Task
from leadwatch.monitor.batch.watcher import Watcher

_POLL_S = 0.2
_WARM_UP_S = 12
_STOP = "stop"


def run_here(tasks: Sequence[Task], watcher: Watcher) -> None:
    def progress(task: Task, done_s: float, total_s: float | None) -> bool:
        watcher.on_progress(task, done_s, total_s)
        return not watcher.is_stopping

    for task in tasks:
        if watcher.is_stopping:
            return
        watcher.on_outcome(task, task.run(partial(progress, task)))


def run_in_processes(tasks: Sequence[Task], watcher: Watcher, jobs: int) -> None:
    """Unlike with concurrent.futures, a process that dies takes only its own task with it."""
    _warm_up(tasks[0].recipe)
    waiting = deque(tasks)
    workers: dict[Connection, _Worker] = {}
    try:
        while workers or (waiting and not watcher.is_stopping):
            while waiting and len(workers) < jobs and not watcher.is_stopping:
                worker = _Worker(waiting.popleft(), list(workers))
                workers[worker.pipe] = worker
            for pipe in cast(list[Connection], wait(list(workers), _POLL_S)):
                if not workers[pipe].attend(watcher, waiting):
                    workers.pop(pipe).close()
            if watcher.is_stopping:
                for worker in workers.values():
                    worker.stop()
    finally:
        for worker in workers.values():
            worker.close()


def _warm_up(recipe: Recipe) -> None:
    """Compile once, not once in each process. A forked process inherits the loaded kernels too."""
    from leadwatch.drivers.simulator import open_demo
    from leadwatch.monitor.holter.outputs import Analysis

    with tempfile.TemporaryDirectory() as folder:
        demo = open_demo(seconds=_WARM_UP_S)
        Analysis(demo, recipe.settings.options(recipe.denoise)).into(Path(folder, "demo"))


class _Worker:
    def __init__(self, task: Task, others: list[Connection]) -> None:
        can_fork = sys.platform == "linux" and threading.active_count() == 1
        context: Any = multiprocessing.get_context("fork" if can_fork else "spawn")
        self.pipe, far_end = context.Pipe()
        inherited = [self.pipe, *others] if can_fork else []
        self._process = context.Process(target=_serve, args=(far_end, inherited), daemon=True)
        self._process.start()
        far_end.close()
        self._task, self._is_stopped = task, False
        self._send(task)

    def attend(self, watcher: Watcher, waiting: deque[Task]) -> bool:
        """Handle one message. False if the process is dead or has nothing more to do."""
        try:
            message = self.pipe.recv()
        except (EOFError, OSError):
            error = (
                f"The process that analysed {self._task.path.name} died. If memory ran out, "
                "run again with --resume and a lower --jobs."
            )
            watcher.on_outcome(self._task, Outcome("failed", error=error))
            return False
        if not isinstance(message, Outcome):
            watcher.on_progress(self._task, *message)
            return True
        watcher.on_outcome(self._task, message)
        if not waiting or watcher.is_stopping:
            return False
        self._task = waiting.popleft()
        self._send(self._task)
        return True

    def stop(self) -> None:
        if not self._is_stopped:
            self._is_stopped = True
            self._send(_STOP)

    def close(self) -> None:
        self.pipe.close()
        self._process.join(timeout=2)
        if self._process.is_alive():
            self._process.kill()

    def _send(self, message: Task | str) -> None:
        with suppress(OSError):  # a dead process shows when its pipe is next read
            self.pipe.send(message)


def _serve(pipe: Connection, inherited: list[Connection]) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):  # the parent says when to stop
        signal.signal(number, signal.SIG_IGN)
    for each in inherited:  # left open, they would hide the parent's death
        each.close()

    def progress(done_s: float, total_s: float | None) -> bool:
        try:
            pipe.send((done_s, total_s))
            return not pipe.poll()
        except OSError:
            return False

    with suppress(EOFError, OSError):
        while isinstance(task := pipe.recv(), Task):
            pipe.send(task.run(progress))
