"""A day of one patient kept on disk, and read back: python -m benchmarks.ward.look_back

Three leads at 250 Hz go through a real session, as fast as it takes them.
"""

import argparse
import math
import tempfile
import time

import numpy as np
import psutil

from benchmarks.live.verdict import Verdict
from leadwatch.drivers.stream import Overrides
from leadwatch.monitor.live.session import Session
from leadwatch.monitor.settings import load_settings
from leadwatch.monitor.ward.history import History
from leadwatch.monitor.ward.look_back.stay import Stay
from leadwatch.monitor.ward.ward import Ward

MOST_GROWTH_MIB = 20
MOST_PAGE_MS = 100
PAGE_S, PAGES = 12, 50
WARM_SHARE = 0.1  # of the time, by which buffers and the alarm history have filled


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=24)
    length_s = 3600 * parser.parse_args().hours
    settings, signal = load_settings(), Overrides(fs_hz=250, leads=("I", "II", "V2"))
    session, sizes_mib = Session.open("demo", settings, signal, speed=math.inf), []
    with tempfile.TemporaryDirectory() as folder:
        history = History(settings.history.model_copy(update={"folder": folder}))
        with Ward(settings, history) as ward:
            ward.add(session)
            while (position_s := session.snapshot().position_s) < length_s:
                if position_s > WARM_SHARE * length_s:
                    sizes_mib.append(psutil.Process().memory_info().rss / 2**20)
                time.sleep(0.2)
            notices, path = ward.notices, history.path_of(session)
        stay, pages_ms = Stay(path), []
        for end_s in np.random.default_rng(0).uniform(PAGE_S, stay.end_s, PAGES):
            began_s = time.perf_counter()
            stay.trace(end_s, PAGE_S, "monitor")
            pages_ms.append(1000 * (time.perf_counter() - began_s))
        began_s = time.perf_counter()
        stay.trends(stay.start_s, stay.end_s)
        alarms = stay.alarms()
        whole_ms, size_mb = 1000 * (time.perf_counter() - began_s), path.stat().st_size / 1e6
    growth_mib, page_ms, verdict = max(sizes_mib) - sizes_mib[0], max(pages_ms), Verdict()
    verdict.note("Kept", f"{(stay.end_s - stay.start_s) / 3600:.1f} h in {size_mb:.1f} MB")
    verdict.note(f"Reading all the trends and {len(alarms)} alarms", f"{whole_ms:.0f} ms")
    verdict.judge(
        f"Memory's growth from {sizes_mib[0]:.0f} MiB",
        f"{growth_mib:.1f} MiB",
        f"under {MOST_GROWTH_MIB} MiB",
        growth_mib < MOST_GROWTH_MIB,
    )
    bar = f"under {MOST_PAGE_MS} ms"
    verdict.judge("Reading a page, slowest", f"{page_ms:.0f} ms", bar, page_ms < MOST_PAGE_MS)
    verdict.judge("Trouble with the disk", " ".join(notices) or "none", "none", not notices)
    verdict.exit()


if __name__ == "__main__":
    main()
