"""The findings at a glance, which follow every correction, and the line of keys and news."""

from collections.abc import Callable

from PySide6.QtCore import QRectF, Qt, QTimer
from PySide6.QtGui import QColor, QMouseEvent, QPainter

from leadwatch.monitor.dashboard.style import theme
from leadwatch.monitor.dashboard.style.canvas import CENTRE, RIGHT, fill_rounded, text_width, write
from leadwatch.monitor.dashboard.workbench.clock import length
from leadwatch.monitor.dashboard.workbench.events import rhythm_words
from leadwatch.monitor.dashboard.workbench.pane import COLOURS, FIBRILLATION, Pane
from leadwatch.monitor.dashboard.workbench.review import Review
from leadwatch.monitor.holter.beats import UNMATCHED
from leadwatch.monitor.holter.view import View
from leadwatch.monitor.words import counted

_UNKNOWN = "–"
_NEWS_MS = 6000


def findings(view: View) -> list[tuple[str, str, str, QColor, str]]:
    """Each as its title, its figure, a note, a colour, and the command that leads to it."""
    summary = view.summary
    classes, rate, pauses = summary["beat_classes"], summary["rate"], summary["pauses"]
    atrial, early = summary["atrial_fibrillation"], summary["supraventricular"]

    def whole(value: float | None) -> str:
        return _UNKNOWN if value is None else f"{value:,.0f}"

    def runs(ectopy: dict[str, int | None]) -> str:
        return "not known" if ectopy["runs"] is None else counted(ectopy["runs"], "run")

    burden = atrial["burden_percent"]
    others = [f"{classes[each]:,} {each}" for each in "PQ" if classes[each]]
    longest = f"longest {length(pauses['longest_s'])}" if pauses["longest_s"] else ""
    return [
        ("Beats", whole(summary["beats"]), ", ".join(others), theme.TEXT, "All Q beats"),
        ("V", whole(classes["V"]), runs(summary["ventricular"]), COLOURS["V"], "All V beats"),
        (
            "S",
            whole(None if early["runs"] is None else classes["S"]),
            runs(early),
            COLOURS["S"],
            "All S beats",
        ),
        ("Lowest", whole(rate["min_bpm"]), "", theme.TEXT, "Lowest rate"),
        ("Mean", whole(rate["mean_bpm"]), "", theme.TEXT, ""),
        ("Highest", whole(rate["max_bpm"]), "bpm", theme.TEXT, "Highest rate"),
        (
            "Fibrillation",
            _UNKNOWN if burden is None else f"{burden:.3g} %",
            "not known" if burden is None else counted(atrial["episodes"], "episode"),
            FIBRILLATION if burden else theme.TEXT,
            "Longest fibrillation",
        ),
        (
            "Pauses",
            whole(pauses["count"]),
            longest,
            theme.POOR if longest else theme.TEXT,
            "Longest interval",
        ),
    ]


class Header(Pane):
    background = theme.PANEL

    def __init__(self, review: Review, run: Callable[[str], object]) -> None:
        super().__init__(review)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setFixedHeight(50)
        self._run = run
        self._commands: list[tuple[QRectF, str]] = []

    def mousePressEvent(self, event: QMouseEvent) -> None:
        for box, command in self._commands:
            if command and box.contains(event.position()):
                self._run(command)

    def draw(self, painter: QPainter, area: QRectF) -> None:
        view, info = self.review.view, self.review.view.info
        shown = findings(view)
        widths_px = [
            max(text_width(title, 11), text_width(figure, 19, True) + text_width(note, 11) + 6) + 22
            for title, figure, note, _, _ in shown
        ]
        left = max(area.right() - sum(widths_px), 200)
        name = QRectF(12, 5, left - 28, 22)
        write(
            painter,
            name,
            " · ".join(filter(None, (view.details.patient, info.name))),
            16,
            bold=True,
        )
        facts = [f"{info.start:%Y-%m-%d %H:%M}"] if info.start else []
        facts.append(length(view.duration_s) + " (a part)" * (not view.summary["complete"]))
        facts.append(
            f"{int(100 * view.summary['analysable_s'] / view.duration_s + 0.01)} % analysable"
        )
        write(painter, name.translated(0, 20), " · ".join(facts), 11, theme.MUTED)
        self._commands = []
        for (title, figure, note, colour, command), width_px in zip(shown, widths_px, strict=True):
            write(painter, QRectF(left, 5, width_px, 15), title, 11, theme.MUTED)
            used_px = write(painter, QRectF(left, 20, width_px, 25), figure, 19, colour, bold=True)
            write(painter, QRectF(left + used_px + 6, 25, width_px, 20), note, 11, theme.MUTED)
            self._commands.append((QRectF(left, 0, width_px, area.height()), command))
            left += width_px


class Whereabouts(Pane):
    """Where the cursor is, and how far the review has come."""

    background = theme.PANEL

    def __init__(self, review: Review) -> None:
        super().__init__(review)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        review.moved.connect(lambda _: self.update())

    def draw(self, painter: QPainter, area: QRectF) -> None:
        review, view, line = self.review, self.review.view, area.adjusted(12, 0, -12, 0)
        standing = "Reviewed" if view.reviewed_at else "Not reviewed"
        words = f"{counted(view.correction_count, 'correction')} · {standing}"
        ink = theme.GOOD if view.reviewed_at else theme.MUTED
        line.setRight(line.right() - write(painter, line, words, 12, ink, RIGHT) - 24)
        facts = [review.clock(review.cursor_s, decimals=2), rhythm_words(review, review.cursor_s)]
        if len(rows := review.selected_rows()) == 1:
            morphology = view.beats["morphology"][rows[0]]
            facts.append(
                "unmatched beat" if morphology == UNMATCHED else f"morphology {morphology}"
            )
        write(painter, line, " · ".join(filter(None, facts)), 12, theme.TEXT, RIGHT)


class HintLine(Pane):
    """The keys of the pane in use, and what the last one did."""

    background = theme.PANEL

    def __init__(self, review: Review, hints: Callable[[], str]) -> None:
        super().__init__(review)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setFixedHeight(26)
        self.news, self._hints = "", hints
        self._timer = QTimer(self, singleShot=True, interval=_NEWS_MS)
        self._timer.timeout.connect(lambda: self._announce(""))
        review.said.connect(self._announce)
        review.moved.connect(lambda _: self.update())

    def _announce(self, news: str) -> None:
        self.news = news
        self.setAccessibleDescription(news)
        if news:
            self._timer.start()
        self.update()

    def draw(self, painter: QPainter, area: QRectF) -> None:
        line = area.adjusted(10, 4, -12, -4)
        line.setRight(line.right() - write(painter, line, self.news, 12, theme.ACCENT, RIGHT) - 16)
        for hint in f"{self._hints()}|F1:all keys".split("|"):
            keys, _, meaning = hint.partition(":")
            cap = QRectF(
                line.left(), line.top(), text_width(keys, 11, bold=True) + 10, line.height()
            )
            if cap.right() + text_width(meaning, 11) + 5 > line.right():
                break
            fill_rounded(painter, cap, theme.RAISED, 3)
            write(painter, cap, keys, 11, theme.TEXT, CENTRE, bold=True)
            line.setLeft(cap.right() + 5)
            line.setLeft(line.left() + write(painter, line, meaning, 11, theme.MUTED) + 12)
