"""The lines over the traces: what to do now, and what has been done to the trace."""

from dataclasses import dataclass

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from leadwatch.monitor.dashboard.style import theme
from leadwatch.monitor.dashboard.style.canvas import (
    CENTRE,
    Canvas,
    fill_rounded,
    plain_tip,
    text_width,
    write,
)
from leadwatch.monitor.live.advice import Notice
from leadwatch.monitor.live.snapshot import Snapshot, Trace

_ROW_PX = 28


@dataclass(frozen=True)
class Notices:
    lines: tuple[Notice, ...] = ()
    badges: tuple[str, ...] = ()

    @property
    def text(self) -> str:
        return "\n".join(line.text for line in self.lines)


def badges_of(snapshot: Snapshot, trace: Trace | None, frozen: bool) -> tuple[str, ...]:
    """They follow the trace that is drawn, not the switches, so they are never ahead of it."""
    badges = []
    if snapshot.info and snapshot.info.unit == "counts":
        badges.append("COUNTS, NOT mV")
    if trace and trace.correction:
        badges.append(f"{trace.correction} SWAP CORRECTED")
    if trace and trace.denoised:
        delay_s = snapshot.display.delay_s
        badges.append(f"DENOISED · {delay_s:.1f} s delay" if delay_s else "DENOISED")
    elif snapshot.display.denoising == "learning":
        badges.append("DENOISER LEARNING")
    if frozen:
        badges.append("FROZEN")
    return tuple(badges)


class NoticeLine(Canvas[Notices]):
    """It grows by a row for each notice, so that none hides another."""

    background = theme.BACKGROUND

    def __init__(self) -> None:
        super().__init__(Notices())

    def set_zoom(self, zoom: float) -> None:
        self.zoom = zoom
        self.setFixedHeight(round(_ROW_PX * max(len(self.content.lines), 1) * zoom))

    def display(self, content: Notices) -> None:
        has_changed = content.lines != self.content.lines
        super().display(content)
        if has_changed:
            self.setToolTip(plain_tip(content.text))
            self.set_zoom(self.zoom)

    def draw(self, painter: QPainter, area: QRectF) -> None:
        line = QRectF(8, 4, area.width() - 16, _ROW_PX - 6)
        for badge in reversed(self.content.badges):
            width = text_width(badge, 12, bold=True) + 16
            box = QRectF(line.right() - width, line.top(), width, line.height())
            fill_rounded(painter, box, theme.NOTICE)
            write(painter, box, badge, 12, theme.BACKGROUND, CENTRE, bold=True)
            line.setRight(box.left() - 6)
        for notice in self.content.lines:
            if notice.level == "calm":
                write(painter, line, notice.text, 13, theme.MUTED)
            else:
                colour = theme.POOR if notice.level == "trouble" else theme.FAIR
                fill_rounded(painter, line, theme.faded(colour, 0.16))
                write(painter, line.adjusted(8, 0, -8, 0), notice.text, 14, colour, bold=True)
            line = QRectF(8, line.top() + _ROW_PX, area.width() - 16, line.height())
