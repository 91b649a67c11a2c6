"""How each part of a drawing looks, on a screen and on paper alike. Sizes are in millimetres."""

from typing import NamedTuple

INK, MUTED, RULE = "#17212b", "#5a6672", "#d5dae0"
URGENT, CAUTION = "#b3261e", "#8a5a00"
_BLUE, _VENTRICULAR, _SUPRAVENTRICULAR, _PACED = "#14508c", "#c0186c", "#00879b", "#6b46c1"


class Pen(NamedTuple):
    colour: str
    width_mm: float


class Type(NamedTuple):
    colour: str = MUTED
    size_mm: float = 2.3
    is_bold: bool = False


FILLS = {
    # The statuses differ in lightness too, for a printer with no colour.
    "good": "#c4e8cf",
    "fair": "#f0b93e",
    "poor": "#c8372d",
    "off": "#3f4650",
    "best": _BLUE,
    "untrusted": "#dcdfe3",
    "lane": "#f6f7f9",
    "spread": "#bcd4ec",
    "band": "#eaf1f9",
    "fibrillation": "#e08a1e",
    "event": _BLUE,
    "N": "#46525e",
    "S": _SUPRAVENTRICULAR,
    "V": _VENTRICULAR,
    "P": _PACED,
    "Q": "#a9b1ba",
    "trend": _BLUE,
    "second": "#e08a1e",
}
PENS = {
    "grid": Pen("#c3c9d0", 0.12),
    "axis": Pen(MUTED, 0.18),
    "trend": Pen(_BLUE, 0.32),
    "second": Pen(FILLS["second"], 0.32),
    "trace": Pen("#000000", 0.22),
    "fine": Pen("#f7dcdc", 0.08),
    "bold": Pen("#eaaaaa", 0.16),
    "border": Pen("#5b93cf", 0.14),
}
TYPES = {
    "label": Type(),
    "small": Type(size_mm=1.9),
    "lead": Type(INK, is_bold=True),
    "N": Type(),
    "S": Type(_SUPRAVENTRICULAR, is_bold=True),
    "V": Type(_VENTRICULAR, is_bold=True),
    "P": Type(_PACED),
    "Q": Type(),
}
