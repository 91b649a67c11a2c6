"""Numbers and names as a terminal is to show them."""

import math

MISSING = "--"


def plain(text: str) -> str:
    """A name from a user's file must not steer the terminal."""
    return "".join(each if each.isprintable() else "?" for each in text)


def number(value: float | None, decimals: int = 0) -> str:
    return MISSING if value is None or not math.isfinite(value) else f"{value:z.{decimals}f}"
