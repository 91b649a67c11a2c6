"""The line over the traces: what to do now, and what has been done to the trace."""

from dataclasses import dataclass

from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter

from leadwatch.dsp.results import Check
from leadwatch.monitor.dashboard.setup.verdict import first_advice
from leadwatch.monitor.dashboard.style import theme
from leadwatch.monitor.dashboard.style.canvas import (
    CENTRE,
    Canvas,
    fill_rounded,
    plain_tip,
    text_width,
    write,
)
from leadwatch.monitor.live.snapshot import Display, Snapshot, Trace

HEIGHT_PX = 28


@dataclass(frozen=True)
class Notice:
    text: str = ""
    colour: QColor | None = None  # None: nothing needs doing
    badges: tuple[str, ...] = ()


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


def notice_of(snapshot: Snapshot, with_advice: bool) -> tuple[str, QColor | None]:
    """The one sentence that matters most, and its colour if it asks for something."""
    check = snapshot.readings.check  # None during a life-threatening alarm
    if line := _trouble(snapshot) or (check and _swap(snapshot.display, check)):
        return line
    if check is None or not with_advice:
        return "", None
    if check.ready:
        statuses = snapshot.readings.quality.status if snapshot.readings.quality else ()
        is_belied = "poor" in statuses or "off" in statuses  # quality is newer than the check
        return "" if is_belied else "Electrodes: nothing needs fixing", None
    return first_advice(check), None if check.acceptable is None else theme.FAIR


def _swap(display: Display, check: Check) -> tuple[str, QColor] | None:
    if display.correction and check.ready:
        return "The cables look right now. Press X to end the correction.", theme.FAIR
    if display.correction and check.reversal == display.correction:
        return (
            "Swap the cables back: quality, axes and ST are still of the swapped leads.",
            theme.FAIR,
        )
    if display.correction or not display.offered_correction:
        return None
    sure = f" ({100 * check.reversal_confidence:.0f} % sure)" if check.reversal_confidence else ""
    first, second = display.offered_correction.split("-")
    remedy = "Swap them back, or press X to correct the display."
    return f"{first} and {second} look swapped{sure}. {remedy}", theme.FAIR


def _trouble(snapshot: Snapshot) -> tuple[str, QColor] | None:
    """What matters more than any electrode."""
    if snapshot.recording and snapshot.recording.error:
        return snapshot.recording.error, theme.POOR
    if snapshot.message and snapshot.state in ("lost", "failed"):
        return snapshot.message, theme.POOR
    for alarm in snapshot.alarms.technical:  # its banner has no room for a long remedy
        if alarm.priority != "low" and alarm.detail and alarm.end_s is None:
            return f"{alarm.title}: {alarm.detail}", theme.POOR
    if snapshot.link and snapshot.link.warning:
        return snapshot.link.warning, theme.FAIR
    return None


class NoticeLine(Canvas[Notice]):
    background = theme.BACKGROUND

    def __init__(self) -> None:
        super().__init__(Notice())

    def display(self, content: Notice) -> None:
        if content.text != self.content.text:
            self.setToolTip(plain_tip(content.text))
        super().display(content)

    def draw(self, painter: QPainter, area: QRectF) -> None:
        notice, line = self.content, area.adjusted(8, 4, -8, -2)
        for badge in reversed(notice.badges):
            width = text_width(badge, 12, bold=True) + 16
            box = QRectF(line.right() - width, line.top(), width, line.height())
            fill_rounded(painter, box, theme.NOTICE)
            write(painter, box, badge, 12, theme.BACKGROUND, CENTRE, bold=True)
            line.setRight(box.left() - 6)
        if notice.colour is None:
            write(painter, line, notice.text, 13, theme.MUTED)
        else:
            fill_rounded(painter, line, theme.faded(notice.colour, 0.16))
            write(painter, line.adjusted(8, 0, -8, 0), notice.text, 14, notice.colour, bold=True)
