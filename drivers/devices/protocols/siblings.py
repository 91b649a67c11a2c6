"""Tells apart boards whose frames look the same, by what the frames hold and how fast they come."""

from collections.abc import Sequence
from itertools import pairwise
from statistics import median

from leadwatch.drivers.devices.profile import Frame, Steady
from leadwatch.dsp.errors import LeadwatchError

_MOST_CHANGES = 0.1  # of frames; a value that is new with each beat changes in a few percent
_PACE_TOLERANCE = 0.15  # a sketch that polls with a delay runs this much slow


def are_siblings(one: Frame, other: Frame) -> bool:
    return (
        one.samples is not None
        and other.samples is not None
        and (one.start, one.length, one.end) == (other.start, other.length, other.end)
        and (one.counter, one.samples.repeat) == (other.counter, other.samples.repeat)
    )


def choose_board(
    boards: Sequence[Frame],
    frames: Sequence[bytes],
    pace_hz: float | None,
    baud: int | None,
    may_ask: bool,
) -> Frame:
    """The baud rate only breaks a tie, since a board with USB of its own works at any.

    Raises LeadwatchError if `may_ask`, and boards that read differently fit equally badly.
    """
    possible = [b for b in boards if all(_holds(field, frames) for field in b.steady)] or [*boards]
    in_use = [sum(field.read(frames[-1]) > 0 for field in board.steady) for board in possible]
    likely = [board for board, count in zip(possible, in_use, strict=True) if count == max(in_use)]
    in_step = [board for board in likely if _pace_error(board, pace_hz) < _PACE_TOLERANCE]
    if in_step:
        return min(in_step, key=lambda b: (b.baud not in (None, baud), _pace_error(b, pace_hz)))
    if may_ask and len({(board.channels, board.samples) for board in likely}) > 1:
        choices = ", ".join(f"{board.board or board.description}" for board in likely)
        raise LeadwatchError(
            f"Frames of {boards[0].length} bytes come at {pace_hz:.0f} Hz, which is the pace of no "
            f"board that sends such frames: {choices}. Name yours after the profile, as in "
            "protocentral-BOARD:PORT, or with the key `board`."
        )
    # A scale that is stated holds for the stated rate only.
    return min(likely, key=lambda b: (b.uv_per_count is not None, b.baud not in (None, baud)))


def _holds(field: Steady, frames: Sequence[bytes]) -> bool:
    values = [field.read(frame) for frame in frames]
    changes = sum(earlier != later for earlier, later in pairwise(values))
    return changes <= _MOST_CHANGES * len(values) and median(values) <= field.most


def _pace_error(board: Frame, pace_hz: float | None) -> float:
    return abs(pace_hz / board.fs_hz - 1) if pace_hz and board.fs_hz else 0.0
