"""A line of progress that a terminal and a notebook both redraw in place."""

import sys
import time
from typing import Self

_QUIET_S = 2.0  # quick work shows none
_REDRAW_S = 0.5
_BAR_WIDTH = 24


class ProgressLine:
    def __init__(self, name: str, total_s: float | None, is_shown: bool) -> None:
        self._name = "".join(filter(str.isprintable, name))[:40]
        self._total_s, self._is_shown = total_s, is_shown and sys.stderr is not None
        self._draw_at = time.monotonic() + _QUIET_S
        self._width = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        if self._width:
            self._draw(f"{self._name}: {'stopped' if kind else 'done'}", end="\n")

    def onward(self, done_s: float) -> bool:
        if self._is_shown and time.monotonic() >= self._draw_at:
            self._draw_at = time.monotonic() + _REDRAW_S
            words = f"{done_s / 60:.0f} min analysed"
            if self._total_s:
                share = min(done_s / self._total_s, 1)
                words = f"[{'#' * round(share * _BAR_WIDTH):-<{_BAR_WIDTH}}] {share:.0%}, {words}"
            self._draw(f"{self._name}: {words}")
        return True

    def say(self, sentence: str) -> None:
        if self._is_shown:
            self._draw(sentence, end="\n")
            self._width = 0

    def _draw(self, line: str, end: str = "") -> None:
        print(f"\r{line.ljust(self._width)}", end=end, file=sys.stderr, flush=True)
        self._width = len(line)
