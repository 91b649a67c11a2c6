"""What a person at the terminal can do while a session runs: type a line, or end it."""

import os
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from threading import Thread, current_thread, main_thread

_LONGEST_LINE_BYTES = 4096
_BETWEEN_LINES_S = 0.001  # so that an endless input cannot starve the analysis


def has_keyboard() -> bool:
    return sys.stdin is not None and sys.stdin.isatty()


def on_each_line(take: Callable[[str], object]) -> None:
    """Hand `take` each line of standard input, whether it is typed or another program sends it."""
    try:
        descriptor, encoding = sys.stdin.fileno(), sys.stdin.encoding
    except (AttributeError, OSError, ValueError):  # there is no standard input
        return
    if hasattr(signal, "SIGTTIN") and has_keyboard():  # or reading would halt a background job
        signal.signal(signal.SIGTTIN, signal.SIG_IGN)

    def read() -> None:
        for line in _lines(descriptor):
            take(line.decode(encoding, errors="replace").lstrip("\ufeff").strip())
            time.sleep(_BETWEEN_LINES_S)

    Thread(target=read, name="keyboard", daemon=True).start()


def _lines(descriptor: int) -> Iterator[bytes]:
    """Not through sys.stdin, whose lock a waiting thread would hold while Python exits."""
    begun = b""
    with suppress(OSError):
        while more := os.read(descriptor, _LONGEST_LINE_BYTES):
            *whole, begun = (line[:_LONGEST_LINE_BYTES] for line in (begun + more).split(b"\n"))
            yield from whole
            if not whole:
                time.sleep(_BETWEEN_LINES_S)
    if begun:
        yield begun


@contextmanager
def ending_by_signal() -> Iterator[Callable[[], bool]]:
    """Yields whether Ctrl-C, `kill` or a closed terminal has asked for an orderly end."""
    received: list[int] = []
    names = ("SIGINT", "SIGTERM", "SIGHUP") if current_thread() is main_thread() else ()
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    earlier = {
        number: signal.signal(number, lambda number, _: received.append(number))
        for number in numbers
        if signal.getsignal(number) != signal.SIG_IGN  # as under nohup
    }
    try:
        yield lambda: bool(received)
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
