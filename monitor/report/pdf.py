"""A document as a PDF, with its drawings at true scale. Lengths are in millimetres."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import accumulate
from typing import NamedTuple

from fpdf import FPDF

from leadwatch.monitor.report import document as parts
from leadwatch.monitor.report import looks
from leadwatch.monitor.report.document import Block, Cell, Document, Section, Table, Tone
from leadwatch.monitor.report.drawing import WIDTH_MM, Boxes, Drawing, Label
from leadwatch.monitor.report.looks import INK, MUTED, RULE, Type
from leadwatch.monitor.report.typesetter import Typesetter

_TOP_MM, _BOTTOM_MM = 17, 15
_LINE_MM, _GAP_MM, _GUTTER_MM = 3.7, 1.6, 8
_TONES: dict[Tone, Type] = {
    "plain": Type(INK, 2.7),
    "note": Type(MUTED, 2.35),
    "bold": Type(INK, 2.7, is_bold=True),
    "urgent": Type(looks.URGENT, 2.7, is_bold=True),
    "caution": Type(looks.CAUTION, 2.7),
}
_TITLE, _HEADING, _VALUE = (Type(INK, size_mm, is_bold=True) for size_mm in (6, 3.4, 4.6))
_SHORT_TABLE_ROWS = 26  # one that is no longer stays on one page
_LONGEST_ROW_LINES = 30  # a longer row may be broken between pages


class _Slab(NamedTuple):
    """A strip across the page that is never broken."""

    height_mm: float
    paint: Callable[[float], None]  # given its top
    keeps_next: bool = False
    head: "_Slab | None" = None  # to be repeated over it on a new page


def pdf_of(document: Document, paper: str) -> tuple[bytes, set[str]]:
    """The file, and the letters in it that no font on this computer has."""
    pages = _Pages(document, paper)
    return bytes(pages.pdf.output()), pages.text.lacking


class _Pages:
    def __init__(self, document: Document, paper: str) -> None:
        self.pdf = pdf = FPDF(format=paper)
        pdf.set_auto_page_break(False)
        pdf.alias_nb_pages("")  # or a "{nb}" in someone's note would be replaced
        pdf.c_margin = 0
        pdf.set_title(f"{document.title}: {document.subject}".encode(errors="replace").decode())
        pdf.set_creator("Leadwatch")
        pdf.set_lang("en")
        self.text = Typesetter(pdf)
        self._left = (pdf.w - WIDTH_MM) / 2
        self._right = self._left + WIDTH_MM
        pages = self._paginated(document)
        for number, page in enumerate(pages, 1):
            pdf.add_page()
            self._margins(document, number, len(pages))
            for top, slab in page:
                slab.paint(top)

    def _paginated(self, document: Document) -> list[list[tuple[float, _Slab]]]:
        pages: list[list[tuple[float, _Slab]]] = [[]]
        top, bottom = _TOP_MM + 5.0, self.pdf.h - _BOTTOM_MM
        for section in document.sections:
            slabs = list(self._section(section))
            for index, slab in enumerate(slabs):
                last = next(at for at in range(index, len(slabs)) if not slabs[at].keeps_next)
                needed = sum(each.height_mm for each in slabs[index : last + 1])
                is_full = top + (needed if needed <= bottom - _TOP_MM else slab.height_mm) > bottom
                if pages[-1] and (is_full or (section.starts_page and not index)):
                    pages.append([(_TOP_MM, slab.head)] if slab.head else [])
                    top = _TOP_MM + (slab.head.height_mm if slab.head else 0)
                pages[-1].append((top, slab))
                top += slab.height_mm
            top += _GAP_MM
        return pages

    def _margins(self, document: Document, number: int, count: int) -> None:
        text, note, left, right = self.text, _TONES["note"], self._left, self._right
        title, y = (_TITLE, _TOP_MM + 1) if number == 1 else (_TONES["bold"], _TOP_MM - 5)
        subject = title._replace(is_bold=False, size_mm=min(title.size_mm, 4.6))
        x = left + text.width(document.title, title) + 3
        room_mm = right - x - text.width(document.standing, note) - 3
        text.put(left, y, document.title, title)
        text.put(x, y, text.fitted(document.subject, subject, room_mm), subject)
        text.put(right, y, document.standing, note, "end")
        text.put(left, self.pdf.h - 9, document.footer, note)
        text.put(right, self.pdf.h - 9, f"Page {number} of {count}", note, "end")

    def _section(self, section: Section) -> Iterator[_Slab]:
        def heading(top: float) -> None:
            self.text.put(self._left, top + 4, section.title, _HEADING)
            self._rule(self._left, self._right, top + 5.3, INK, 0.3)

        if section.title:
            yield _Slab(6.6, heading, keeps_next=True)
        for block, following in zip(section.blocks, [*section.blocks[1:], None], strict=True):
            *slabs, last = self._block(block)
            is_explained = isinstance(following, parts.Legend) or (
                isinstance(following, parts.Paragraph) and following.tone == "note"
            )
            yield from slabs
            yield last._replace(height_mm=last.height_mm + _GAP_MM, keeps_next=is_explained)

    def _block(self, block: Block) -> list[_Slab]:
        match block:
            case parts.Paragraph():
                lines = self.text.wrapped(block.words, _TONES[block.tone], WIDTH_MM)
                return [_Slab(_LINE_MM, partial(self._line, x, block.tone)) for x in lines]
            case parts.Table():
                return self._table(block, self._left, WIDTH_MM)
            case parts.SideBySide():
                return [self._side_by_side(block)]
            case parts.Figure():
                return self._figure(block)
            case parts.Legend():
                return [_Slab(_LINE_MM, partial(self._legend, block))]
            case parts.Tiles():
                return [_Slab(15.5, partial(self._tiles, block))]
            case parts.Blanks():
                return [_Slab(13, partial(self._blanks, block))]

    def _line(self, words: str, tone: Tone, top: float) -> None:
        self.text.put(self._left, top + 2.8, words, _TONES[tone])

    def _table(self, table: Table, left: float, width_mm: float) -> list[_Slab]:
        edges = list(accumulate((width_mm * share for share in table.shares()), initial=left))
        titles = [Cell(column.title, "note") for column in table.columns]
        head = self._row(table, edges, titles)[0] if table.has_head else None
        is_short = len(table.rows) <= _SHORT_TABLE_ROWS
        slabs = [head._replace(keeps_next=True)] if head else []
        for cells in table.cells():
            rows = self._row(table, edges, cells)
            slabs += [row._replace(head=head, keeps_next=is_short and bool(head)) for row in rows]
        return slabs

    def _row(self, table: Table, edges: Sequence[float], cells: Sequence[Cell]) -> list[_Slab]:
        is_number = [column.is_number for column in table.columns]
        lefts = [edge + 3 * (at > 0 and is_number[at - 1]) for at, edge in enumerate(edges)]
        wrapped, types = [], []
        for at, cell in enumerate(cells):
            room_mm = edges[at + 1] - (edges[at] if is_number[at] else lefts[at]) - 1
            type_ = _TONES[cell.tone]
            if is_number[at] and cell.words[:1].isdigit():  # broken, it would read as two numbers
                fit = min(room_mm / self.text.width(cell.words, type_), 1)
                type_, room_mm = type_._replace(size_mm=fit * type_.size_mm), WIDTH_MM
            wrapped.append(self.text.wrapped(cell.words, type_, room_mm))
            types.append(type_)

        def paint(first: int, count: int, top: float) -> None:
            for at, (type_, lines) in enumerate(zip(types, wrapped, strict=True)):
                for down, line in enumerate(lines[first : first + count]):
                    y = top + 3.1 + down * _LINE_MM
                    if is_number[at]:
                        self.text.put(edges[at + 1], y, line, type_, "end")
                    else:
                        self.text.put(lefts[at], y, line, type_)
            self._rule(edges[0], edges[-1], top + count * _LINE_MM + 0.7, RULE, 0.12)

        most = max(map(len, wrapped))
        counts = {
            at: min(most - at, _LONGEST_ROW_LINES) for at in range(0, most, _LONGEST_ROW_LINES)
        }
        return [_Slab(n * _LINE_MM + 0.7, partial(paint, at, n)) for at, n in counts.items()]

    def _side_by_side(self, pair: parts.SideBySide) -> _Slab:
        width_mm = (WIDTH_MM - _GUTTER_MM) / 2
        sides = (
            self._table(pair.left, self._left, width_mm),
            self._table(pair.right, self._right - width_mm, width_mm),
        )

        def paint(top: float) -> None:
            for side in sides:
                tops = accumulate((row.height_mm for row in side), initial=top)
                for row, row_top in zip(side, tops, strict=False):
                    row.paint(row_top)

        return _Slab(max(sum(row.height_mm for row in side) for side in sides), paint)

    def _figure(self, figure: parts.Figure) -> list[_Slab]:
        note = _TONES["note"]
        room_mm = WIDTH_MM - self.text.width(figure.note, note) - 3
        lines = self.text.wrapped(figure.title, _TONES["bold"], room_mm) if figure.title else []

        def caption(top: float) -> None:
            for down, line in enumerate(lines):
                self._line(line, "bold", top + down * _LINE_MM)
            self.text.put(self._right, top + 2.8, figure.note, note, "end")

        return [
            _Slab(len(lines) * _LINE_MM + 0.6, caption, keeps_next=True),
            _Slab(figure.drawing.height_mm + 0.6, partial(self._drawing, figure.drawing)),
        ]

    def _drawing(self, drawing: Drawing, top: float) -> None:
        pdf, left = self.pdf, self._left
        for part in drawing.parts:
            if isinstance(part, Label):
                type_ = looks.TYPES[part.look]
                self.text.put(left + part.x, top + part.y, part.words, type_, part.anchor)
            elif isinstance(part, Boxes):
                pdf.set_fill_color(looks.FILLS[part.look])
                for x1, y1, x2, y2 in part.edges.tolist():
                    pdf.rect(left + x1, top + y1, x2 - x1, y2 - y1, "F")
            else:
                colour, width_mm = looks.PENS[part.look]
                with pdf.local_context(stroke_join_style="round", stroke_cap_style="round"):
                    pdf.set_draw_color(colour)
                    pdf.set_line_width(width_mm)
                    for line in part.lines:
                        pdf.polyline((line + (left, top)).tolist())  # noqa: RUF005

    def _legend(self, legend: parts.Legend, top: float) -> None:
        x, note = self._left, _TONES["note"]
        for look, words in legend.keys:
            self.pdf.set_fill_color(looks.FILLS[look])
            self.pdf.rect(x, top + 0.9, 3.2, 2, "F")
            self.text.put(x + 4.2, top + 2.8, words, note)
            x += self.text.width(words, note) + 8

    def _tiles(self, tiles: parts.Tiles, top: float) -> None:
        step_mm = (WIDTH_MM + 2) / len(tiles.tiles)
        for index, tile in enumerate(tiles.tiles):
            x = self._left + index * step_mm
            self.pdf.set_fill_color(looks.FILLS["lane"])
            self.pdf.rect(x, top + 0.5, step_mm - 2, 14.5, "F")
            self.text.put(x + 2, top + 4.2, tile.title, _TONES["note"])
            self.text.put(x + 2, top + 9.4, tile.value, _VALUE)
            self.text.put(x + 2, top + 13.2, tile.note, _TONES["note"])

    def _blanks(self, blanks: parts.Blanks, top: float) -> None:
        step_mm = (WIDTH_MM + _GUTTER_MM) / len(blanks.titles)
        for index, title in enumerate(blanks.titles):
            x, width_mm, note = self._left + index * step_mm, step_mm - _GUTTER_MM, _TONES["note"]
            self._rule(x, x + width_mm, top + 9, INK, 0.2)
            self.text.put(x, top + 12.2, self.text.fitted(title, note, width_mm), note)

    def _rule(self, left: float, right: float, y: float, colour: str, width_mm: float) -> None:
        self.pdf.set_draw_color(colour)
        self.pdf.set_line_width(width_mm)
        self.pdf.line(left, y, right, y)
