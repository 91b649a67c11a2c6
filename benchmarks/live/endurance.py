"""Days of 12 leads at 500 Hz through a live session, as fast as they go.

It is recorded, kept to look back on, logged, and watched in Chromium. Every hour holds the same
samples, so the last must give the readings of the second, at the same times: the first is spent
learning. It needs 65 MB of temporary space for each hour.
"""

import argparse
import time
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil

from benchmarks.live.fault_schedule import (
    FaultSchedule,
    judge_alarms,
    judge_look_back,
    judge_recording,
)
from benchmarks.live.verdict import Verdict
from benchmarks.ward.watching import attached
from leadwatch.dsp.results import Results
from leadwatch.dsp.warm_up import for_pipeline
from leadwatch.monitor.live.session import Session
from leadwatch.monitor.live.warm_up import WARM_UP
from leadwatch.monitor.settings import load_settings
from leadwatch.monitor.ward.history import History
from leadwatch.monitor.ward.look_back.stay import Stay
from leadwatch.monitor.ward.ward import Ward
from leadwatch.monitor.web.address import LOOPBACK, Endpoint
from leadwatch.monitor.web.serving import serve

HOUR_S = 3600
SAME_BEAT_S = 0.05
SETTLED_HOURS = 3  # by when the alarm history is full
MOST_GROWTH_MIB = 10
MOST_WAITING_BYTES = 4 * 2**20  # no device outruns the disk, as this one could


@dataclass
class Hour:
    beats_s: list[float] = field(default_factory=list)  # from the hour's start
    rates_bpm: list[float] = field(default_factory=list)
    good_s: float = 0.0  # summed over the leads
    gmsc: list[float] = field(default_factory=list)
    rhythms: Counter[str] = field(default_factory=Counter)  # seconds of each
    events: list[tuple[str, float]] = field(default_factory=list)  # each kind, and its start


class Hours:
    """Keeps the readings of the second and the last hour, and the memory in use after each."""

    def __init__(self, count: int) -> None:
        self.early, self.last = Hour(), Hour()
        self.memory_mib: list[float] = []
        self.sample_count = 0
        self._kept = {1: self.early, count - 1: self.last}

    def note(self, info, block: np.ndarray, results: Results) -> None:
        self.sample_count += len(block)
        if self.sample_count / info.fs_hz >= HOUR_S * (len(self.memory_mib) + 1):
            self.memory_mib.append(psutil.Process().memory_info().rss / 2**20)
        for beat in results.beats:
            self._hour(beat.time_s).beats_s.append(beat.time_s % HOUR_S)
        for rate in results.rates:
            self._hour(rate.time_s).rates_bpm += [rate.bpm] if rate.bpm else []
            self._hour(rate.time_s).rhythms[rate.rhythm] += 1
        for event in results.events:
            if event.end_s is None:
                self._hour(event.start_s).events.append((event.kind, event.start_s % HOUR_S))
        for window in results.quality:
            good_s = window.status.count("good") * (window.end_s - window.start_s)
            self._hour(window.start_s).good_s += good_s
        for each in results.coherence:
            self._hour(each.end_s).gmsc += [] if each.gmsc is None else [each.gmsc]

    def _hour(self, time_s: float) -> Hour:
        return self._kept.get(int(time_s // HOUR_S)) or Hour()


def judge_readings(verdict: Verdict, second: Hour, last: Hour) -> None:
    early_s, late_s = np.array(second.beats_s), np.array(last.beats_s)
    shifts_s = np.array([late_s[np.abs(late_s - at).argmin()] - at for at in early_s])
    is_same = np.abs(shifts_s) < SAME_BEAT_S
    same, drift_ms = is_same.sum() / max(len(early_s), len(late_s)), 1000 * shifts_s[is_same].mean()
    verdict.judge(
        "last hour's beats that are the second's", f"{same:.2%}", ">= 99.5 %", same >= 0.995
    )
    verdict.judge("their mean drift", f"{drift_ms:z.3f} ms", "under 1", abs(drift_ms) < 1)
    again = sum(
        any(kind == other and abs(start_s - other_s) < 1 for other, other_s in last.events)
        for kind, start_s in second.events
    )
    count = max(len(second.events), len(last.events))
    verdict.judge(
        "events that begin in the same second",
        f"{again} of {count}",
        ">= 95 %",
        again >= 0.95 * count,
    )
    for name, read in {
        "seconds with a rate": lambda hour: len(hour.rates_bpm),
        "seconds of fibrillation": lambda hour: hour.rhythms["atrial_fibrillation"],
        "mean rate": lambda hour: np.mean(hour.rates_bpm),
        "good lead-seconds": lambda hour: hour.good_s,
        "mean GMSC": lambda hour: np.mean(hour.gmsc),
    }.items():
        early, late = read(second), read(last)
        figure = f"{early:.5g}, {late:.5g}"
        verdict.judge(
            f"{name}: second, last hour", figure, "within 1 %", abs(late / early - 1) < 0.01
        )


def judge_memory(verdict: Verdict, hourly_mib: list[float]) -> None:
    settled_mib = hourly_mib[SETTLED_HOURS - 1 :]
    slope = np.polyfit(range(len(settled_mib)), settled_mib, 1)[0]
    step = max(len(hourly_mib) // 12, 1)
    print(f"MiB after every {step} h:", *(f"{mib:.1f}" for mib in hourly_mib[step - 1 :: step]))
    verdict.note("memory's trend", f"{slope:+.3f} MiB/h")
    verdict.judge(
        f"memory: after {SETTLED_HOURS} hours, most since",
        f"{settled_mib[0]:.0f}, {max(settled_mib):.0f} MiB",
        f"grows < {MOST_GROWTH_MIB}",
        max(settled_mib) - settled_mib[0] < MOST_GROWTH_MIB,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=int, default=72)
    parser.add_argument("--denoise", action="store_true")
    chosen = parser.parse_args()
    if chosen.hours <= SETTLED_HOURS:
        parser.error(f"--hours must be more than {SETTLED_HOURS}")
    seconds, verdict, settings = chosen.hours * HOUR_S, Verdict(), load_settings()
    kept_hours = min(settings.history.look_back_hours, chosen.hours * 2 // 3)  # some must expire
    schedule, hours = FaultSchedule(seconds), Hours(chosen.hours)
    WARM_UP.wait(for_pipeline(settings.options(chosen.denoise)), 900)
    session = Session(schedule, settings)
    session.set_denoise(chosen.denoise)
    session.listen(hours.note)
    with TemporaryDirectory() as folder:
        kept = {"folder": folder, "look_back_hours": kept_hours}
        history = History(settings.history.model_copy(update=kept))
        schedule.is_held_up = lambda: history.waiting_bytes > MOST_WAITING_BYTES
        with Ward(settings, history) as ward, attached(serve(ward, Endpoint(LOOPBACK, 0))) as seen:
            path, began, began_cpu_s = (
                Path(folder) / "endurance.edf",
                time.monotonic(),
                time.process_time(),
            )
            session.recording.start(path)
            ward.add(session)
            while not schedule.finished.wait(0.1) and session.snapshot().state != "failed":
                session.trace(10)
                session.trends()
            viewer_count, notices = ward.view.viewer_count, ward.notices
        speed, cpu_s = seconds / (time.monotonic() - began), time.process_time() - began_cpu_s
        verdict.note("hours, and times real time", f"{chosen.hours}, {speed:.0f}")
        verdict.note("processor time for each hour", f"{cpu_s / chosen.hours:.1f} s")
        judge_recording(verdict, schedule, path)
        judge_look_back(verdict, schedule, Stay(history.path_of(session)), kept_hours * HOUR_S)
        judge_alarms(verdict, history.alarm_log.newest(10**6), seconds)
    verdict.judge("trouble with the disk", " ".join(notices) or "none", "none", not notices)
    verdict.judge(
        "alarms that the browser showed",
        str(len(seen[0])),
        "some, and there at the end",
        bool(seen[0]) and viewer_count == 1,
    )
    lost = session.snapshot().lost_samples + schedule.sample_count - hours.sample_count
    verdict.judge("samples that the analysis missed", str(lost), "0", not lost)
    judge_memory(verdict, hours.memory_mib)
    judge_readings(verdict, hours.early, hours.last)
    verdict.exit()


if __name__ == "__main__":
    main()
