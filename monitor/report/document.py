"""What a report is made of. The HTML page and the PDF set the same document, and add no content."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from leadwatch.monitor.report.drawing import Drawing

Tone = Literal["plain", "note", "bold", "urgent", "caution"]


class Cell(NamedTuple):
    words: str
    tone: Tone = "plain"


@dataclass(frozen=True)
class Paragraph:
    words: str  # its line breaks are kept
    tone: Tone = "plain"


@dataclass(frozen=True)
class Legend:
    keys: Sequence[tuple[str, str]]  # a look, and what it means


class Tile(NamedTuple):
    title: str
    value: str
    note: str


@dataclass(frozen=True)
class Tiles:
    tiles: Sequence[Tile]


class Column(NamedTuple):
    title: str
    share: float = 1  # of the width, against the other columns'
    is_number: bool = True


@dataclass(frozen=True)
class Table:
    columns: Sequence[Column]
    rows: Sequence[Sequence[str | Cell]]

    @property
    def has_head(self) -> bool:
        return any(column.title for column in self.columns)

    def cells(self) -> list[list[Cell]]:
        return [[Cell(x) if isinstance(x, str) else x for x in row] for row in self.rows]

    def shares(self) -> list[float]:
        whole = sum(column.share for column in self.columns)
        return [column.share / whole for column in self.columns]


@dataclass(frozen=True)
class SideBySide:
    left: Table
    right: Table


@dataclass(frozen=True)
class Figure:
    drawing: Drawing
    title: str = ""
    note: str = ""


@dataclass(frozen=True)
class Blanks:
    """Lines to write on by hand, side by side, each over its title."""

    titles: Sequence[str]


Block = Paragraph | Legend | Tiles | Table | SideBySide | Figure | Blanks


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]
    starts_page: bool = False


@dataclass(frozen=True, kw_only=True)
class Document:
    title: str
    subject: str  # whose it is; on every page
    standing: str  # whether it has been reviewed; on every page
    sections: Sequence[Section]
    footer: str
