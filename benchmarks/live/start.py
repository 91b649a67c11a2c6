"""How long `leadwatch` takes from its launch to its first trace, to armed alarms, and to all.

A cold start has an empty cache, and so compiles everything. Run it on a display, such as
`xvfb-run`, or with QT_QPA_PLATFORM=offscreen.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import time
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.live.verdict import Verdict

COLD_BAR_S, WARM_BAR_S, HELP_BAR_S = 5.0, 3.0, 0.3

# The real command, which ends once all is armed. It imports nothing ahead of its time.
_WATCHED = """
import json, os, sys, threading, time

seen = {"frames": []}

def watch():
    name = "leadwatch.monitor.dashboard.traces.leads_view"
    while not (view := getattr(sys.modules.get(name), "LeadsView", None)):
        time.sleep(0.02)
    paint = view.paintEvent

    def paint_and_note(self, event):
        paint(self, event)
        if not self.has_signal:
            return
        seen["frames"].append(now := time.time())
        seen.setdefault("trace", now)
        snapshot = self.window().content.shown.snapshot
        kinds = {alarm.kind for alarm in snapshot.alarms.technical}
        if snapshot.info and "not_armed" not in kinds:
            seen.setdefault("armed", now)
            if "partly_armed" not in kinds:
                print(json.dumps(seen | {"all": now, "lost": snapshot.lost_samples}), flush=True)
                os._exit(0)

    view.paintEvent = paint_and_note

threading.Thread(target=watch, daemon=True).start()
from leadwatch.monitor.cli.main import main
main()
"""


def start(source: str, cache: str) -> dict:
    """Seconds from the launch to each step, and to each frame."""
    began = time.time()
    done = _run(["-c", _WATCHED, source, "--no-look-back", "--seconds", "600"], cache)
    if '"all"' not in done.stdout:
        raise SystemExit(f"It was never armed. Is there a display?\n{done.stderr}")
    seen = json.loads(done.stdout)
    times = {step: np.subtract(seen[step], began) for step in ("trace", "armed", "all", "frames")}
    return seen | times | {"compiled": "Compiling" in done.stderr}


def help_s(cache: str) -> float:
    began = time.monotonic()
    _run(["-m", "leadwatch", "--help"], cache).check_returncode()
    return time.monotonic() - began


def _run(words: list[str], cache: str) -> subprocess.CompletedProcess:
    environment = os.environ | {"NUMBA_CACHE_DIR": cache}
    return subprocess.run(
        [sys.executable, *words], env=environment, capture_output=True, text=True, timeout=900
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", nargs="?", default="demo")
    parser.add_argument("--runs", type=int, default=5, help="of the warm start")
    chosen, verdict = parser.parse_args(), Verdict()
    with TemporaryDirectory() as cache:
        cold = start(chosen.source, cache)
        warm = [start(chosen.source, cache) for _ in range(chosen.runs)]
        answer_s = statistics.median(help_s(cache) for _ in range(chosen.runs))
    judge, note = verdict.judge, verdict.note
    trace_s, waits_ms = cold["trace"], 1000 * np.diff(cold["frames"])
    judge("cold: first trace", f"{trace_s:.2f} s", f"< {COLD_BAR_S:g}", trace_s < COLD_BAR_S)
    note("cold: rhythm alarms armed", f"{cold['armed']:.1f} s")
    note("cold: measurements and the check too", f"{cold['all']:.1f} s")
    note(
        "cold: between frames, median, 99th centile, most",
        "{:.0f}, {:.0f}, {:.0f} ms".format(*np.percentile(waits_ms, (50, 99, 100))),
    )
    judge("cold: samples lost", str(cold["lost"]), "0", not cold["lost"])
    judge("cold: says that it compiles", str(cold["compiled"]), "True", cold["compiled"])
    for step, name in {"trace": "first trace", "armed": "armed", "all": "all"}.items():
        warm_s = statistics.median(run[step] for run in warm)
        judge(f"warm: {name}, median", f"{warm_s:.2f} s", f"< {WARM_BAR_S:g}", warm_s < WARM_BAR_S)
    compiled = sum(run["compiled"] for run in warm)
    judge("warm starts that compiled", str(compiled), "0", not compiled)
    judge("--help, median", f"{answer_s:.2f} s", f"< {HELP_BAR_S:g}", answer_s < HELP_BAR_S)
    verdict.exit()


if __name__ == "__main__":
    main()
