"""Follows a recording in the terminal: one line of status, the news, and marks that are typed."""

import time

from rich.console import Console
from rich.live import Live
from rich.text import Text

from leadwatch.monitor.live.alarm_kinds import title_of
from leadwatch.monitor.live.session import Session
from leadwatch.monitor.live.snapshot import Snapshot
from leadwatch.monitor.live.terminal.keyboard import ending_by_signal, has_keyboard, on_each_line
from leadwatch.monitor.live.terminal.news import News
from leadwatch.monitor.live.terminal.words import number, plain
from leadwatch.monitor.words import clock

POLL_S = 0.1
FIRST_SAMPLE_S = 30  # a timed recording waits at least this long for a device


def follow_recording(session: Session, seconds: float | None) -> None:
    """Until the recording is complete or has failed, the source ends, or the user stops it."""
    console, news = Console(markup=False, highlight=False, emoji=False), News(session.marks)

    def take(line: str) -> None:
        if line or has_keyboard():  # a program's blank line is no event
            session.marks.drop(line)

    on_each_line(take)
    has_begun = False
    live = Live(console=console, auto_refresh=False, transient=True)
    with ending_by_signal() as is_asked_to_end, live:
        while True:
            is_recording, snapshot = session.recording.is_under_way, session.snapshot()
            if not has_begun and snapshot.recording and snapshot.recording.duration_s:
                has_begun = True
                keys = "Enter drops a mark, with any text before it. " * has_keyboard()
                began = f"Recording to {snapshot.recording.path}. {keys}Ctrl-C ends."
                console.print(plain(began), soft_wrap=True)
            for line in news.lines(snapshot):
                console.print(line, soft_wrap=True)
            if is_asked_to_end() or not is_recording or _is_over(snapshot, seconds):
                break
            live.update(Text(plain(_status(snapshot))), refresh=True)
            time.sleep(POLL_S)
    if snapshot.recording and snapshot.recording.error:
        console.bell()


def _is_over(snapshot: Snapshot, seconds: float | None) -> bool:
    if snapshot.info is None and seconds is not None:
        return snapshot.state == "failed" or snapshot.elapsed_s > max(seconds, FIRST_SAMPLE_S)
    return snapshot.state in ("ended", "failed")


def _status(snapshot: Snapshot) -> str:
    readings = snapshot.readings
    if snapshot.state != "streaming":
        return snapshot.message
    if not snapshot.alarms.are_armed:
        return f"{clock(snapshot.position_s)}   {title_of('not_armed')}"
    best_lead = readings.quality and readings.quality.best_lead
    return (
        f"{clock(snapshot.position_s)}   {number(readings.rate_bpm)} bpm   "
        + (f"{readings.rhythm_words}   " if readings.rhythm_words else "")
        + (f"best lead {best_lead}" if best_lead else "no usable lead")
        + f"   samples lost {snapshot.lost_samples}"
    )
