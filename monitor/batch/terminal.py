"""Shows a batch's progress and failures in the terminal, and takes Ctrl-C as a wish to stop."""

import shutil
import signal
import sys
import threading
import time
from pathlib import Path
from typing import Any, Self

from leadwatch.drivers.csv_cells import one_line
from leadwatch.monitor.batch.task import Outcome, Task

_QUIET_S = 1.0  # quick work shows no progress
_REDRAW_S, _LOG_LINE_S = 0.2, 10.0
_BAR_WIDTH = 24


class Terminal:
    """Draws from the caller's thread: a process with other threads could not safely fork."""

    def __init__(self, tasks: list[Task]) -> None:
        self.is_stopping = False
        self.outcomes: dict[Path, Outcome] = {}  # by folder
        self._count = len(tasks)
        self._under_way: dict[Path, tuple[float, float | None]] = {}
        self._is_live = sys.stderr.isatty()
        self._began_at = time.monotonic()
        self._draw_at = self._began_at + (_QUIET_S if self._is_live else _LOG_LINE_S)
        self._first_drawn: tuple[float, float] | None = None  # when, and the share done by then
        self._drawn_width = 0
        self._handlers: dict[int, Any] = {}

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                self._handlers[number] = signal.signal(number, self._on_signal)
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._handlers.items():
            signal.signal(number, handler)
        self._draw("")

    def on_progress(self, task: Task, done_s: float, total_s: float | None) -> None:
        self._under_way[task.folder] = (done_s, total_s)
        self._show_progress()

    def on_outcome(self, task: Task, outcome: Outcome) -> None:
        self.outcomes[task.folder] = outcome
        self._under_way.pop(task.folder, None)
        name = task.path.name
        if outcome.error:
            where = "" if task.path.stem in outcome.error else f"{name}: "
            self.say(f"leadwatch: {where}{outcome.error}")
        for warning in outcome.summary.get("warnings", ()):
            self.say(f"warning: {'' if name in warning else f'{name}: '}{warning}")
        self._show_progress()

    def say(self, sentence: str) -> None:
        self._draw("")
        print(one_line(sentence), file=sys.stderr, flush=True)

    def _on_signal(self, *_: object) -> None:
        if self.is_stopping:
            raise KeyboardInterrupt
        self.is_stopping = True

    def _show_progress(self) -> None:
        now = time.monotonic()
        if now < self._draw_at or self.is_stopping or len(self.outcomes) == self._count:
            return
        self._draw_at = now + (_REDRAW_S if self._is_live else _LOG_LINE_S)
        under_way = self._under_way.values()
        parts = sum(min(1, done_s / total_s) for done_s, total_s in under_way if total_s)
        share = (len(self.outcomes) + parts) / self._count
        words = [f"{share:.0%}"] if share else []
        if self._count > 1:
            words.append(f"{len(self.outcomes)} of {self._count} recordings")
        elif under_way:
            words.append(f"{_span(sum(done_s for done_s, _ in under_way))} analysed")
        then, share_then = self._first_drawn = self._first_drawn or (now, share)
        if share > share_then:
            words.append(f"about {_span((now - then) * (1 - share) / (share - share_then))} left")
        if self._is_live:
            bar = ("#" * round(share * _BAR_WIDTH)).ljust(_BAR_WIDTH, "-")
            self._draw(f"[{bar}] {', '.join(words)}")
        else:
            self.say(", ".join(words))

    def _draw(self, line: str) -> None:
        if line or self._drawn_width:
            line = line[: shutil.get_terminal_size().columns - 1]
            print(f"\r{line.ljust(self._drawn_width)}\r", end="", file=sys.stderr, flush=True)
            self._drawn_width = len(line)


def _span(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
