"""Wording that the commands, the report and the windows share."""

import math
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # --help imports this module, and needs no numpy
    from leadwatch.dsp.results import Estimate


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def clock(time_s: float) -> str:
    """As 1:05, or 2:01:05."""
    minutes, seconds = divmod(int(max(time_s, 0)), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02}:{seconds:02}" if hours else f"{minutes}:{seconds:02}"


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def plus_minus(estimate: "Estimate") -> str:
    """Rounded up, so that a range never looks tighter than it is."""
    return f"±{math.ceil(estimate.plus_minus)}"
