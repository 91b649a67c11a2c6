"""Days of 12 leads at 500 Hz through a live session, as fast as they go, with recording on.

Every hour holds the same samples, so the last must give the readings of the first, at the same
times. The recording needs 45 MB of temporary space for each hour.
"""

import argparse
import time
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil

from benchmarks.live.fault_schedule import AlarmCount, FaultSchedule, judge_recording
from benchmarks.live.verdict import Verdict
from leadwatch.dsp.results import Results
from leadwatch.monitor.live.session import Session
from leadwatch.monitor.settings import load_settings

HOUR_S = 3600
SAME_BEAT_S = 0.05
MOST_GROWTH_MIB = 10  # from the second hour on, by when the alarm history is full


@dataclass
class Hour:
    beats_s: list[float] = field(default_factory=list)  # from the hour's start
    rates_bpm: list[float] = field(default_factory=list)
    good_s: float = 0.0  # summed over the leads
    gmsc: list[float] = field(default_factory=list)


class Hours:
    """Keeps the readings of the first and the last hour, and the memory in use after each."""

    def __init__(self, count: int) -> None:
        self.first, self.last = Hour(), Hour()
        self.memory_mib: list[float] = []
        self.sample_count = 0
        self._kept = {0: self.first, count - 1: self.last}

    def note(self, info, block: np.ndarray, results: Results) -> None:
        self.sample_count += len(block)
        if self.sample_count / info.fs_hz >= HOUR_S * (len(self.memory_mib) + 1):
            self.memory_mib.append(psutil.Process().memory_info().rss / 2**20)
        for beat in results.beats:
            self._hour(beat.time_s).beats_s.append(beat.time_s % HOUR_S)
        for rate in results.rates:
            self._hour(rate.time_s).rates_bpm += [rate.bpm] if rate.bpm else []
        for window in results.quality:
            good_s = window.status.count("good") * (window.end_s - window.start_s)
            self._hour(window.start_s).good_s += good_s
        for each in results.coherence:
            self._hour(each.end_s).gmsc += [] if each.gmsc is None else [each.gmsc]

    def _hour(self, time_s: float) -> Hour:
        return self._kept.get(int(time_s // HOUR_S)) or Hour()


def judge_readings(verdict: Verdict, first: Hour, last: Hour) -> None:
    early_s, late_s = np.array(first.beats_s), np.array(last.beats_s)
    shifts_s = np.array([late_s[np.abs(late_s - at).argmin()] - at for at in early_s])
    is_same = np.abs(shifts_s) < SAME_BEAT_S
    same, drift_ms = is_same.sum() / max(len(early_s), len(late_s)), 1000 * shifts_s[is_same].mean()
    verdict.judge(
        "last hour's beats that are the first's", f"{same:.2%}", ">= 99.5 %", same >= 0.995
    )
    verdict.judge("their mean drift", f"{drift_ms:z.3f} ms", "under 1", abs(drift_ms) < 1)
    for name, read in {
        "seconds with a rate": lambda hour: len(hour.rates_bpm),
        "mean rate": lambda hour: np.mean(hour.rates_bpm),
        "good lead-seconds": lambda hour: hour.good_s,
        "mean GMSC": lambda hour: np.mean(hour.gmsc),
    }.items():
        early, late = read(first), read(last)
        figure = f"{early:.5g}, {late:.5g}"
        verdict.judge(
            f"{name}: first, last hour", figure, "within 1 %", abs(late / early - 1) < 0.01
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=int, default=72, help="3 or more")
    parser.add_argument("--denoise", action="store_true")
    chosen = parser.parse_args()
    if chosen.hours < 3:
        parser.error("--hours must be 3 or more")
    seconds, verdict, alarms = chosen.hours * HOUR_S, Verdict(), AlarmCount()
    schedule, hours = FaultSchedule(seconds), Hours(chosen.hours)
    session = Session(schedule, load_settings())
    session.set_denoise(chosen.denoise)
    session.listen(hours.note)
    with TemporaryDirectory() as folder:
        path, began = Path(folder) / "endurance.edf", time.monotonic()
        session.recording.start(path)
        with session:
            while not schedule.finished.wait(0.1) and session.snapshot().state != "failed":
                alarms.follow(session.snapshot())
                session.trace(10)
                session.trends()
        speed = seconds / (time.monotonic() - began)
        verdict.note("hours, and times real time", f"{chosen.hours}, {speed:.0f}")
        judge_recording(verdict, schedule, path)
    lost = session.snapshot().lost_samples + schedule.sample_count - hours.sample_count
    verdict.judge("samples that the analysis missed", str(lost), "0", not lost)
    settled_mib, most_mib = hours.memory_mib[1], max(hours.memory_mib[1:])
    verdict.judge(
        "memory: after two hours, most since",
        f"{settled_mib:.0f}, {most_mib:.0f} MiB",
        f"grows < {MOST_GROWTH_MIB}",
        most_mib - settled_mib < MOST_GROWTH_MIB,
    )
    judge_readings(verdict, hours.first, hours.last)
    alarms.follow(session.snapshot())
    alarms.judge(verdict, seconds)
    verdict.exit()


if __name__ == "__main__":
    main()
