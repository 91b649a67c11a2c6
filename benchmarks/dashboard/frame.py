"""What a frame of the 12-lead demo costs at 1920×1080: python -m benchmarks.dashboard.frame"""

import argparse
import time

import numpy as np
from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication, QWidget

from benchmarks.dashboard.rig import centiles, run_for, shown
from benchmarks.live.verdict import Verdict
from leadwatch.monitor.live.session import Session
from leadwatch.monitor.settings import load_settings

BAR_MS = 16
FILL_S = 12  # by then every card has a reading, and two leads are noisy


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=20)
    seconds = parser.parse_args().seconds
    with shown([Session.open("demo", load_settings())]) as window:
        run_for(FILL_S)
        window.frames.clear()
        began_cpu_s = time.thread_time()
        run_for(seconds)
        cpu_ms = 1000 * (time.thread_time() - began_cpu_s) / len(window.frames)
        running_ms = [cost_ms for _, cost_ms in window.frames]
        whole_ms = {"all twelve traces": [], "the whole window": []}
        for _ in range(100):
            for costs_ms, part in zip(
                whole_ms.values(), (window.content.view.leads, window), strict=True
            ):
                began_s = time.perf_counter()
                window.content.show_traces()
                for widget in (part, *part.findChildren(QWidget)):
                    widget.update()
                QApplication.sendPostedEvents(window, QEvent.Type.UpdateRequest)
                costs_ms.append(1000 * (time.perf_counter() - began_s))
            run_for(0.05)
    print(f"A running frame, at {len(running_ms) / seconds:.0f} a second: {centiles(running_ms)}")
    print(f"The window's thread uses {cpu_ms:.1f} ms of processor time a frame")
    for name, costs_ms in whole_ms.items():
        print(f"Repainting {name} from nothing: {centiles(costs_ms)}")
    verdict, bar = Verdict(), f"under {BAR_MS} ms"
    for name, cost_ms in (
        ("A running frame, 99th centile", np.percentile(running_ms, 99)),
        ("All twelve traces from nothing, median", np.median(whole_ms["all twelve traces"])),
    ):
        verdict.judge(name, f"{cost_ms:.1f} ms", bar, cost_ms < BAR_MS)
    verdict.exit()


if __name__ == "__main__":
    main()
