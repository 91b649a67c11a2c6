"""32 three-lead patients in the window, with five viewers: python -m benchmarks.ward.viewers

The look back and the alarm log are on. One viewer is the page in Chromium, on the same cores; the
others ask for frames as the page does, and stand for browsers on other computers.
"""

import argparse
import tempfile
import time
from contextlib import AbstractContextManager

import numpy as np

from benchmarks.dashboard.rig import run_for, shown
from benchmarks.live.verdict import Verdict
from benchmarks.ward.watching import attached
from leadwatch.drivers.recording.identity import Identity
from leadwatch.drivers.simulator import scenario_names
from leadwatch.drivers.stream import Overrides
from leadwatch.monitor.settings import load_settings
from leadwatch.monitor.ward.file import Admission
from leadwatch.monitor.ward.history import History
from leadwatch.monitor.ward.opening import open_sessions
from leadwatch.monitor.ward.ward import Ward
from leadwatch.monitor.web.address import LOOPBACK, Endpoint
from leadwatch.monitor.web.serving import serve

MOST_DELAY_S = 1.0
MOST_LAG_S = 1.0  # a replay slows down rather than lose samples, so lag is measured too
LOSING_ON_PURPOSE = ("gap", "link-lost")
SIGNAL = Overrides(fs_hz=250, leads=("I", "II", "V2"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--patients", type=int, default=32)
    parser.add_argument("--viewers", type=int, default=5)
    parser.add_argument("--browsers", type=int, default=1, help="how many of them are Chromium")
    parser.add_argument("--seconds", type=float, default=60)
    options = parser.parse_args()
    settings = load_settings()
    names = [name for name in scenario_names() if name not in LOSING_ON_PURPOSE]
    admissions = [
        Admission(f"demo:{names[at % len(names)]}", SIGNAL, Identity(bed=str(at + 1)))
        for at in range(options.patients)
    ]
    with tempfile.TemporaryDirectory() as folder:
        ward = Ward(settings, History(settings.history.model_copy(update={"folder": folder})))
        server = serve(ward, Endpoint(LOOPBACK, 0))
        watching = attached(server, options.browsers, options.viewers - options.browsers)
        _measure(ward, open_sessions(admissions, settings), watching, options.seconds)


def _measure(ward: Ward, sessions: list, watching: AbstractContextManager, seconds: float) -> None:
    in_window: dict[str, float] = {}

    def note_alarms() -> None:
        for patient in window.content.patients:
            for alarm in patient.snapshot.alarms.rhythm:
                raised_at = alarm.raised_at.astimezone().isoformat(timespec="seconds")
                in_window.setdefault(f"{patient.session.key} {alarm.kind} {raised_at}", time.time())

    with watching as viewers, shown(sessions, ward) as window:
        window.timer.timeout.connect(note_alarms)
        window.frames.clear()
        began_s, began_cpu_s = time.perf_counter(), time.process_time()
        run_for(seconds)
        took_s, cpu_s = time.perf_counter() - began_s, time.process_time() - began_cpu_s
        rate, due = len(window.frames) / took_s, dict(in_window)
        snapshots, notices = [session.snapshot() for session in sessions], ward.notices
        run_for(2 * MOST_DELAY_S)
    delays_s = [seen.get(key, np.inf) - at for seen in viewers for key, at in due.items()]
    worst_s = max(delays_s, default=np.inf)
    lost = sum(snapshot.lost_samples for snapshot in snapshots)
    lag_s = max(snapshot.elapsed_s - snapshot.position_s for snapshot in snapshots)
    verdict = Verdict()
    verdict.note("Cores that the monitor uses, the simulators included", f"{cpu_s / took_s:.2f}")
    verdict.note("The window's frames a second", f"{rate:.1f}")
    verdict.note(
        f"From the window to a viewer, for {len(due)} alarms and {len(viewers)} viewers",
        f"median {np.median(delays_s or [np.inf]):+.2f} s",
    )
    verdict.judge("The slowest", f"{worst_s:+.2f} s", f"{MOST_DELAY_S:g} s", worst_s < MOST_DELAY_S)
    verdict.judge("Samples lost", str(lost), "none", lost == 0)
    verdict.judge("Longest lag", f"{lag_s:.2f} s", f"under {MOST_LAG_S:g} s", lag_s < MOST_LAG_S)
    verdict.judge("Trouble with the disk", " ".join(notices) or "none", "none", not notices)
    verdict.exit()


if __name__ == "__main__":
    main()
