"""Keeps Python's garbage collector from searching numba's and Qt's many objects time and again."""

import atexit
import gc

_USUAL = gc.get_threshold()


def collect_seldom() -> None:
    """For a start: searching what it loads would make it a third longer."""
    gc.set_threshold(200_000, 10, 10)
    atexit.register(gc.freeze)


def settle() -> None:
    """Collect as usual, but count all that exists now as old, which is seldom searched."""
    gc.freeze()
    gc.unfreeze()  # into the oldest generation; left frozen, a session could never be freed
    gc.set_threshold(*_USUAL)
