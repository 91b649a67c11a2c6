"""32 three-lead patients at 250 Hz in one window: python -m benchmarks.dashboard.ward"""

import argparse
import time

from benchmarks.dashboard.rig import centiles, run_for, shown
from benchmarks.live.verdict import Verdict
from leadwatch.drivers.simulator import scenario_names
from leadwatch.drivers.stream import Overrides
from leadwatch.monitor.live.session import Session
from leadwatch.monitor.settings import load_settings

BAR_FRAMES_PER_S = 20
MOST_LAG_S = 1.0  # a replay slows down rather than lose samples, so lag is measured too
SETTLE_S = 5


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--patients", type=int, default=32)
    parser.add_argument("--seconds", type=float, default=60)
    options = parser.parse_args()
    settings, names = load_settings(), scenario_names()
    signal = Overrides(fs_hz=250, leads=("I", "II", "V2"))
    sessions = [
        Session.open(f"demo:{names[index % len(names)]}", settings, signal)
        for index in range(options.patients)
    ]
    with shown(sessions) as window:
        run_for(SETTLE_S)
        window.frames.clear()
        began_s, began_cpu_s = time.perf_counter(), time.process_time()
        run_for(options.seconds)
        took_s, cpu_s = time.perf_counter() - began_s, time.process_time() - began_cpu_s
        snapshots = [session.snapshot() for session in sessions]
    rate = len(window.frames) / took_s
    lost = sum(snapshot.lost_samples for snapshot in snapshots)
    lag_s = max(snapshot.elapsed_s - snapshot.position_s for snapshot in snapshots)
    verdict, bar = Verdict(), BAR_FRAMES_PER_S
    verdict.note("A frame: ", centiles([cost_ms for _, cost_ms in window.frames]))
    verdict.note("Cores in use, the simulators included", f"{cpu_s / took_s:.2f}")
    verdict.judge("Frames a second", f"{rate:.1f}", f"{bar} or more", rate >= bar)
    verdict.judge("Samples lost", str(lost), "none", lost == 0)
    verdict.judge("Longest lag", f"{lag_s:.2f} s", f"under {MOST_LAG_S:g} s", lag_s < MOST_LAG_S)
    verdict.exit()


if __name__ == "__main__":
    main()
