"""How soon a page says that it has lost the monitor: python -m benchmarks.ward.lost

The monitor is halted by SIGSTOP, so its sockets stay open, as they do when a cable is pulled.
"""

import os
import re
import signal
import subprocess
import sys
import tempfile
import time

from playwright.sync_api import sync_playwright

from benchmarks.live.verdict import Verdict
from tests.monitor.web.chromium import launch

BAR_S = 3.0
TRIALS = 5


def main() -> None:
    command = [sys.executable, "-m", "leadwatch", "demo:clean", "--headless", "--serve", "0"]
    times_s, returns_s = [], []
    with (
        tempfile.TemporaryDirectory() as folder,
        sync_playwright() as playwright,
        subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            text=True,
            env=os.environ | {"XDG_DATA_HOME": folder},
        ) as monitor,
    ):
        try:
            page = launch(playwright).new_page()
            page.goto(re.search(r"http\S+", monitor.stdout.readline())[0])
            page.wait_for_selector("#patient .rate >> text=/\\d/", timeout=600_000)
            for _ in range(TRIALS):
                page.wait_for_timeout(1030)
                for number, is_lost, took_s in (
                    (signal.SIGSTOP, "true", times_s),
                    (signal.SIGCONT, "false", returns_s),
                ):
                    monitor.send_signal(number)
                    began_s = time.monotonic()
                    page.wait_for_function(f"() => document.body.matches('.lost') === {is_lost}")
                    took_s.append(time.monotonic() - began_s)
        finally:
            monitor.send_signal(signal.SIGCONT)
            monitor.terminate()
            monitor.communicate()
    verdict, worst_s = Verdict(), max(times_s)
    verdict.judge(
        f"Numbers hidden, slowest of {TRIALS}", f"{worst_s:.2f} s", "3 s", worst_s < BAR_S
    )
    verdict.note("Back once the monitor is, slowest", f"{max(returns_s):.2f} s")
    verdict.exit()


if __name__ == "__main__":
    main()
