"""A torso from the front, with each electrode in its place."""

from dataclasses import dataclass
from functools import cache

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen, QTransform

from leadwatch.dsp.results import Check, ElectrodeState
from leadwatch.monitor.dashboard.setup.one_lead import STRAP, Guide
from leadwatch.monitor.dashboard.style import theme
from leadwatch.monitor.dashboard.style.canvas import (
    CENTRE,
    Canvas,
    fill_rounded,
    write,
    write_wrapped,
)
from leadwatch.monitor.live.electrode_names import Convention, cable_colour, renamed
from leadwatch.monitor.words import sentence

_WIDTH, _HEIGHT, _RADIUS = 400, 440, 12
_ROW_PX, _LEGEND_ROWS = 24, 5
# From the breastbone, toward the patient's left, and down from the top of the neck.
_PLACES = {
    "RA": (-104, 98),
    "LA": (104, 98),
    "V1": (-20, 182),
    "V2": (20, 182),
    "V3": (35, 217),
    "V4": (53, 250),
    "V5": (90, 250),
    "V6": (127, 250),
    "RL": (-78, 384),
    "LL": (78, 384),
}
_CABLE_INKS = {
    "white": "#f4f4f4",
    "black": "#000000",
    "red": "#c9252d",
    "yellow": "#f5d523",
    "green": "#1c8a43",
    "blue": "#2763d8",
    "orange": "#f28a1e",
    "brown": "#7b4a26",
    "violet": "#7d43c4",
}
_LIGHTS = {"good": theme.GOOD, "fair": theme.FAIR, "poor": theme.POOR, "off": theme.POOR}
_SKIN = QColor("#18232e")


@dataclass(frozen=True)
class Body:
    electrodes: tuple[tuple[str, ElectrodeState], ...] = ()
    swapped: tuple[str, ...] = ()
    convention: Convention = "AHA"
    note: str = ""  # why no electrode is drawn
    guide: Guide | None = None

    def states(self) -> dict[str, tuple[str, QColor]]:
        """A word and a colour for each electrode to draw. No lead measures the ground, RL."""
        known = dict(self.electrodes)
        states = {}
        parts = dict(self.guide.electrodes) if self.guide else {}
        for name in _PLACES:
            if name in self.swapped and (name not in known or known[name].status != "off"):
                states[name] = "Swapped", theme.POOR
            elif name in known and known[name].status in _LIGHTS:
                state = known[name]
                word = sentence(state.status)
                cause = f": {state.cause}" if state.cause not in (None, "off") else ""
                states[name] = word + cause, _LIGHTS[state.status]
            elif name in parts:
                states[name] = parts[name], theme.FAINT
            elif name in known:
                states[name] = "Cannot tell", theme.FAINT
            elif name == "RL" and len(known) > 2:
                states[name] = "Ground", theme.FAINT
        return states


def body_of(check: Check | None, convention: Convention, guide: Guide | None = None) -> Body:
    if guide:
        electrodes = tuple(check.electrodes.items()) if check and guide.electrodes else ()
        return Body(electrodes, (), convention, renamed(guide.note, convention), guide)
    if check is None:
        return Body(convention=convention, note="The electrodes appear after a few beats.")
    return Body(
        tuple(check.electrodes.items()),
        tuple(check.reversal.split("-")) if check.reversal else (),
        convention,
        "These leads do not say where their electrodes are. If they are standard leads, "
        "name them under File, Rate, unit and leads.",
    )


class Torso(Canvas[Body]):
    def __init__(self) -> None:
        super().__init__(Body())

    def draw(self, painter: QPainter, area: QRectF) -> None:
        body, states = self.content, self.content.states()
        head = QRectF(12, 6, area.width() - 24, 18)
        write(painter, head, f"ELECTRODES · {body.convention}", 11, theme.MUTED, bold=True)
        legend = area.adjusted(20, area.height() - _ROW_PX * _LEGEND_ROWS - 10, -8, -10)
        room = QRectF(0, head.bottom(), area.width(), legend.top() - head.bottom() - 8)
        scale = min(room.width() / _WIDTH, room.height() / _HEIGHT)
        painter.save()
        painter.translate(room.center().x(), room.center().y() - scale * _HEIGHT / 2)
        painter.scale(scale, scale)
        _draw_body(painter)
        if body.guide is STRAP:
            _draw_strap(painter)
        if len(body.swapped) == 2 and all(name in _PLACES for name in body.swapped):
            painter.setPen(QPen(theme.POOR, 2, Qt.PenStyle.DashLine))
            painter.drawLine(*(QPointF(*_PLACES[name]) for name in body.swapped))
        for name, (_, light) in states.items():
            _draw_electrode(painter, name, light, body.convention)
        painter.restore()
        if not states or body.guide:
            below = legend.adjusted(0, _ROW_PX * len(states) + 4, -12, 0)
            write_wrapped(painter, below, body.note, 13)
        limbs = [name for name in ("RA", "LA", "LL", "RL") if name in states]
        for index, name in enumerate(limbs + [name for name in states if name not in limbs]):
            across, down = divmod(index, _LEGEND_ROWS)
            row = QRectF(legend.left(), legend.top() + down * _ROW_PX, legend.width() / 2, _ROW_PX)
            _draw_legend(
                painter, row.translated(across * row.width(), 0), name, body, *states[name]
            )


@cache
def _outline() -> QPainterPath:
    half = QPainterPath(QPointF(-1, 6))
    half.lineTo(34, 6)
    half.cubicTo(32, 30, 34, 42, 52, 50)
    half.cubicTo(84, 64, 120, 64, 146, 76)
    half.cubicTo(176, 90, 182, 130, 184, 170)
    half.cubicTo(186, 210, 190, 250, 192, 290)
    half.lineTo(152, 294)
    half.cubicTo(148, 250, 142, 210, 136, 172)
    half.cubicTo(134, 230, 122, 280, 116, 322)
    half.cubicTo(114, 360, 126, 396, 130, 432)
    half.lineTo(-1, 432)
    half.closeSubpath()
    return half.united(QTransform.fromScale(-1, 1).map(half))


def _draw_body(painter: QPainter) -> None:
    painter.setPen(QPen(theme.LINE.lighter(130), 1.5))
    painter.setBrush(_SKIN)
    painter.drawPath(_outline())
    fill_rounded(painter, QRectF(-6, 84, 12, 152), theme.faded(theme.LINE, 0.7), 6)
    for side in (-1, 1):
        bones = QPainterPath(QPointF(side * 12, 80))
        bones.cubicTo(side * 45, 70, side * 80, 84, side * 126, 76)
        for rib in range(7):
            y, reach = 100 + 24 * rib, (84, 104, 114, 120, 122, 120, 114)[rib]
            bones.moveTo(side * (11 + 6 * max(rib - 4, 0)), y)
            bones.cubicTo(
                side * 45, y + 8 + 4 * rib, side * 90, y + 6 + 6 * rib, side * reach, y + 2 * rib
            )
        painter.setPen(QPen(theme.faded(theme.LINE, 0.6), 3, c=Qt.PenCapStyle.RoundCap))
        painter.drawPath(bones)
    painter.drawEllipse(QPointF(0, 356), 2, 3)
    for text, left in (("Patient's right", -196), ("Patient's left", 86)):
        write(painter, QRectF(left, 26, 110, 18), text, 13, theme.MUTED, CENTRE)


def _draw_strap(painter: QPainter) -> None:
    fill_rounded(painter, QRectF(-132, 226, 264, 24), theme.BACKGROUND, 6)
    for left in (-100, 36):
        fill_rounded(painter, QRectF(left, 231, 64, 14), theme.FAINT, 7)
    fill_rounded(painter, QRectF(-26, 220, 52, 36), theme.ACCENT, 16)


def _draw_electrode(painter: QPainter, name: str, light: QColor, convention: Convention) -> None:
    """The ring says how it stands; the disc has the colour of its cable."""
    centre, cable = QPointF(*_PLACES[name]), QColor(_CABLE_INKS[cable_colour(name, convention)])
    painter.setPen(Qt.PenStyle.NoPen)
    halo = [(_RADIUS + 16, theme.faded(light, 0.3))] if light in (theme.POOR, theme.FAIR) else []
    rings = [(_RADIUS + 6, light), (_RADIUS + 2, theme.BACKGROUND), (_RADIUS, cable)]
    for radius, colour in halo + rings:
        painter.setBrush(colour)
        painter.drawEllipse(centre, radius, radius)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    box = QRectF(centre.x() - 15, centre.y() - 10, 30, 20)
    write(painter, box, renamed(name, convention), 12, theme.ink_on(cable), CENTRE, bold=True)


def _draw_legend(
    painter: QPainter, row: QRectF, name: str, body: Body, word: str, light: QColor
) -> None:
    write(painter, row, renamed(name, body.convention), 14, bold=True)
    write(painter, row.adjusted(28, 0, 0, 0), cable_colour(name, body.convention), 11, theme.MUTED)
    calm = light in (theme.GOOD, theme.FAINT)
    write(painter, row.adjusted(72, 0, -4, 0), word, 13, light, bold=not calm)
