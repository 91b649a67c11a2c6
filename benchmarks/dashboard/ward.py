"""64 three-lead patients at 250 Hz in one window: python -m benchmarks.dashboard.ward

All start together, which is the worst case. The look back and the alarm log are on.
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.dashboard.rig import centiles, run_for, shown
from benchmarks.live.verdict import Verdict
from leadwatch.drivers.simulator import scenario_names
from leadwatch.drivers.stream import Overrides
from leadwatch.monitor.live.session import Session
from leadwatch.monitor.settings import load_settings
from leadwatch.monitor.ward.history import History
from leadwatch.monitor.ward.ward import Ward

BAR_FRAMES_PER_S, BAR_FRAME_MS = 20, 50
LOSING_ON_PURPOSE = ("gap", "link-lost")
MOST_LAG_S = 1.0  # a replay slows down rather than lose samples, so lag is measured too
SETTLE_S = 12  # by when every stage is at work


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--patients", type=int, default=64)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--screenshot", type=Path)
    options = parser.parse_args()
    settings = load_settings()
    names = [name for name in scenario_names() if name not in LOSING_ON_PURPOSE]
    signal = Overrides(fs_hz=250, leads=("I", "II", "V2"))
    sessions = [
        Session.open(f"demo:{names[index % len(names)]}", settings, signal)
        for index in range(options.patients)
    ]
    folder = tempfile.TemporaryDirectory()
    ward = Ward(settings, History(settings.history.model_copy(update={"folder": folder.name})))
    with folder, shown(sessions, ward) as window:
        run_for(SETTLE_S)
        window.frames.clear()
        began = time.perf_counter(), time.process_time(), time.thread_time()
        run_for(options.seconds)
        ended = time.perf_counter(), time.process_time(), time.thread_time()
        snapshots = [session.snapshot() for session in sessions]
        if options.screenshot:
            window.grab().save(str(options.screenshot))
    took_s, cpu_s, window_s = np.subtract(ended, began)
    done_s, costs_ms = np.transpose(window.frames)
    rate = len(window.frames) / took_s
    lost = sum(snapshot.lost_samples for snapshot in snapshots)
    lag_s = max(snapshot.elapsed_s - snapshot.position_s for snapshot in snapshots)
    verdict, bar = Verdict(), BAR_FRAMES_PER_S
    verdict.note("A frame: ", centiles(costs_ms))
    verdict.note("Between frames: ", centiles(1000 * np.diff(done_s)))
    verdict.note("Processor time of a frame", f"{1000 * window_s / len(costs_ms):.1f} ms")
    each_ms = 1000 * (cpu_s - window_s) / took_s / options.patients
    verdict.note("and of all else, for each patient and second", f"{each_ms:.2f} ms")
    verdict.note("Cores in use, the simulators included", f"{cpu_s / took_s:.2f}")
    verdict.judge("Frames a second", f"{rate:.1f}", f"{bar} or more", rate >= bar)
    slow_ms = np.percentile(costs_ms, 99)
    verdict.judge(
        "99 % of frames", f"{slow_ms:.1f} ms", f"under {BAR_FRAME_MS}", slow_ms < BAR_FRAME_MS
    )
    verdict.judge("Samples lost", str(lost), "none", lost == 0)
    verdict.judge("Longest lag", f"{lag_s:.2f} s", f"under {MOST_LAG_S:g} s", lag_s < MOST_LAG_S)
    verdict.exit()


if __name__ == "__main__":
    main()
