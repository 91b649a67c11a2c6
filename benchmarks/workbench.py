"""The workbench on a long recording of three leads: opening, paging, relabelling and memory.

python -m benchmarks.workbench [--days N] [--keep FOLDER]

The recording repeats ten simulated minutes in which a quarter of the beats are ventricular. Each
figure is the time on the clock until the window has been painted, with the CPU time beside it.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from benchmarks.live.verdict import Verdict

PIECE_S, DAY_S = 600, 86_400
SIZE_PX = (1600, 900)
PRESSES = 15


def make_study(home: Path, days: int) -> None:
    import numpy as np

    from leadwatch.drivers.formats.wfdb.writer import RecordWriter
    from leadwatch.drivers.simulator import open_demo
    from leadwatch.drivers.stream import Overrides

    signal = Overrides(fs_hz=250, leads=("II", "V1", "V5"))
    piece = np.vstack([*open_demo("bigeminy", signal, PIECE_S).blocks()])
    home.mkdir(parents=True, exist_ok=True)
    with RecordWriter(home / "long.hea", signal.fs_hz, signal.leads) as writer:
        for _ in range(days * DAY_S // PIECE_S):
            writer.write(piece)
    command = [sys.executable, "-m", "leadwatch", "analyze", home / "long.hea", "--out", home]
    subprocess.run(command, check=True, capture_output=True)


def measure(folder: Path, days: int, began_at: float) -> None:
    """In a process of its own, so that its imports and its memory are all that is counted."""
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    from PySide6.QtGui import QKeySequence
    from PySide6.QtTest import QTest

    import leadwatch.monitor.cli.watch  # noqa: F401  (as the command does)
    from leadwatch.monitor.dashboard.qt import application
    from leadwatch.monitor.dashboard.workbench.window import Workbench
    from leadwatch.monitor.holter.study import Study

    verdict, qt = Verdict(), application()
    window = Workbench(Study.open(folder))
    window.resize(*SIZE_PX)
    window.show()
    window.activateWindow()
    qt.processEvents()

    def judge(name: str, clock_s: float, cpu_s: float, bar_s: float) -> None:
        figure = f"{1000 * clock_s:.0f} ms ({1000 * cpu_s:.0f} CPU)"
        verdict.judge(name, figure, f"under {1000 * bar_s:.0f} ms", clock_s < bar_s)

    def timed(work: Callable[[], object]) -> tuple[float, float]:
        clock_s, cpu_s = time.perf_counter(), time.thread_time()
        work()
        qt.processEvents()
        return time.perf_counter() - clock_s, time.thread_time() - cpu_s

    def press(key: str) -> tuple[float, float]:
        return timed(lambda: QTest.keySequence(window.focusWidget(), QKeySequence(key)))

    def settle() -> None:
        while not window.is_settled:
            QTest.qWait(20)
            time.sleep(0.02)

    judge("From the command to the window", time.time() - began_at, time.thread_time(), 2 * days)
    settle()
    verdict.note("…and until every beat's shape is read", f"{time.time() - began_at:.1f} s")
    view = window.review.view
    verdict.note("Beats; events", f"{len(view.beats):,}; {len(view.events):,}")
    judge("Opening the largest class, ranked", *press("Return"), days)
    for name, page in (("beats", ""), ("events", "2"), ("full disclosure", "4"), ("trace", "5")):
        for key in (page, "Home") if page else ():
            press(key)
        slowest = sorted(press("PgDown") for _ in range(PRESSES))[-2]
        judge(f"A page of {name}, second slowest of {PRESSES}", *slowest, 0.1)
    press("1")
    place = [each.beat_class for each in window.cards.classes].index("V")
    window.cards.go(place)
    count = len(window.cards.classes[place].rows)
    judge(f"Relabelling a class of {count:,}", *press("S"), days)
    judge("…and then showing the events", *press("2"), days)
    judge("…and then the interval plots", *press("3"), days)
    settle()
    press("5")
    judge("Undoing it", *press("Ctrl+Z"), days)
    some_s = window.review.times_s[::4][:20_000]
    relabelling = timed(lambda: window.review.correct(lambda s: s.relabel("V", times_s=some_s)))
    judge(f"Relabelling {len(some_s):,} chosen beats", *relabelling, days)
    press("Ctrl+Z")
    press("Right")
    judge("Removing one beat", *press("Delete"), days)
    press("Ctrl+Z")
    peak_mib = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    verdict.judge(
        "Peak memory", f"{peak_mib:.0f} MiB", f"under {500 * days}", peak_mib < 500 * days
    )
    window.close()
    verdict.exit()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=1)
    parser.add_argument("--keep", type=Path, help="make the study here, or use the one there")
    parser.add_argument("--began-at", type=float, help=argparse.SUPPRESS)
    asked = parser.parse_args()
    if asked.began_at:
        measure(asked.keep / "long", asked.days, asked.began_at)
    with tempfile.TemporaryDirectory() as scratch:
        home = asked.keep or Path(scratch)
        if not (home / "long" / "summary.json").exists():
            make_study(home, asked.days)
        words = ["--days", asked.days, "--keep", home, "--began-at", time.time()]
        sys.exit(subprocess.call([sys.executable, "-m", __spec__.name, *map(str, words)]))


if __name__ == "__main__":
    main()
