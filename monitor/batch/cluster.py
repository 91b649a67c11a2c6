"""Runs tasks on a Dask cluster whose workers see the same files at the same paths."""

import time
import uuid
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

from leadwatch import __version__
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.batch.task import Outcome, Task
from leadwatch.monitor.batch.watcher import Watcher

CONNECT_TIMEOUT_S = 10
_POLL_S = 0.2
_IDLE_CHECK_S = 5
_STOP_CHECK_S = 1


def run_on_cluster(tasks: Sequence[Task], watcher: Watcher, address: str, out: Path) -> None:
    """Dask gives the tasks of a worker that dies to the others."""
    # While this file exists the batch goes on. A worker that cannot see it has another disk.
    token = out.resolve() / f".leadwatch-batch-{uuid.uuid4().hex}"
    with _connect(address) as client:
        token.touch()
        try:
            _run(client, tasks, watcher, token)
        except OSError as error:
            raise _lost(address) from error
        finally:
            token.unlink(missing_ok=True)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise LeadwatchError(
            '--scheduler needs Dask. Install it with: pip install "leadwatch[dask]"'
        ) from None
    try:
        return Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise LeadwatchError(
            f"No Dask scheduler answers at {address} ({error}). Give the address that "
            "`dask scheduler` prints, such as tcp://127.0.0.1:8786."
        ) from None


def _lost(address: str) -> LeadwatchError:
    return LeadwatchError(
        f"The Dask scheduler at {address} was lost. Start it again, then run again with --resume."
    )


def _run(client: Any, tasks: Sequence[Task], watcher: Watcher, token: Path) -> None:
    address = client.scheduler.address
    whole_paths = [replace(t, path=t.path.absolute(), folder=t.folder.absolute()) for t in tasks]
    futures = client.map(_work, whole_paths, token=token, version=__version__, pure=False)
    pending = dict(zip(futures, tasks, strict=True))
    ended: SimpleQueue[Any] = SimpleQueue()
    for future in futures:
        future.add_done_callback(ended.put)
    checked_at, had_workers = time.monotonic(), True
    while pending and not watcher.is_stopping:
        if client.status != "running":
            raise _lost(address)
        try:
            future = ended.get(timeout=_POLL_S)
        except Empty:
            if time.monotonic() - checked_at > _IDLE_CHECK_S:
                checked_at, has_workers = time.monotonic(), bool(client.nthreads())
                if had_workers and not has_workers:
                    watcher.say(f"Waiting for a worker. Start one with: dask worker {address}")
                had_workers = has_workers
            continue
        if future.cancelled():
            raise _lost(address)
        task = pending.pop(future)
        watcher.on_outcome(task, _outcome(future, task))


def _outcome(future: Any, task: Task) -> Outcome:
    try:
        outcome: Outcome = future.result()
    except Exception as error:  # the task itself raises nothing, so this is the cluster's
        return Outcome(
            "failed",
            error=f"The cluster could not analyse {task.path.name}: {type(error).__name__}: "
            f"{error}. Check that every worker has Leadwatch {__version__} and enough memory.",
        )
    return outcome


def _work(task: Task, token: Path, version: str) -> Outcome:
    if version != __version__:
        error = f"A worker has Leadwatch {__version__}, not {version}. Install the same on all."
        return Outcome("failed", error=error)
    if not token.exists():
        error = f"A worker cannot see {token.parent}. Put --out on a disk that all workers share."
        return Outcome("failed", error=error)
    checked_at = time.monotonic()

    def progress(done_s: float, total_s: float | None) -> bool:
        nonlocal checked_at
        if time.monotonic() - checked_at < _STOP_CHECK_S:
            return True
        checked_at = time.monotonic()
        return token.exists()

    return task.run(progress)
