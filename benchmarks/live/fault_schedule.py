"""A device that goes through the same six minutes for ever, and the checks on what became of it.

They hold the demo's muscle noise, motion, mains and lead-off, lost packets, and a dropped link.
"""

import time
from collections import Counter
from dataclasses import replace
from pathlib import Path
from threading import Event

import numpy as np

from benchmarks.live.verdict import Verdict
from leadwatch.drivers.formats import open_file
from leadwatch.drivers.simulator import open_demo
from leadwatch.drivers.stream import LinkStatus
from leadwatch.monitor.live.snapshot import Snapshot

ROUND_S = 360
DROPPED_FROM_S = 345  # to the end of the round, which hides the seam
LOST_PACKETS_S = (100.0, 100.04), (200.0, 200.5)
FAULTS = ("internal_error", "analysis_stalled", "recording_failed", "source_failed")


class FaultSchedule:
    name = "schedule"

    def __init__(self, seconds: float) -> None:
        demo = open_demo(seconds=ROUND_S)
        self.info = replace(demo.info, name=self.name, sample_count=None)
        self.round = np.concatenate(list(demo.blocks()))
        for from_s, to_s in (*LOST_PACKETS_S, (DROPPED_FROM_S, ROUND_S)):
            self.round[round(from_s * self.info.fs_hz) : round(to_s * self.info.fs_hz)] = np.nan
        self.sample_count = round(seconds * self.info.fs_hz)
        self._size = round(self.info.fs_hz)
        self.finished = Event()

    def samples(self, start: int, stop: int) -> np.ndarray:
        return self.round.take(np.arange(start, stop), axis=0, mode="wrap")

    def run(self, sink, stop: Event) -> None:
        sink.begin(self.info)
        all_room, was_dropped = sink.room(), False
        for at in range(0, self.sample_count, self._size):
            is_dropped = at / self.info.fs_hz % ROUND_S >= DROPPED_FROM_S
            # A link's status belongs to no sample, so the analysis catches up before it changes.
            wanted, was_dropped = all_room if is_dropped != was_dropped else self._size, is_dropped
            while sink.room() < wanted and not stop.is_set():
                time.sleep(0.002)
            if stop.is_set():
                break
            sink.report(LinkStatus(state="lost" if is_dropped else "streaming"))
            sink.write(self.samples(at, min(at + self._size, self.sample_count)))
        self.finished.set()


class AlarmCount:
    """Counts every alarm, though the history holds only the newest."""

    def __init__(self) -> None:
        self.by_kind: Counter[str] = Counter()
        self._newest = 0

    def follow(self, snapshot: Snapshot) -> None:
        new = [alarm for alarm in snapshot.alarms.history if alarm.number > self._newest]
        self.by_kind.update(alarm.kind for alarm in new)
        self._newest = max((alarm.number for alarm in new), default=self._newest)

    def judge(self, verdict: Verdict, seconds: float) -> None:
        for kind, count in sorted(self.by_kind.items()):
            verdict.note(f"alarms: {kind}", str(count))
        faults, drops = sum(self.by_kind[kind] for kind in FAULTS), int(seconds // ROUND_S)
        shown = self.by_kind["link_lost"]
        verdict.judge("faults of Leadwatch's own", str(faults), "0", not faults)
        verdict.judge("dropped links shown", str(shown), f">= {drops}", shown >= drops)


def judge_recording(verdict: Verdict, schedule: FaultSchedule, path: Path) -> None:
    """Read all of it back, and compare each sample with the one that was sent."""
    count = wrong = 0
    for block in open_file(path).blocks():
        sent = schedule.samples(count, count + len(block))
        wrong += np.count_nonzero(~np.isclose(block, sent, rtol=0, atol=1e-6, equal_nan=True))
        count += len(block)
    expected = schedule.sample_count
    verdict.judge("samples recorded", str(count), str(expected), count == expected)
    verdict.judge("recorded values that differ", str(wrong), "0", not wrong)
