"""The main window. It paints the newest snapshots on a timer; nothing waits for it."""

import time
from collections.abc import Sequence

from PySide6.QtCore import QEvent, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QMainWindow

from leadwatch.monitor.dashboard.alarms.sound import Sounder, platform_players
from leadwatch.monitor.dashboard.alarms.tones import TONES
from leadwatch.monitor.dashboard.ending import ask_before_ending, is_monitoring
from leadwatch.monitor.dashboard.menus.bar import build_menus
from leadwatch.monitor.dashboard.screen import Screen
from leadwatch.monitor.dashboard.sources.opener import Opener
from leadwatch.monitor.live.session import Session
from leadwatch.monitor.live.turns import TURNS
from leadwatch.monitor.settings import Settings
from leadwatch.monitor.ward.ward import Ward

_FRAME_MS, _WARD_FRAME_MS = 25, 40
_READINGS_S = 0.1
_SMALLEST_PX = (1024, 580)


class Window(QMainWindow):
    def __init__(
        self,
        sessions: Sequence[Session],
        settings: Settings,
        audible: bool = True,
        ward: Ward | None = None,
    ) -> None:
        """With no `ward` it has one of its own, which keeps no history."""
        super().__init__()
        self.content = Screen(ward or Ward(settings))
        self._may_close = False
        self.sounder = Sounder(settings.alarms.sound, platform_players() if audible else [])
        self.opener = Opener(self.content)
        self.commands = build_menus(self, self.content, self.opener, self.sounder)
        self.setCentralWidget(self.content)
        self.setMinimumSize(*_SMALLEST_PX)
        self.setAcceptDrops(True)
        self._read_at_s = 0.0
        self.timer = QTimer(self)
        self.timer.setTimerType(Qt.TimerType.PreciseTimer)
        self.timer.timeout.connect(self.tick)
        for session in sessions:
            self.opener.adopt(session)
        self.content.changed.connect(self.refresh)
        self.timer.start(_FRAME_MS)
        self.refresh()

    def refresh(self) -> None:
        """Bring everything up to date, not only the traces."""
        for patient in self.content.patients:
            patient.refresh()
        self._show_readings(with_tiles=True)

    def _show_readings(self, with_tiles: bool) -> None:
        screen = self.content
        self._read_at_s = time.monotonic()
        sounding = {snapshot.alarms.sounding for snapshot in screen.snapshots}
        self.sounder.sound(next((priority for priority in TONES if priority in sounding), None))
        self.opener.remember_device()
        if self._is_in_sight():
            screen.show_traces()
            screen.show_readings(self.sounder.mute, with_tiles)
            self.commands.refresh()
        name = screen.shown.session.name if screen.shown else "Ward" if screen.patients else ""
        self.setWindowTitle(f"{name} – Leadwatch" if name else "Leadwatch")
        frame_ms = _FRAME_MS if screen.shown else _WARD_FRAME_MS
        if frame_ms != self.timer.interval():
            self.timer.setInterval(frame_ms)

    def shut_down(self) -> None:
        """Stop every source, and close every recording."""
        self.timer.stop()
        self.sounder.stop()
        self.content.beds.close()

    def closeEvent(self, event: QCloseEvent) -> None:
        sessions = self.content.beds.sessions
        if not self._may_close and any(map(is_monitoring, sessions)):
            event.ignore()
            ask_before_ending(self, sessions, self._close_for_good)

    def _close_for_good(self) -> None:
        self._may_close = True
        QTimer.singleShot(0, self, self.close)  # once the question, which is its child, has gone

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        urls = event.mimeData().urls()
        self.opener.open_files([url.toLocalFile() for url in urls if url.isLocalFile()])
        event.acceptProposedAction()

    def tick(self) -> None:
        screen = self.content
        with TURNS.frame():
            if time.monotonic() - self._read_at_s < _READINGS_S:
                if self._is_in_sight():
                    screen.show_traces()
            elif screen.shown or not self._is_in_sight():
                self.refresh()
            else:  # the tiles keep their patients fresh, a few in each frame
                self._show_readings(with_tiles=False)

    def event(self, event: QEvent) -> bool:
        if event.type() != QEvent.Type.UpdateRequest:
            return super().event(event)
        with TURNS.frame():
            return super().event(event)

    def _is_in_sight(self) -> bool:
        return self.isVisible() and not self.isMinimized()
