"""Ready or not, and the one thing to do next."""

from dataclasses import dataclass
from typing import Literal

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from leadwatch.dsp.results import Check
from leadwatch.monitor.dashboard.style import theme
from leadwatch.monitor.dashboard.style.canvas import (
    TOP_LEFT,
    Canvas,
    fill_rounded,
    write,
    write_wrapped,
)
from leadwatch.monitor.live.advice import first_advice

HEIGHT_PX = 100
_SETTLE_S = 2.0
_READING_S = 3.0  # a sentence that still holds stays long enough to be read

Standing = Literal["unknown", "fix", "steadying", "ready", "danger"]
_LOOKS = {
    "unknown": ("Cannot tell yet", theme.MUTED),
    "fix": ("Not ready", theme.FAIR),
    "steadying": ("Looks good", theme.ACCENT),
    "ready": ("Ready to record", theme.GOOD),
    "danger": ("Look at the patient", theme.POOR),
}


@dataclass(frozen=True)
class Verdict:
    standing: Standing = "unknown"
    advice: str = "Put the electrodes on and keep still."


class SteadyVerdict:
    """Turns checks that may flicker into a verdict that does not. A real fault shows at once."""

    def __init__(self) -> None:
        self._verdict = Verdict()
        self._said_s = 0.0
        self._ready = False
        self._since_s = 0.0  # since when the checks have agreed on `_ready`

    def follow(self, check: Check | None, in_danger: bool = False) -> Verdict:
        if in_danger:
            return Verdict("danger", "A life-threatening alarm has been raised.")
        ready = bool(check and check.ready)
        now_s = check.end_s if check else 0.0
        if ready != self._ready or now_s < self._since_s:
            self._ready, self._since_s = ready, now_s
        verdict = self._judge(check, settled=now_s - self._since_s >= _SETTLE_S)
        if verdict != self._verdict:
            self._verdict, self._said_s = verdict, now_s
        return verdict

    def _judge(self, check: Check | None, settled: bool) -> Verdict:
        if check is None:
            return Verdict()
        was_ready = self._verdict.standing == "ready"
        if check.ready:
            if settled or was_ready:
                return Verdict("ready", "Nothing needs fixing.")
            return Verdict("steadying", "Keep still for a moment.")
        slight = check.acceptable and not (check.bad_electrodes or check.reversal)
        if was_ready and slight and not settled:
            return self._verdict
        if self._verdict.advice in check.advice and 0 <= check.end_s - self._said_s < _READING_S:
            return self._verdict
        return Verdict("unknown" if check.acceptable is None else "fix", first_advice(check))


class VerdictCard(Canvas[Verdict]):
    background = theme.BACKGROUND

    def __init__(self) -> None:
        super().__init__(Verdict())

    def draw(self, painter: QPainter, area: QRectF) -> None:
        title, colour = _LOOKS[self.content.standing]
        box = area.adjusted(8, 6, -8, 0)
        fill_rounded(painter, box, theme.faded(colour, 0.14), 6)
        write(painter, QRectF(24, 12, box.width() - 32, 34), title, 28, colour, bold=True)
        size_px = 19 if len(self.content.advice) < 150 else 14
        room = box.adjusted(16, 43, -12, 0)
        write_wrapped(painter, room, self.content.advice, size_px, theme.TEXT, TOP_LEFT)
