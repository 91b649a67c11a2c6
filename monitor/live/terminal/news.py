"""What has changed since the last snapshot, as lines that can scroll away or go to a log."""

import re
from collections.abc import Iterator

from leadwatch.monitor.live.alarm_kinds import KINDS
from leadwatch.monitor.live.marks import Marks
from leadwatch.monitor.live.snapshot import Snapshot
from leadwatch.monitor.live.terminal.words import plain
from leadwatch.monitor.words import clock


class News:
    """Follows one session."""

    def __init__(self, marks: Marks) -> None:
        self._marks = marks
        self._has_ended: dict[int, bool] = {}  # by each alarm's number
        self._said: set[str] = set()

    def lines(self, snapshot: Snapshot) -> list[str]:
        marks = [f"{clock(mark.time_s)} Marked: {mark.text}" for mark in self._marks.take_new()]
        return [plain(line) for line in (*self._notes(snapshot), *marks, *self._alarms(snapshot))]

    def _notes(self, snapshot: Snapshot) -> Iterator[str]:
        notes = [f"Warning: {warning}" for warning in snapshot.warnings]
        if snapshot.state == "connecting":
            notes.append(snapshot.message)
        # A note whose figures move, as a measured rate does, is still the same note.
        gists = {re.sub(r"\d+ Hz", "", note): note for note in notes}
        yield from (note for gist, note in gists.items() if gist not in self._said)
        self._said = set(gists)

    def _alarms(self, snapshot: Snapshot) -> Iterator[str]:
        history = snapshot.alarms.history
        for alarm in reversed(history):
            if alarm.number not in self._has_ended:
                title = f"{clock(alarm.start_s)} ALARM ({alarm.priority}) {alarm.title}"
                yield f"{title}: {alarm.detail}" if alarm.detail else title
            if alarm.end_s is not None and not self._has_ended.get(alarm.number):
                over = KINDS[alarm.kind].when_over or f"{alarm.title} ended"
                yield f"{clock(alarm.end_s)} {over}"
        self._has_ended = {alarm.number: alarm.end_s is not None for alarm in history}
