"""The source's side of a session: runs it, and takes what it yields into a ring."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from threading import Event, Lock, Thread

from leadwatch.drivers.replay import Replay
from leadwatch.drivers.ring import Cursor, Ring
from leadwatch.drivers.stream import LinkStatus, Source, StreamInfo
from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.limits import check_limits
from leadwatch.monitor.live.faults import explain
from leadwatch.monitor.live.filtered import LONGEST_BLOCK_S
from leadwatch.monitor.live.signal_clock import SignalClock
from leadwatch.monitor.live.turns import TURNS

RING_S = 64
LONGEST_BACKLOG_S = 30  # a replay is held back at this
PRE_ROLL_S = 60  # analysed before a place that is sought, so that its readings are right at once
SILENT_S = 2.0
STOP_WAIT_S = 10  # a device has to be told to stop, and may be slow to answer


@dataclass
class Leg:
    """An unbroken run of samples: all of a device's, or a replay's from one seek to the next."""

    info: StreamInfo
    ring: Ring
    cursor: Cursor  # the analysis's
    shown_from: int  # samples before this one are pre-roll
    seek_count: int  # how many seeks had been asked for when it began
    ended: bool = False

    @property
    def longest_block(self) -> int:
        return round(LONGEST_BLOCK_S * self.info.fs_hz)

    def next_block(self, cursor: Cursor) -> FloatArray:
        """The next samples, perhaps none. A block never straddles the end of the pre-roll."""
        most, to_show = self.longest_block, self.shown_from - cursor.position
        return cursor.read(to_show if 0 < to_show < most else most)


class Intake:
    """The Sink that a source writes to, and the thread in which it runs."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self.name = source.name
        self.wake = Event()  # set when there is something for the analysis to do
        self.wakes_on_write = True
        self.replay = source if isinstance(source, Replay) else None
        if self.replay:
            self.replay.room, self.replay.turn = self.room, TURNS.step
        self.is_file = self.replay is not None and self.replay.seekable
        self.leg: Leg | None = None
        self.clock = SignalClock()
        self.error = ""
        self.sought: int | None = None  # the sample last sought
        self.seek_count = 0
        self._seeks_begun = 0
        self._waiting: list[Callable[[Leg, int], None]] = []
        self.started_at: float | None = None
        self._link = LinkStatus(state="connecting")
        self._heard_at = 0.0
        self._interrupt = Event()
        self._stopping = False
        self._lock = Lock()
        self._thread = Thread(target=self._run, name=f"source {source.name}", daemon=True)

    def start(self) -> None:
        with self._lock:
            if not self._stopping:
                self.started_at = time.monotonic()
                self._thread.start()

    def when_begun(self, attach: Callable[[Leg, int], None]) -> None:
        """Call `attach` with the leg and its next sample: now, or before the first is written."""
        with self._lock:
            if self.leg:
                attach(self.leg, self.leg.ring.head)
            else:
                self._waiting.append(attach)

    def ask_to_stop(self) -> None:
        with self._lock:
            self._stopping = True
            self._interrupt.set()

    def join(self) -> None:
        if self._thread.is_alive():
            self._thread.join(STOP_WAIT_S)

    def seek(self, sample: int) -> None:
        with self._lock:
            self.sought = sample
            self.seek_count += 1
            self._interrupt.set()

    @property
    def link(self) -> LinkStatus | None:
        """A device's status; one that has gone quiet without saying so counts as lost."""
        if self.replay:
            return self.replay.link_at(self.leg.ring.head) if self.leg else None
        link, leg = self._link, self.leg
        flowing = leg is not None and leg.ring.head > 0 and not leg.ended
        if self.error:  # which has an alarm of its own
            return replace(link, state="connecting", message=self.error)
        if flowing and link.state != "lost":
            if time.monotonic() - self._heard_at > SILENT_S:
                message = link.message or f"{self._source.name} has stopped sending samples."
                return replace(link, state="lost", message=message)
            if link.state == "connecting":
                return replace(link, state="streaming", message="")
        return link

    def room(self) -> int:
        """How many samples can be written without any reader coming near to missing one."""
        leg = self.leg
        return round(LONGEST_BACKLOG_S * leg.info.fs_hz) - leg.ring.backlog() if leg else 0

    def begin(self, info: StreamInfo) -> None:
        check_limits(info.name, info.fs_hz, len(info.leads))
        self._begin_leg(info, 0, 0)

    def write(self, block: FloatArray) -> None:
        assert self.leg is not None, "a source calls begin() before write()"
        self._heard_at = time.monotonic()
        self.leg.ring.write(block)
        # A gap is written late on purpose, so it says nothing of the time.
        if not self.replay and len(block) and not all(map(math.isnan, block[-1])):
            taken_at = self._heard_at - getattr(self._source, "lag_s", 0.0)
            self.clock.arrive((self.leg.ring.head - 1) / self.leg.info.fs_hz, taken_at)
        elif not self.replay:  # but after sleep it shows that `time.monotonic` has stood still
            head_s = self.leg.ring.head / self.leg.info.fs_hz
            if head_s > self.clock.signal_s(self._heard_at) + SILENT_S:
                self.clock.arrive(head_s, self._heard_at)
        if self.wakes_on_write:
            self.wake.set()

    def report(self, status: LinkStatus) -> None:
        self._link = status

    def _begin_leg(self, info: StreamInfo, first_sample: int, shown_from: int) -> None:
        ring = Ring(round(RING_S * info.fs_hz), len(info.leads), first_sample)
        with self._lock:
            self.leg = Leg(info, ring, ring.cursor(first_sample), shown_from, self._seeks_begun)
            while self._waiting:
                self._waiting.pop()(self.leg, first_sample)
        self.wake.set()

    def _run(self) -> None:
        sought = None
        while True:
            try:
                self._play(sought)
            except Exception as error:
                self.error = explain(error, f"Reading {self._source.name}")
            if self.leg and (self.error or not self._interrupt.is_set()):
                self.leg.ended = True
            self.wake.set()
            self._interrupt.wait()
            with self._lock:
                if self._stopping:
                    return
                self._interrupt.clear()
                sought, self._seeks_begun, self.error = self.sought, self.seek_count, ""

    def _play(self, sought: int | None) -> None:
        if sought is None or self.replay is None:
            self._source.run(self, self._interrupt)
            return
        info = self.replay.reader.info
        # From a whole second, so that readings fall at the times they would have without a seek.
        first = round(max(int(sought / info.fs_hz) - PRE_ROLL_S, 0) * info.fs_hz)
        self._begin_leg(info, first, sought)
        self.replay.play(self, self._interrupt, first, rushed=sought - first)
