"""How numbers and users' text are written in a CSV cell."""

import math
import re

_FORMULA = re.compile(r"\s*[=+\-@]")
_CONTROL = re.compile(r"[\x00-\x1f\x7f\x85\u2028\u2029]")


def one_line(text: str) -> str:
    """`text` with no line break or control character, and nothing that UTF-8 cannot hold."""
    return _CONTROL.sub(" ", text).encode("utf-8", "replace").decode("utf-8")


def no_formula(text: str) -> str:
    """Behind an apostrophe where a spreadsheet would run it."""
    return "'" + text if _FORMULA.match(text) else text


def text_cell(text: str) -> str:
    """One line and no formula, quoted where CSV needs it."""
    text = no_formula(one_line(text))
    # A semicolon is the separator where the comma is the decimal mark.
    return '"' + text.replace('"', '""') + '"' if re.search('[",;]', text) else text


def number_cell(value: float | None, decimals: int) -> str:
    """Empty where the value is unknown."""
    return "" if value is None or not math.isfinite(value) else f"{value:z.{decimals}f}"


def plain_text(cell: str) -> str:
    """What `text_cell` was given, from the cell as a CSV reader hands it back."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell, 1) else cell
