"""Drawings in millimetres from their top left corner, so that a strip is at its stated scale."""

from collections.abc import Iterable, Iterator
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from leadwatch.dsp.arrays import FloatArray

WIDTH_MM = 186  # fits both A4 and Letter

Anchor = Literal["start", "middle", "end"]


class Boxes(NamedTuple):
    look: str  # a key of looks.FILLS
    edges: FloatArray  # a row a box: its left, top, right and bottom


class Lines(NamedTuple):
    look: str  # a key of looks.PENS
    lines: list[FloatArray]  # each a row a point: x and y


class Label(NamedTuple):
    look: str  # a key of looks.TYPES
    x: float
    y: float  # of the baseline
    words: str
    anchor: Anchor


class Drawing:
    def __init__(self, height_mm: float, description: str) -> None:
        self.height_mm, self.description = height_mm, description
        self.parts: list[Boxes | Lines | Label] = []

    def boxes(self, look: str, edges: ArrayLike) -> None:
        if len(rows := np.asarray(edges, float).reshape(-1, 4)):
            self.parts.append(Boxes(look, rows))

    def lines(self, look: str, lines: Iterable[ArrayLike]) -> None:
        if drawn := [np.asarray(line, float).reshape(-1, 2) for line in lines]:
            self.parts.append(Lines(look, drawn))

    def line(self, look: str, x1: float, y1: float, x2: float, y2: float) -> None:
        self.lines(look, [(x1, y1, x2, y2)])

    def curve(self, look: str, x: FloatArray, y: FloatArray) -> None:
        """Broken where `y` is missing. A lone point is a dot."""
        points = np.column_stack([x, y])
        pieces = (points[a:b] for a, b, is_known in runs(np.isfinite(y)) if is_known)
        self.lines(look, (each if len(each) > 1 else each[[0, 0]] for each in pieces))

    def text(self, look: str, x: float, y: float, words: str, anchor: Anchor = "start") -> None:
        self.parts.append(Label(look, float(x), float(y), words, anchor))


def runs(values: NDArray[Any]) -> Iterator[tuple[int, int, Any]]:
    """Each stretch of equal values: its first row, the row after its last, and the value."""
    starts = [0, *np.flatnonzero(values[1:] != values[:-1]) + 1] if len(values) else []
    for start, stop in zip(starts, [*starts[1:], len(values)], strict=False):
        yield int(start), int(stop), values[start]


def shortened(name: str, longest: int) -> str:
    return name if len(name) <= longest else name[: longest - 1] + "…"
