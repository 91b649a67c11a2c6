"""The window in real time, recording, and hidden for the middle third of the run.

python -m benchmarks.dashboard.endurance --minutes 20
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from benchmarks.dashboard.rig import centiles, run_for, shown
from benchmarks.live.verdict import Verdict
from leadwatch.drivers.formats import open_file
from leadwatch.drivers.stream import Overrides
from leadwatch.monitor.live.session import Session
from leadwatch.monitor.settings import load_settings

MOST_GROWTH_MIB = 20
MOST_LAG_S = 1.0
CYCLE_S = 45  # the scenario has one asystole in each


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=20)
    third_s = 20 * parser.parse_args().minutes
    if third_s < CYCLE_S:
        parser.error(f"each third must hold an alarm: give at least {CYCLE_S / 20:g} minutes")
    faults: list[BaseException] = []
    sys.excepthook = lambda _kind, error, _trace: faults.append(error)
    session = Session.open("demo:asystole", load_settings())
    memory_mib, lags_s, alarms, rates = [], [], [], []
    with tempfile.TemporaryDirectory() as folder:
        session.recording.start(Path(folder) / "endurance.edf")
        with shown([session]) as window:
            for name in ("shown", "hidden", "shown again"):
                window.setVisible(name != "hidden")
                began_s, from_s, costs_ms = time.monotonic(), session.snapshot().position_s, []
                while time.monotonic() - began_s < third_s:
                    run_for(1)
                    costs_ms += [cost_ms for _, cost_ms in window.frames]
                    window.frames.clear()
                    snapshot = session.snapshot()
                    lags_s.append(snapshot.elapsed_s - snapshot.position_s)
                history = snapshot.alarms.history
                alarms.append(
                    sum(each.kind == "asystole" and each.start_s + 4 >= from_s for each in history)
                )
                memory_mib.append(psutil.Process().memory_info().rss / 2**20)
                rates.append(len(costs_ms) / third_s)
                print(
                    f"{name}: {rates[-1]:.0f} frames a second ({centiles(costs_ms or [0])}), "
                    f"{alarms[-1]} asystole alarms, {memory_mib[-1]:.0f} MiB"
                )
        reader = open_file(Path(folder) / "endurance.edf", Overrides())
        recorded_s = (
            sum(np.isfinite(b).all(axis=1).sum() for b in reader.blocks()) / reader.info.fs_hz
        )
    verdict, shown_s, due = Verdict(), snapshot.position_s, int(third_s // CYCLE_S)
    lag_s, growth_mib = max(lags_s), memory_mib[2] - memory_mib[0]
    judge = verdict.judge
    judge("Exceptions", repr(faults) if faults else "0", "none", not faults)
    judge("Samples lost", str(snapshot.lost_samples), "none", snapshot.lost_samples == 0)
    judge("Recorded", f"{recorded_s:.1f} s", f"the {shown_s:.1f} s shown", recorded_s >= shown_s)
    judge("Longest lag", f"{lag_s:.2f} s", f"under {MOST_LAG_S:g} s", lag_s < MOST_LAG_S)
    judge("Asystole alarms in each third", str(alarms), f"{due} or more", min(alarms) >= due)
    judge(
        "Frames a second at the end",
        f"{rates[2]:.0f}",
        "90 % of the first",
        rates[2] > 0.9 * rates[0],
    )
    is_flat = growth_mib < MOST_GROWTH_MIB
    judge(
        "Growth after the first third", f"{growth_mib:.1f} MiB", f"under {MOST_GROWTH_MIB}", is_flat
    )
    verdict.exit()


if __name__ == "__main__":
    main()
