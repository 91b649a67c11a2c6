"""What a person at the terminal can do while a session runs: type a line, or end it."""

import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from threading import Thread, current_thread, main_thread

_LONGEST_LINE_BYTES = 4096


def on_each_line(take: Callable[[str], object]) -> bool:
    """Hand each line that is typed to `take`. False where there is no keyboard."""
    if sys.stdin is None or not sys.stdin.isatty():
        return False
    if hasattr(signal, "SIGTTIN"):  # or reading would halt a job that is sent to the background
        signal.signal(signal.SIGTTIN, signal.SIG_IGN)

    def read() -> None:
        # Not through sys.stdin, whose lock a waiting thread would hold while Python exits.
        with suppress(OSError):
            while typed := os.read(sys.stdin.fileno(), _LONGEST_LINE_BYTES):
                take(typed.decode(sys.stdin.encoding, errors="replace").strip())

    Thread(target=read, name="keyboard", daemon=True).start()
    return True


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
