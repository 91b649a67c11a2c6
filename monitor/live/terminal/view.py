"""Shows sessions in a terminal until they end, their time is up, or the user stops them."""

import time
from collections.abc import Callable, Sequence

from rich.console import Console
from rich.live import Live

from leadwatch.monitor.live.session import Session
from leadwatch.monitor.live.snapshot import Snapshot
from leadwatch.monitor.live.terminal.keyboard import ending_by_signal, has_keyboard, on_each_line
from leadwatch.monitor.live.terminal.news import News
from leadwatch.monitor.live.terminal.table import render
from leadwatch.monitor.live.terminal.words import plain

POLL_S = 0.1
REDRAW_S = 0.5
REPRINT_S = 5.0  # into a file or a pipe, where nothing can be redrawn
BELL_EVERY_S = {"high": 1.0, "medium": 5.0, "low": 20.0}


def show_in_terminal(
    sessions: Sequence[Session], seconds: float | None, notices: Callable[[], Sequence[str]] = tuple
) -> None:
    """`notices` gives what is wrong with the ward as a whole. Each is told as it arises."""
    console = Console(markup=False, highlight=False, emoji=False)
    news = [News(session.marks) for session in sessions]

    def take(line: str) -> None:
        for session in sessions:
            if line:
                session.marks.drop(line)
            else:
                session.acknowledge()

    on_each_line(take)
    if console.is_interactive and has_keyboard():
        keys = "Enter acknowledges the alarms; after text, it drops a mark. Ctrl-C ends."
        console.print(keys, style="dim")
    has_bell = console.is_interactive and sessions[0].settings.alarms.sound
    told: Sequence[str] = ()
    shown_at = rang_at = time.monotonic()
    with ending_by_signal() as is_asked_to_end, Live(console=console, auto_refresh=False) as live:
        while True:
            snapshots, now = [session.snapshot() for session in sessions], time.monotonic()
            for each, snapshot in zip(news, snapshots, strict=True):
                prefix = f"{plain(snapshot.name)}: " if len(sessions) > 1 else ""
                for line in each.lines(snapshot):
                    console.print(prefix + line, soft_wrap=True)
            before, told = told, notices()
            for notice in (each for each in told if each not in before):
                console.print(f"Warning: {plain(notice)}", soft_wrap=True)
            if is_asked_to_end() or _is_over(snapshots, seconds):
                live.update(render(snapshots))  # left standing as the view closes
                break
            if console.is_interactive and now - shown_at >= REDRAW_S:
                live.update(render(snapshots), refresh=True)
                shown_at = now
            elif not console.is_interactive and not any(each.info for each in snapshots):
                shown_at = now
            elif now - shown_at >= REPRINT_S:
                console.print(render(snapshots), "")
                shown_at = now
            sounding = (snapshot.alarms.sounding for snapshot in snapshots)
            if has_bell and any(now - rang_at >= BELL_EVERY_S[each] for each in sounding if each):
                console.bell()
                rang_at = now
            time.sleep(POLL_S)
    if not console.is_interactive:
        console.line()


def _is_over(snapshots: Sequence[Snapshot], seconds: float | None) -> bool:
    if seconds is not None and max(snapshot.elapsed_s for snapshot in snapshots) >= seconds:
        return True
    return all(snapshot.state in ("ended", "failed") for snapshot in snapshots)
