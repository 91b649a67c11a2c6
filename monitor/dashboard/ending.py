"""Whatever in the window would end monitoring asks first."""

from collections.abc import Callable, Mapping, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox, QWidget

from leadwatch.monitor.dashboard.style.canvas import present
from leadwatch.monitor.live.session import Session

END = "End monitoring"
_MOST_NAMED = 4


def is_monitoring(session: Session) -> bool:
    """A file that stands still is only being looked at."""
    state = session.snapshot().state
    is_still = state in ("ended", "failed") or (state == "paused" and session.is_file)
    return not is_still or (state == "paused" and session.recording.is_under_way)


class EndingQuestion(QMessageBox):
    """Enter and Esc both keep monitoring, so that no slip of a key can end it."""

    def __init__(
        self, parent: QWidget, sessions: Sequence[Session], ways: Mapping[str, Callable[[], object]]
    ) -> None:
        super().__init__(parent)
        names = [session.name for session in sessions[:_MOST_NAMED]]
        names += [f"and {len(sessions) - _MOST_NAMED} more"] * (len(sessions) > _MOST_NAMED)
        recordings = ", and recording stops" * any(each.recording.is_under_way for each in sessions)
        self.setWindowTitle("End monitoring?")
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setText(f"This ends the monitoring of {', '.join(names)}.\n\nAlarms stop{recordings}.")
        self.ways = {title: self.addButton(title, self.ButtonRole.ActionRole) for title in ways}
        keep = self.addButton("Keep monitoring", self.ButtonRole.RejectRole)
        self.setDefaultButton(keep)
        self.setEscapeButton(keep)
        for title, go in ways.items():
            self.ways[title].clicked.connect(lambda _=False, go=go: go())


def ask_before_ending(
    parent: QWidget,
    sessions: Sequence[Session],
    end: Callable[[], object],
    other_ways: Mapping[str, Callable[[], object]] | None = None,
) -> None:
    """Call `end`: at once if none of `sessions` is being monitored, or else if the user agrees."""
    if monitored := [session for session in sessions if is_monitoring(session)]:
        present(EndingQuestion(parent, monitored, {**(other_ways or {}), END: end}))
    else:
        end()
