"""A device that goes through the same hour for ever, and the checks on what became of it.

Each six minutes hold a scenario of the demo, lost packets, and a dropped link.
"""

import time
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from threading import Event

import numpy as np

from benchmarks.live.verdict import Verdict
from leadwatch.drivers.formats import open_file
from leadwatch.drivers.simulator import open_demo
from leadwatch.drivers.stream import LinkStatus
from leadwatch.monitor.ward.alarm_log import Entry
from leadwatch.monitor.ward.look_back.stay import Stay

ROUND_S, BLOCK_S = 360, 5
ROUNDS = (
    *("default", "atrial-fibrillation", "default", "bigeminy", "arrest"),
    *("default", "supraventricular-tachycardia", "st-elevation", "paced", "asystole"),
)
MISSING = np.iinfo(np.int16).min
DROPPED_FROM_S = 345  # to the end of the round, which hides the seam
LOST_PACKETS_S = (100.0, 100.04), (200.0, 200.5)
FAULTS = ("internal_error", "analysis_stalled", "recording_failed", "source_failed")


class FaultSchedule:
    name = "schedule"

    def __init__(self, seconds: float) -> None:
        self.info = replace(open_demo().info, name=self.name)
        self._counts = np.concatenate([self._round(scenario) for scenario in ROUNDS])
        self.sample_count = round(seconds * self.info.fs_hz)
        self._size = round(BLOCK_S * self.info.fs_hz)
        self.is_held_up: Callable[[], bool] = bool  # by anything but the ring's readers
        self.finished = Event()

    def samples(self, start: int, stop: int) -> np.ndarray:
        counts = self._counts.take(np.arange(start, stop) % len(self._counts), axis=0)
        return np.where(counts == MISSING, np.nan, counts * self.info.step)

    def _round(self, scenario: str) -> np.ndarray:
        samples = np.concatenate(list(open_demo(scenario, seconds=ROUND_S).blocks()))
        counts = np.rint(samples / self.info.step).astype(np.int16)
        for from_s, to_s in (*LOST_PACKETS_S, (DROPPED_FROM_S, ROUND_S)):
            counts[round(from_s * self.info.fs_hz) : round(to_s * self.info.fs_hz)] = MISSING
        return counts

    def run(self, sink, stop: Event) -> None:
        sink.begin(self.info)
        all_room, was_dropped = sink.room(), False
        for at in range(0, self.sample_count, self._size):
            is_dropped = at / self.info.fs_hz % ROUND_S >= DROPPED_FROM_S
            # A link's status belongs to no sample, so the analysis catches up before it changes.
            wanted, was_dropped = all_room if is_dropped != was_dropped else self._size, is_dropped
            while (sink.room() < wanted or self.is_held_up()) and not stop.is_set():
                time.sleep(0.003)
            if stop.is_set():
                break
            sink.report(LinkStatus(state="lost" if is_dropped else "streaming"))
            sink.write(self.samples(at, min(at + self._size, self.sample_count)))
        self.finished.set()


def judge_alarms(verdict: Verdict, entries: list[Entry], seconds: float) -> None:
    by_kind = Counter(entry.kind for entry in entries)
    for kind, count in sorted(by_kind.items()):
        verdict.note(f"alarms in the log: {kind}", str(count))
    faults, drops = sum(by_kind[kind] for kind in FAULTS), int(seconds // ROUND_S)
    shown = by_kind["link_lost"]
    verdict.judge("faults of Leadwatch's own", str(faults), "0", not faults)
    verdict.judge("dropped links shown", str(shown), f">= {drops}", shown >= drops)


def judge_look_back(verdict: Verdict, schedule: FaultSchedule, stay: Stay, kept_s: float) -> None:
    """A minute of each hour that is kept is compared with what was sent."""
    about, minute = stay.about, round(60 * schedule.info.fs_hz)
    held_s, is_to_end = stay.end_s - stay.start_s, about.end_sample == schedule.sample_count
    figure, bar = (
        f"{held_s / 3600:g} h, {stay.path.stat().st_size / 1e6:.0f} MB",
        f"{kept_s / 3600:g} h",
    )
    verdict.judge("look back", figure, bar, is_to_end and abs(held_s - kept_s) < 1)
    wrong = sum(
        _count_wrong(stay.samples(stop - minute, stop), schedule.samples(stop - minute, stop))
        for stop in range(about.end_sample, about.first_sample + minute, -59 * minute)
    )
    verdict.judge("its values that differ", str(wrong), "0", not wrong)


def _count_wrong(read: np.ndarray, sent: np.ndarray) -> int:
    return np.count_nonzero(~(np.abs(read - sent) <= 1e-6) & ~(np.isnan(read) & np.isnan(sent)))


def judge_recording(verdict: Verdict, schedule: FaultSchedule, path: Path) -> None:
    """Read all of it back, and compare each sample with the one that was sent."""
    count = wrong = 0
    for block in open_file(path).blocks():
        sent = schedule.samples(count, count + len(block))
        wrong += _count_wrong(block, sent)
        count += len(block)
    expected = schedule.sample_count
    verdict.judge("samples recorded", str(count), str(expected), count == expected)
    verdict.judge("recorded values that differ", str(wrong), "0", not wrong)
