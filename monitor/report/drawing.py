"""SVG in millimetres, so that a printed strip is at its stated scale."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from markupsafe import Markup, escape
from numpy.typing import NDArray

from leadwatch.dsp.arrays import FloatArray

WIDTH_MM = 186  # fits both A4 and Letter


class Drawing:
    """Each part's look is the class of that name in report.css. All text is escaped."""

    def __init__(self, height_mm: float, description: str) -> None:
        self._height_mm, self._description = height_mm, description
        self._parts: list[str] = []

    def boxes(self, look: str, boxes: list[tuple[float, float, float, float]]) -> None:
        """Each is its left, top, right and bottom."""
        self.path(
            look, "".join(f"M{a:.2f} {b:.2f}H{c:.2f}V{d:.2f}H{a:.2f}z" for a, b, c, d in boxes)
        )

    def line(self, look: str, x1: float, y1: float, x2: float, y2: float) -> None:
        self.path(look, f"M{x1:.2f} {y1:.2f}L{x2:.2f} {y2:.2f}")

    def curve(self, look: str, x: FloatArray, y: FloatArray) -> None:
        """Broken where `y` is missing."""
        pieces = [_points(x[a:b], y[a:b]) for a, b, is_known in runs(np.isfinite(y)) if is_known]
        self.path(look, "".join(f"M{piece}h0" for piece in pieces))

    def path(self, look: str, steps: str) -> None:
        if steps:
            self._parts.append(f'<path class="{look}" d="{steps}"/>')

    def text(self, look: str, x: float, y: float, words: str) -> None:
        self._parts.append(f'<text class="{look}" x="{x:.2f}" y="{y:.2f}">{escape(words)}</text>')

    def __html__(self) -> Markup:
        return Markup(
            f'<svg viewBox="0 0 {WIDTH_MM} {self._height_mm:g}" role="img" '
            f'aria-label="{escape(self._description)}">{"".join(self._parts)}</svg>'
        )


def runs(values: NDArray[Any]) -> Iterator[tuple[int, int, Any]]:
    """Each stretch of equal values: its first row, the row after its last, and the value."""
    starts = [0, *np.flatnonzero(values[1:] != values[:-1]) + 1] if len(values) else []
    for start, stop in zip(starts, [*starts[1:], len(values)], strict=False):
        yield int(start), int(stop), values[start]


def shortened(name: str, longest: int) -> str:
    return name if len(name) <= longest else name[: longest - 1] + "…"


def _points(x: FloatArray, y: FloatArray) -> str:
    return " ".join(f"{a:.2f} {b:.2f}" for a, b in zip(x.tolist(), y.tolist(), strict=True))
