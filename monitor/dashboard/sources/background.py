"""Slow work in a thread, with its outcome handed back on the window's own."""

from collections.abc import Callable
from concurrent.futures import Future
from threading import Thread
from typing import Generic, TypeVar

from PySide6.QtCore import QObject, QTimer

from leadwatch.monitor.live.faults import explain

Outcome = TypeVar("Outcome")

_POLL_MS = 20


class Job(QTimer, Generic[Outcome]):
    """Calls `done` with the result or `failed` with a sentence; neither, once `owner` is gone.

    The thread touches no Qt object, so it cannot outlive one.
    """

    def __init__(
        self,
        owner: QObject,
        doing: str,
        work: Callable[[], Outcome],
        done: Callable[[Outcome], object],
        failed: Callable[[str], object],
    ) -> None:
        super().__init__(owner)
        self._doing, self._done, self._failed = doing, done, failed
        self._future: Future[Outcome] = Future()
        Thread(target=_run, args=(work, self._future), name=doing, daemon=True).start()
        self.timeout.connect(self._collect)
        self.start(_POLL_MS)

    def _collect(self) -> None:
        if not self._future.done():
            return
        self.stop()
        self.deleteLater()
        error = self._future.exception()
        if isinstance(error, Exception):
            self._failed(explain(error, self._doing))
        else:
            self._done(self._future.result())


def _run(work: Callable[[], Outcome], future: Future[Outcome]) -> None:
    try:
        future.set_result(work())
    except Exception as error:
        future.set_exception(error)
