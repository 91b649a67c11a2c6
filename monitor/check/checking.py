"""Runs the placement check on a stretch of a file, or on a live source until it is ready."""

import time
from collections.abc import Callable
from dataclasses import replace
from queue import SimpleQueue

from leadwatch.drivers.stream import Reader, Source
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.dsp.pipeline import Pipeline
from leadwatch.dsp.placement.wording import SHORTEST_S
from leadwatch.dsp.results import Check
from leadwatch.dsp.strip import STRIP_S
from leadwatch.dsp.warm_up import CHECKS, for_alarms
from leadwatch.monitor.check.report import headline
from leadwatch.monitor.context import context_for
from leadwatch.monitor.live.session import Session
from leadwatch.monitor.live.snapshot import Snapshot
from leadwatch.monitor.live.terminal.keyboard import ending_by_signal
from leadwatch.monitor.live.terminal.outcome import raise_failures
from leadwatch.monitor.live.warm_up import WARM_UP
from leadwatch.monitor.settings import Settings
from leadwatch.monitor.words import clock

Tell = Callable[[str], None]
POLL_S = 0.05
STEADY_S = 4  # of checks that all say ready
FIRST_SAMPLE_S = 30  # the longest wait for a device
LOST_S = 5  # and for one whose samples have stopped
_UNLINKED = ("connecting", "lost")


def of_file(reader: Reader, settings: Settings, start_s: float, tell: Tell) -> Check:
    """The STRIP_S seconds from `start_s` on, judged whole."""
    info = reader.info
    options = replace(settings.options(), check_every_s=STRIP_S)
    pipeline = Pipeline(context_for(info, options))
    pipeline.may_measure = False  # the check needs none of it
    WARM_UP.on_compiling = tell
    while not WARM_UP.wait([*for_alarms(options), CHECKS], POLL_S):
        pass
    # One second more, so that the strip's last beat is known.
    checks: list[Check] = []
    first, left = round(start_s * info.fs_hz), round((STRIP_S + 1) * info.fs_hz)
    if info.sample_count is None or first < info.sample_count:
        for block in reader.blocks(first):
            checks += pipeline.push(block[:left]).checks
            if (left := left - len(block)) <= 0:
                break
    checks += pipeline.finish().checks
    for warning in reader.warnings:
        tell(f"Warning: {warning}")
    if not checks:
        remedy = "Give an earlier --start." if start_s else "Check that it was saved whole."
        raise LeadwatchError(f"{info.name} holds no samples from {start_s:g} s on. {remedy}")
    if left <= 0:
        tell("One stretch is judged. --start chooses another; `leadwatch analyze` judges them all.")
    return replace(checks[0], start_s=start_s, end_s=start_s + checks[0].end_s)


def of_live(source: Source, settings: Settings, seconds: float, tell: Tell) -> Check:
    """The newest check, once all is steadily ready, `seconds` of signal have come, or on Ctrl-C."""
    session, arrived = Session(source, settings), SimpleQueue[list[Check]]()
    session.set_attention("setup")
    session.listen(lambda _info, _block, results: arrived.put(results.checks))
    WARM_UP.on_compiling = tell
    watch = _Watch(seconds, settings, tell)
    with session, ending_by_signal() as is_asked_to_end:
        while not (watch.is_done or is_asked_to_end()):
            time.sleep(POLL_S)
            snapshot = session.snapshot()
            checks = [check for _ in range(arrived.qsize()) for check in arrived.get()]
            if snapshot.state not in _UNLINKED:  # what was judged before the link fell is stale
                watch.take(checks)
            watch.follow(snapshot)
    raise_failures([session])
    if watch.lost:
        raise LeadwatchError(f"The samples from {session.name} have stopped. {watch.lost}")
    return watch.newest or Check(
        start_s=0.0,
        end_s=0.0,
        acceptable=None,
        reasons=("It ended before there was enough signal to judge",),
        advice=(f"Let it run for more than {SHORTEST_S + 1:g} s",),
    )


class _Watch:
    """Says each change of advice, and knows when to stop."""

    def __init__(self, seconds: float, settings: Settings, tell: Tell) -> None:
        self._seconds, self._tell = seconds, tell
        self._convention = settings.display.electrode_convention
        self._said = ""
        self._ready_since_s: float | None = None
        self._streamed_at_s = 0.0
        self.newest: Check | None = None
        self.lost = ""
        self.is_done = False

    def take(self, checks: list[Check]) -> None:
        for check in checks:
            if self.is_done:
                return
            self.newest = check
            self._say(headline(check, self._convention), f"{clock(check.end_s)} ")
            if not check.ready:
                self._ready_since_s = None
            elif self._ready_since_s is None:
                self._ready_since_s = check.end_s
            since_s = self._ready_since_s
            is_steady = since_s is not None and check.end_s - since_s >= STEADY_S
            self.is_done = is_steady or check.end_s >= self._seconds

    def follow(self, snapshot: Snapshot) -> None:
        if snapshot.state == "streaming":
            self._streamed_at_s = snapshot.elapsed_s
        elif snapshot.state in _UNLINKED:
            self.newest = self._ready_since_s = None
            self._say(snapshot.message)
        waited_s = snapshot.elapsed_s - self._streamed_at_s
        if snapshot.info is None:
            self.is_done |= waited_s > max(self._seconds, FIRST_SAMPLE_S)
        elif snapshot.state in _UNLINKED and waited_s > LOST_S:
            self.lost, self.is_done = snapshot.message, True
        self.is_done |= snapshot.state in ("ended", "failed") or any(
            alarm.kind == "internal_error" for alarm in snapshot.alarms.technical
        )

    def _say(self, sentence: str, prefix: str = "") -> None:
        if sentence != self._said:
            self._said = sentence
            self._tell(prefix + sentence)
