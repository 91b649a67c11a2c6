"""Keeps the ward's past on disk, in a thread that a slow or full disk may hold up freely."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from threading import Event, Lock, Thread

from leadwatch.monitor.live.faults import explain
from leadwatch.monitor.live.session import Session
from leadwatch.monitor.live.snapshot import Alarm
from leadwatch.monitor.live.turns import TURNS
from leadwatch.monitor.settings.model import HistorySettings
from leadwatch.monitor.ward.alarm_log import AlarmLog, Entry
from leadwatch.monitor.ward.look_back.stay import delete_expired
from leadwatch.monitor.ward.look_back.writer import StayWriter

POLL_S = 0.25
TIDY_EVERY_S = 600
STOP_WAIT_S = 30
MOST_WAITING_ALARMS = 10_000  # for a disk that is full; beyond it the oldest are not logged
_LOG_FAILS = "Alarms are not being logged."
_LOOK_BACK_FAILS = "Nothing is being kept to look back on."


def look_back_folder(settings: HistorySettings) -> Path:
    return settings.path / "look-back"


def terms(settings: HistorySettings) -> str:
    """Where the look back is kept, for how long, and how to turn it off."""
    if not settings.look_back_hours:
        return "Nothing is being kept to look back on: see history.look_back_hours in the settings."
    hours = f"{settings.look_back_hours:g} hours"
    return (
        f"The last {hours} of each patient are kept in {look_back_folder(settings)}, until {hours} "
        "after monitoring ends. --no-look-back, or history.look_back_hours = 0, keeps nothing."
    )


class History:
    """The alarm log, and a stay for each source that is not a file: a file is its own past."""

    def __init__(self, settings: HistorySettings) -> None:
        self.settings = settings
        self.alarm_log = AlarmLog(settings.path)
        self._writers: dict[Session, StayWriter] = {}
        self._leaving: set[Session] = set()
        self._entries: dict[tuple[str, int], Entry] = {}  # those yet to be written
        self._entries_lock = Lock()
        self._problems: dict[object, str] = {}  # by what has the problem
        self._stop = Event()
        self._thread = Thread(target=self._run, name="history", daemon=True)
        self._thread.start()

    @property
    def problems(self) -> tuple[str, ...]:
        """What is not being kept just now, and why."""
        said = list(self._problems.copy().values())
        if any(writer.has_gap for writer in self._writers.copy().values()):
            said.append("The disk was too slow, so the look back has a gap.")
        return tuple(dict.fromkeys(said))

    @property
    def waiting_bytes(self) -> int:
        """Of look back, for the disk."""
        return sum(writer.waiting_bytes for writer in self._writers.copy().values())

    @property
    def keeps_any(self) -> bool:
        return bool(self._writers)

    @property
    def terms(self) -> str:
        return terms(self.settings)

    def follow(self, session: Session) -> None:
        """Call it before the session starts, so that nothing is missed."""
        if self.settings.alarm_log_days:
            session.follow_alarms(partial(self._take_alarm, session))
        if self.settings.look_back_hours and not session.is_file:
            folder, kept_s = look_back_folder(self.settings), 3600 * self.settings.look_back_hours
            self._writers[session] = StayWriter(session, folder, kept_s)

    def release(self, session: Session) -> None:
        """Call it once the session has stopped."""
        if session in self._writers:
            self._leaving.add(session)

    def path_of(self, session: Session) -> Path | None:
        """Of the session's stay, once some of that is on the disk."""
        writer = self._writers.get(session)
        return writer.path if writer and writer.has_written else None

    def close(self) -> None:
        """Write what is left."""
        self._stop.set()
        self._thread.join(STOP_WAIT_S)

    def _take_alarm(self, session: Session, alarm: Alarm) -> None:
        entry = Entry(
            stay=session.key,
            number=alarm.number,
            bed=session.identity.bed,
            name=session.identity.name,
            source=session.source_name,
            replayed=session.is_replay,
            kind=alarm.kind,
            title=alarm.title,
            priority=alarm.priority,
            detail=alarm.detail,
            start_s=alarm.start_s,
            raised_at=alarm.raised_at.timestamp(),
            ended_at=alarm.ended_at.timestamp() if alarm.ended_at else None,
            acknowledged_at=alarm.acknowledged_at.timestamp() if alarm.acknowledged_at else None,
        )
        with self._entries_lock:
            self._entries[entry.stay, entry.number] = entry
            if len(self._entries) > MOST_WAITING_ALARMS:
                del self._entries[next(iter(self._entries))]

    def _run(self) -> None:
        tidied_at = -math.inf
        while True:
            is_last = self._stop.wait(POLL_S)
            if self._entries:
                self._attempt(self.alarm_log, _LOG_FAILS, self._write_alarms)
            for session, writer in self._writers.copy().items():
                is_leaving = is_last or session in self._leaving
                if is_leaving or writer.is_due:
                    TURNS.let_frame_pass()
                    self._attempt(writer, _LOOK_BACK_FAILS, writer.write)
                if is_leaving:
                    writer.close()
                if is_leaving and not is_last:
                    self._problems.pop(self._writers.pop(session), None)
                    self._leaving.discard(session)
            if time.monotonic() - tidied_at >= TIDY_EVERY_S:
                tidied_at = time.monotonic()
                with suppress(Exception):  # writing meets the same trouble, and says so
                    self._tidy()
            if is_last:
                self.alarm_log.close()
                return

    def _attempt(self, owner: object, consequence: str, work: Callable[[], None]) -> None:
        try:
            work()
        except Exception as error:
            if owner not in self._problems:  # one entry in the log for a fault that repeats
                self._problems[owner] = f"{consequence} {explain(error, 'Writing')}"
        else:
            self._problems.pop(owner, None)

    def _write_alarms(self) -> None:
        with self._entries_lock:
            entries = self._entries.copy()
        try:
            self.alarm_log.write(entries.values())
        except Exception:
            self.alarm_log.close()  # so that a file put in its place is found
            raise
        with self._entries_lock:
            for key, entry in entries.items():
                if self._entries.get(key) is entry:
                    del self._entries[key]

    def _tidy(self) -> None:
        in_use = {writer.path for writer in self._writers.copy().values()}
        delete_expired(look_back_folder(self.settings), in_use)
        if self.settings.alarm_log_days:
            self.alarm_log.forget_before(time.time() - 86400 * self.settings.alarm_log_days)
