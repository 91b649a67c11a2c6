"""What the runners of tasks report to."""

from typing import Protocol

from leadwatch.monitor.batch.task import Outcome, Task


class Watcher(Protocol):
    @property
    def is_stopping(self) -> bool:
        """No task is to be begun, and those under way are to end where they are."""

    def on_progress(self, task: Task, done_s: float, total_s: float | None) -> None: ...

    def on_outcome(self, task: Task, outcome: Outcome) -> None: ...

    def say(self, sentence: str) -> None: ...
