"""Keeps Python's garbage collector off numba's and Qt's many objects, which never die."""

import atexit
import gc

_USUAL = gc.get_threshold()


def collect_seldom() -> None:
    """For a start: searching what it loads would make it a third longer."""
    gc.set_threshold(200_000, 10, 10)
    atexit.register(gc.freeze)


def settle() -> None:
    """Collect as usual, but not among what exists now: that pause would be longer than a block."""
    gc.freeze()
    gc.set_threshold(*_USUAL)
