"""The real window in real time, with recording on, and hidden for the middle third.

Run it on a display, such as `xvfb-run -s "-screen 0 1920x1080x24"`.
"""

import argparse
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil
from PySide6.QtCore import QTimer

from benchmarks.live.ordeal import AlarmCount, Ordeal, judge_recording
from benchmarks.live.verdict import Verdict
from monitor.dashboard.app import application
from monitor.dashboard.window import Window
from monitor.live.session import Session
from monitor.live.warm_up import PIPELINE
from monitor.settings import load_settings

MOST_LAG_S = 0.5
MOST_GROWTH_MIB = 30  # the alarm history alone may take 16 as it fills


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=20)
    seconds = 60 * parser.parse_args().minutes
    verdict, alarms, ordeal = Verdict(), AlarmCount(), Ordeal(seconds, 0.02, is_paced=True)
    PIPELINE.wait(600)
    qt, session = application(), Session(ordeal, load_settings())
    lags_s, memory_mib = [], []

    def look() -> None:
        snapshot = session.snapshot()
        alarms.follow(snapshot)
        if ordeal.finished.is_set() or snapshot.state == "failed":
            qt.exit()
            return
        window.setVisible(not 1 / 3 < snapshot.elapsed_s / seconds < 2 / 3)
        lags_s.append(snapshot.elapsed_s - snapshot.position_s)
        memory_mib.append(psutil.Process().memory_info().rss / 2**20)

    with TemporaryDirectory() as folder:
        path, worked_s = Path(folder) / "vigil.edf", time.process_time()
        session.start_recording(path)
        session.start()
        window = Window([session], session.settings, audible=False)
        window.resize(1920, 1080)
        window.show()
        QTimer(window, interval=1000, timeout=look).start()
        qt.exec()
        window.shut_down()
        session.stop()
        verdict.note("share of one core", f"{(time.process_time() - worked_s) / seconds:.0%}")
        judge_recording(verdict, ordeal, path)
    lost, lag_s = session.snapshot().lost_samples, max(lags_s)
    verdict.judge("samples that the analysis missed", str(lost), "0", not lost)
    verdict.judge(
        "sweep behind the clock, at most", f"{lag_s:.2f} s", f"< {MOST_LAG_S}", lag_s < MOST_LAG_S
    )
    early, late = np.array_split(memory_mib, 6)[1].max(), max(memory_mib)
    verdict.judge(
        "memory: before hiding, most",
        f"{early:.0f}, {late:.0f} MiB",
        f"grows < {MOST_GROWTH_MIB}",
        late - early < MOST_GROWTH_MIB,
    )
    alarms.judge(verdict, seconds)
    verdict.exit()


if __name__ == "__main__":
    main()
