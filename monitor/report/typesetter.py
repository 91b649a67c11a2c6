"""Sets text of any script in a PDF, with this computer's fonts where DejaVu Sans has no letter."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path

from fontTools.ttLib import TTFont
from fpdf import FPDF

from leadwatch.monitor.report.drawing import Anchor
from leadwatch.monitor.report.looks import Type

_FAMILY = "body"
_PT_PER_MM = 72 / 25.4
# Latin, Greek, Cyrillic and signs: no marks to place, no letters to join, and left to right.
_NEEDS_SHAPING = re.compile("[^ -\u02ff\u0370-\u0482\u1e00-\u1fff\u2010-\u2027\u2030-\u205e\u2212]")
_NOT_TEXT = ("Cc", "Cs", "Zl", "Zp")  # controls, and bytes of a file name that were no letters
_ODD_FACES = re.compile("bold|italic|oblique|light|thin|black|serif|mono|condensed", re.IGNORECASE)
_SHIFT = {"start": 0.0, "middle": 0.5, "end": 1.0}


class Typesetter:
    def __init__(self, pdf: FPDF) -> None:
        self._pdf = pdf
        # Matplotlib ships the font, but takes a second to import.
        spec = find_spec("matplotlib")
        folder = Path(spec.origin if spec and spec.origin else "").parent / "mpl-data/fonts/ttf"
        pdf.add_font(_FAMILY, "", folder / "DejaVuSans.ttf")
        pdf.add_font(_FAMILY, "B", folder / "DejaVuSans-Bold.ttf")
        self._covered = set(_letters_of(folder / "DejaVuSans-Bold.ttf"))
        self._covered &= _letters_of(folder / "DejaVuSans.ttf")
        self._fallbacks: list[str] = []
        self.lacking: set[str] = set()  # letters that no font has; they are set as their codes

    def width(self, words: str, type_: Type) -> float:
        return self._pdf.get_string_width(self._ready(words, type_))

    def wrapped(self, words: str, type_: Type, width_mm: float) -> list[str]:
        """Its lines: at least one."""
        lines = words.splitlines() or [""]
        return [part for line in lines for part in self._broken(line, type_, width_mm)]

    def fitted(self, words: str, type_: Type, width_mm: float) -> str:
        """One line, cut short if need be."""
        first, *rest = self.wrapped(words, type_, width_mm - type_.size_mm)
        return first + "…" * bool(rest)

    def put(self, x: float, y: float, words: str, type_: Type, anchor: Anchor = "start") -> None:
        """One line, with its baseline at `y`."""
        pdf, ready = self._pdf, self._ready(words, type_)
        if anchor != "start":
            x -= _SHIFT[anchor] * pdf.get_string_width(ready)
        pdf.set_text_color(type_.colour)
        if pdf.text_shaping:
            pdf.set_xy(x, y - 0.8 * type_.size_mm)  # where a cell one em high has this baseline
            pdf.cell(h=type_.size_mm, text=ready)
        elif ready:
            pdf.text(x, y, ready)

    def _broken(self, line: str, type_: Type, width_mm: float) -> Iterator[str]:
        if len(line) < 200 and self.width(line, type_) <= width_mm:
            yield line
            return
        self._ready(line, type_)  # one search for the fonts of all its letters
        part, used_mm = "", 0.0
        for piece in self._pieces(line, type_, width_mm):
            if part and used_mm + self.width(piece.rstrip(), type_) > width_mm:
                yield part.rstrip()
                part, used_mm = "", 0.0
            part, used_mm = part + piece, used_mm + self.width(piece, type_)
        yield part.rstrip()

    def _pieces(self, line: str, type_: Type, width_mm: float) -> Iterator[str]:
        """Words; or letters with their marks, where a script has no spaces."""
        for word in re.findall("[^ ]+ ?", line):
            if len(word) < 200 and self.width(word.rstrip(), type_) <= width_mm:
                yield word
            else:
                starts = [at for at, x in enumerate(word) if unicodedata.category(x)[0] != "M"]
                cuts = sorted({0, *starts, len(word)})
                yield from (word[a:b] for a, b in pairwise(cuts))

    def _ready(self, words: str, type_: Type) -> str:
        """Choose the font, and return the words as it can set them."""
        self._pdf.set_font(_FAMILY, "B" * type_.is_bold, type_.size_mm * _PT_PER_MM)
        needs_shaping = False
        if _NEEDS_SHAPING.search(words) or not self._covered.issuperset(words):
            words = "".join(" " if unicodedata.category(x) in _NOT_TEXT else x for x in words)
            if wanted := set(words) - self._covered - self.lacking:
                self._find_fonts(wanted)
            words, needs_shaping = "".join(map(self._stand_in, words)), True
        if needs_shaping != bool(self._pdf.text_shaping):
            self._pdf.set_text_shaping(needs_shaping)
        return words

    def _stand_in(self, letter: str) -> str:
        return f"[U+{ord(letter):04X}]" if letter in self.lacking else letter

    def _find_fonts(self, wanted: set[str]) -> None:
        offers = _offers(wanted)
        while best := max(offers, key=lambda path: len(offers[path] & wanted), default=None):
            if not offers.pop(best) & wanted:
                break
            family, letters = f"fallback{len(self._fallbacks)}", _letters_of(best)
            if not letters & wanted:
                continue
            try:
                self._pdf.add_font(family, "", best)
            except Exception:  # a font that cannot be embedded: another may do
                continue
            self._fallbacks.append(family)
            self._pdf.set_fallback_fonts(self._fallbacks, exact_match=False)
            self._covered |= letters
            wanted -= letters
        self.lacking |= wanted


def _offers(wanted: set[str]) -> dict[Path, set[str]]:
    """The installed fonts, the plainest first, each with those of the letters that it has."""
    from matplotlib.font_manager import findSystemFonts
    from matplotlib.ft2font import FT2Font

    paths = [Path(name) for name in findSystemFonts() if "lastresort" not in name.lower()]
    paths.sort(key=lambda path: (len(_ODD_FACES.findall(path.name)), "Sans" not in path.name, path))
    offers = {}
    for path in paths:
        with suppress(OSError, RuntimeError):  # a damaged font
            font = FT2Font(str(path))
            offers[path] = {letter for letter in wanted if font.get_char_index(ord(letter))}
    return offers


@cache
def _letters_of(path: Path) -> set[str]:
    """Empty for a file that is damaged, or holds pictures rather than outlines."""
    try:
        with TTFont(path, fontNumber=0, lazy=True) as font:
            has_outlines = "glyf" in font or "CFF " in font
            return set(map(chr, font.getBestCmap())) if has_outlines else set()
    except Exception:
        return set()
