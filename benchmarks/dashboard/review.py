"""Opening a 24-hour file in the running window, and seeking while its overview is being made.

python -m benchmarks.dashboard.review
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks.dashboard.rig import centiles, run_for, shown
from benchmarks.live.verdict import Verdict
from leadwatch.drivers.formats.wfdb.writer import RecordWriter
from leadwatch.drivers.simulator import open_demo
from leadwatch.drivers.stream import Overrides
from leadwatch.monitor.dashboard.ending import END, EndingQuestion
from leadwatch.monitor.live.session import Session
from leadwatch.monitor.settings import load_settings

BAR_S = 2
SIGNAL = Overrides(fs_hz=250, leads=("I", "II", "V3"))
PIECE_S, HOURS = 600, 24


def write_day(path: Path) -> None:
    piece = np.concatenate(list(open_demo("default", SIGNAL, PIECE_S).blocks()))
    with RecordWriter(path, SIGNAL.fs_hz, SIGNAL.leads) as writer:
        for _ in range(HOURS * 3600 // PIECE_S):
            writer.write(piece)


def seconds_until(condition: Callable[[], object], patience_s: float = 60) -> float:
    began_s = time.perf_counter()
    while not condition() and time.perf_counter() - began_s < patience_s:
        run_for(0.01)
    return time.perf_counter() - began_s


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    verdict = Verdict()
    with tempfile.TemporaryDirectory() as folder:
        write_day(path := Path(folder) / "day.hea")
        with shown([Session.open("demo", load_settings())]) as window:
            screen, view = window.content, window.content.view
            window.opener.open_files([str(path)])
            window.findChild(EndingQuestion).ways[END].click()
            first_s = seconds_until(lambda: screen.shown.file and view.leads.has_signal)
            verdict.judge("First trace", f"{first_s:.2f} s", f"under {BAR_S} s", first_s < BAR_S)
            window.frames.clear()
            began_s, seeks_ms = time.perf_counter(), []
            for hour in np.random.default_rng(0).permutation(HOURS - 1)[:10] + 1:
                view.timeline.sought.emit(3600.0 * hour)
                took_s = seconds_until(
                    lambda hour=hour: (
                        abs(screen.shown.snapshot.position_s - 3600 * hour) < 60
                        and view.side.rate.content.rate_bpm
                    )
                )
                seeks_ms.append(1000 * took_s)
                run_for(0.5)
            verdict.note("From a click to the trace and its readings: ", centiles(seeks_ms))
            seconds_until(lambda: screen.shown.session.overview().progress == 1, 1800)
            took_s, done = time.perf_counter() - began_s, screen.shown.session.overview().progress
            verdict.note("The overview", f"{100 * done:.0f} % in {took_s:.0f} s")
            verdict.note("Frames a second meanwhile", f"{len(window.frames) / took_s:.0f}")
    verdict.exit()


if __name__ == "__main__":
    main()
