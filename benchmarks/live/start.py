"""How long `leadwatch` takes from its launch to its first trace, and to answer `--help`.

A cold start has an empty cache, and so compiles everything. Run it on a display, such as
`xvfb-run`, or with QT_QPA_PLATFORM=offscreen.
"""

import argparse
import os
import statistics
import subprocess
import sys
import time
from tempfile import TemporaryDirectory

from benchmarks.live.verdict import Verdict

WARM_BAR_S, HELP_BAR_S = 3.0, 0.3

# The real command, which ends once it has painted a trace. It imports nothing ahead of its time.
_WATCHED = """
import os, sys, threading, time

def watch():
    name = "leadwatch.monitor.dashboard.traces.leads_view"
    while not (view := getattr(sys.modules.get(name), "LeadsView", None)):
        time.sleep(0.02)
    paint = view.paint_slice

    def paint_and_tell(self, *arguments):
        paint(self, *arguments)
        if self.has_signal:
            print("first trace", flush=True)
            os._exit(0)

    view.paint_slice = paint_and_tell

threading.Thread(target=watch, daemon=True).start()
from leadwatch.monitor.cli.main import main
main()
"""


def timed(words: list[str], expected: str, cache: str) -> tuple[float, str]:
    environment, began = os.environ | {"NUMBA_CACHE_DIR": cache}, time.monotonic()
    done = subprocess.run(
        [sys.executable, *words], env=environment, capture_output=True, text=True, timeout=900
    )
    if expected not in done.stdout:
        raise SystemExit(f"It never showed {expected!r}. Is there a display?\n{done.stderr}")
    return time.monotonic() - began, done.stderr


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", nargs="?", default="demo")
    parser.add_argument("--runs", type=int, default=5, help="of the warm start")
    chosen, verdict = parser.parse_args(), Verdict()
    watched = ["-c", _WATCHED, chosen.source, "--seconds", "20"]
    with TemporaryDirectory() as cache:
        cold_s, said = timed(watched, "first trace", cache)
        verdict.judge("cold start", f"{cold_s:.1f} s", "says why", "Compiling" in said)
        runs = [timed(watched, "first trace", cache) for _ in range(chosen.runs)]
        helps = [timed(["-m", "leadwatch", "--help"], "Usage", cache) for _ in range(chosen.runs)]
    warm_s, help_s = (statistics.median(run[0] for run in each) for each in (runs, helps))
    compiled = sum("Compiling" in said for _, said in runs)
    verdict.judge("warm start, median", f"{warm_s:.2f} s", f"< {WARM_BAR_S:g}", warm_s < WARM_BAR_S)
    verdict.judge("warm starts that compiled", str(compiled), "0", not compiled)
    verdict.judge("--help, median", f"{help_s:.2f} s", f"< {HELP_BAR_S:g}", help_s < HELP_BAR_S)
    verdict.exit()


if __name__ == "__main__":
    main()
