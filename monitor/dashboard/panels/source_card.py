"""The source's name, how its link stands, its battery and its recording."""

from dataclasses import dataclass

from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter

from leadwatch.monitor.dashboard.style import theme
from leadwatch.monitor.dashboard.style.canvas import Canvas, fill_rounded, write
from leadwatch.monitor.live.snapshot import Snapshot
from leadwatch.monitor.words import clock

_STATES = {
    "starting": ("Starting", theme.MUTED),
    "connecting": ("Connecting", theme.FAIR),
    "streaming": ("Live", theme.GOOD),
    "lost": ("Link lost", theme.POOR),
    "paused": ("Paused", theme.ACCENT),
    "ended": ("Ended", theme.MUTED),
    "failed": ("Failed", theme.POOR),
}


@dataclass(frozen=True)
class SourceLine:
    name: str = ""
    facts: tuple[tuple[str, QColor], ...] = ()


def state_of(snapshot: Snapshot) -> tuple[str, QColor]:
    """A word and a colour. Only a device is ever called live."""
    playback = snapshot.playback
    if playback and snapshot.state == "streaming":
        word = "Replay" if playback.seekable else "Simulated"
        return word + (f" {playback.speed:g}×" if playback.speed != 1 else ""), theme.ACCENT
    return _STATES[snapshot.state]


def describe_source(snapshot: Snapshot) -> SourceLine:
    facts = [state_of(snapshot)]
    recording = snapshot.recording
    if recording and recording.error:
        facts.append(("NOT RECORDING", theme.POOR))
    elif recording:
        facts.append((f"REC {clock(recording.duration_s)}", theme.POOR))
    if snapshot.alarms.silence_left_s:
        facts.append(("Silenced", theme.FAIR))
    battery = snapshot.link.battery_percent if snapshot.link else None
    if battery is not None:
        low = snapshot.alarms.technical_of("battery_low")
        facts.append((f"Battery {battery} %", theme.FAIR if low else theme.MUTED))
    if snapshot.published_as:
        facts.append(("Publishing", theme.MUTED))
    return SourceLine(snapshot.name, tuple(facts))


class SourceCard(Canvas[SourceLine]):
    def __init__(self) -> None:
        super().__init__(SourceLine())

    def draw(self, painter: QPainter, area: QRectF) -> None:
        write(painter, QRectF(10, 4, area.width() - 14, 22), self.content.name, 17, bold=True)
        line = QRectF(10, 26, area.width() - 14, 18)
        for text, colour in self.content.facts:
            fill_rounded(painter, QRectF(line.left(), line.center().y() - 4, 8, 8), colour)
            line.adjust(12, 0, 0, 0)
            line.adjust(write(painter, line, text, 12, colour, bold=True) + 12, 0, 0, 0)
