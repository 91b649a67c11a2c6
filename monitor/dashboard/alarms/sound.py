"""Playing alarm tones through the platform's own player, in a process of its own."""

import math
import shutil
import sys
import time
from pathlib import Path

from PySide6.QtCore import QObject, QProcess, QTemporaryDir

from leadwatch.monitor.dashboard.alarms.tones import SILENCE, TONES, Tone, write_tone
from leadwatch.monitor.live.snapshot import Priority

_HANG_S = 5.0  # beyond the tone's own length
_WINSOUND = "import sys, winsound; winsound.PlaySound(sys.argv[1], winsound.SND_FILENAME)"


def platform_players() -> list[list[str]]:
    """Commands that play the WAV file named after them, the most likely first."""
    if sys.platform == "win32":
        return [[sys.executable, "-c", _WINSOUND]]
    paths = map(shutil.which, ("afplay", "pw-play", "paplay", "aplay"))
    return [[path] for path in paths if path]


class Sounder(QObject):
    """Repeats the tone of the priority that is sounding, and knows when it cannot be heard."""

    def __init__(self, enabled: bool, players: list[list[str]]) -> None:
        super().__init__()
        self.enabled = enabled
        self._players = players
        self._player = 0
        self._failures = 0  # in a row
        self._folder = QTemporaryDir()
        self._process: QProcess | None = None
        self._tone: Tone | None = None
        self._started_s = -math.inf

    @property
    def mute(self) -> str:
        """Why alarms cannot be heard; empty if they can."""
        if self._failures >= len(self._players):
            return "Mute: no sound device"
        return "" if self.enabled else "Mute: sound is switched off"

    def sound(self, priority: Priority | None) -> None:
        """Call this often, with what should be heard now."""
        if not self._players:
            return
        self._collect()
        tone = TONES[priority] if priority and self.enabled else SILENCE
        if tone is not self._tone or time.monotonic() - self._started_s >= tone.repeat_s:
            self._play(tone)

    def stop(self) -> None:
        process, self._process = self._process, None
        if process:
            process.kill()
            process.waitForFinished(200)

    def _collect(self) -> None:
        """Learn how the last tone went; after a failure, try the next player at once."""
        process, tone = self._process, self._tone
        if process is None or tone is None:
            return
        running = process.state() != QProcess.ProcessState.NotRunning
        if running and time.monotonic() - self._started_s < tone.duration_s + _HANG_S:
            return
        faultless = process.error() == QProcess.ProcessError.UnknownError
        played = not running and faultless and process.exitCode() == 0
        self.stop()
        self._failures = 0 if played else self._failures + 1
        if not played:
            self._player = (self._player + 1) % len(self._players)
            if self._failures % len(self._players):
                self._started_s = -math.inf

    def _play(self, tone: Tone) -> None:
        self.stop()
        self._tone, self._started_s = tone, time.monotonic()
        path = Path(self._folder.filePath(f"{tone.pitch_hz:g}.wav"))
        try:
            if not path.exists():
                write_tone(tone, path)
        except OSError:
            self._failures = len(self._players)
            return
        program, *arguments = self._players[self._player]
        self._process = QProcess()
        self._process.setStandardOutputFile(QProcess.nullDevice())
        self._process.setStandardErrorFile(QProcess.nullDevice())
        self._process.start(program, [*arguments, str(path)])
