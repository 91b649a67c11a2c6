"""The status bar: what the signal is, and whether the machine keeps up with it."""

from collections.abc import Sequence

from PySide6.QtCore import QElapsedTimer, QRectF
from PySide6.QtGui import QColor, QPainter

from leadwatch.monitor.dashboard.sources.signal_form import can_be_answered
from leadwatch.monitor.dashboard.style import theme
from leadwatch.monitor.dashboard.style.canvas import RIGHT, Canvas, plain_tip, write
from leadwatch.monitor.live.snapshot import Snapshot

HEIGHT_PX = 22
_BUSY_SHARE = 0.7
_NEWS_MS = 8000

Part = tuple[str, QColor]


class StatusBar(Canvas[tuple[Part, ...]]):
    """The first part is written on the left, the others on the right."""

    def __init__(self) -> None:
        super().__init__((("", theme.MUTED),))
        self._news = ""
        self._news_age = QElapsedTimer()

    def announce(self, news: str) -> None:
        """Say for a few seconds what has just happened."""
        self._news = news
        self._news_age.start()

    def report(self, snapshots: Sequence[Snapshot], shown: Snapshot | None, mute: str) -> None:
        """`shown` is the patient on screen; the load is that of all `snapshots`."""
        share = sum(snapshot.budget_share for snapshot in snapshots)
        lost = sum(snapshot.lost_samples for snapshot in snapshots)
        warnings = shown.warnings if shown else ()
        news = "" if self._news and self._news_age.hasExpired(_NEWS_MS) else self._news
        if warnings:
            count = f"{len(warnings)} warnings (I lists them): " if len(warnings) > 1 else ""
            remedy = "Ctrl+U sets this: " if can_be_answered(warnings[-1]) else ""
            parts = [(count + remedy + warnings[-1], theme.FAIR)]
            parts += [(news, theme.TEXT)] if news else []
        elif news:
            parts = [(news, theme.TEXT)]
        else:
            parts = [(signal_facts(shown) if shown else "", theme.MUTED)]
        if mute:
            parts.append((mute, theme.FAIR))
        parts.append(
            (f"Budget {100 * share:.0f} %", theme.FAIR if share > _BUSY_SHARE else theme.MUTED)
        )
        parts.append((f"Samples lost {lost:,}", theme.FAIR if lost else theme.MUTED))
        if parts[0] != self.content[0]:
            self.setToolTip(plain_tip(parts[0][0]))
        self.display(tuple(parts))

    def draw(self, painter: QPainter, area: QRectF) -> None:
        painter.fillRect(QRectF(0, 0, area.width(), 1), theme.RAISED)
        line = area.adjusted(8, 1, -12, 0)
        for text, colour in reversed(self.content[1:]):
            room = line.adjusted(line.width() / 2, 0, 0, 0)  # long news must not hide a warning
            line.setRight(line.right() - write(painter, room, text, 12, colour, RIGHT) - 20)
        write(painter, line, self.content[0][0], 12, self.content[0][1])


def signal_facts(snapshot: Snapshot) -> str:
    info = snapshot.info
    if info is None:
        return ""
    lead_count = len(info.leads)
    facts = [f"{lead_count} lead{'s' * (lead_count > 1)}", f"{info.fs_hz:.5g} Hz", info.unit]
    if snapshot.readings.mains_hz:
        facts.append(f"mains notch {snapshot.readings.mains_hz:g} Hz")
    if info.skipped:
        facts.append(f"left out: {', '.join(info.skipped)}")
    return " · ".join(facts)
