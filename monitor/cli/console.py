"""Windows sends no signal when a console is closed. This makes it one, so the end is orderly."""

import signal
import sys
import time

_CLOSED, _LOGGED_OFF, _SHUT_DOWN = 2, 5, 6
_GRACE_S = 20.0  # the most that Windows allows; for a closed console it is 5 s
_handlers: list[object] = []  # Windows calls them for as long as the process lives


def on_console_event(event: int) -> bool:
    """The process is killed when this returns, so its thread waits for the main one to exit."""
    if event not in (_CLOSED, _LOGGED_OFF, _SHUT_DOWN):
        return False
    signal.raise_signal(signal.SIGTERM)
    time.sleep(_GRACE_S)
    return True


def end_in_order_when_closed() -> None:
    """Closing the console then stops each device and closes each recording, as `kill` does."""
    if sys.platform == "win32":
        import ctypes

        _handlers.append(ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(on_console_event))
        ctypes.windll.kernel32.SetConsoleCtrlHandler(_handlers[-1], True)
