"""From bytes on a serial port to pixels: python -m benchmarks.dashboard.latency

A pseudo-terminal (so Linux only) carries a flat line with spikes. Each spike is timed from the
writing of its first sample to the end of the first frame that shows it, display filter included.
"""

import argparse
import os
import random
import time
import tty
from bisect import bisect_right
from threading import Event, Thread

import numpy as np

from benchmarks.dashboard.rig import centiles, conclude, run_for, shown
from drivers.stream import Overrides
from monitor.live.session import Session
from monitor.settings import load_settings

BAR_MS = 100
FS_HZ, BURST = 250, 4  # a USB serial adapter hands on what it has every 16 ms
SEEN_MV = 0.5
SETTLE_S = 5


def send(port: int, spikes_s: list[float], stop: Event) -> None:
    chance, began_s, count, next_spike = random.Random(0), time.perf_counter(), 0, 50
    while not stop.wait(max(began_s + count * BURST / FS_HZ - time.perf_counter(), 0)):
        count += 1
        if is_spike := count == next_spike:
            next_spike += chance.randrange(35, 50)
            spikes_s.append(time.perf_counter())
        lines = (f"{2 * is_spike + chance.gauss(0, 0.01):.3f}\n" for _ in range(BURST))
        os.write(port, "".join(lines).encode())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60)
    seconds = parser.parse_args().seconds
    port, device = os.openpty()
    tty.setraw(device)
    spikes_s: list[float] = []
    stop = Event()
    Thread(target=send, args=(port, spikes_s, stop), daemon=True).start()
    signal = Overrides(fs_hz=FS_HZ, unit="mV")
    session = Session.open(f"text:{os.ttyname(device)}", load_settings(), signal)
    delays_ms: dict[int, float] = {}  # by the spike's number
    with shown([session]) as window:
        leads = window.content.view.leads
        window.content.set_setup(window.content.shown, False)
        run_for(SETTLE_S)
        painted_s, first = leads.scene.trace.end_s, len(spikes_s)

        def look() -> None:
            nonlocal painted_s
            trace, done_s = leads.scene.trace, window.frames[-1][0]
            fresh = trace.samples[round((painted_s - trace.start_s) * FS_HZ) :]
            painted_s, spike = trace.end_s, bisect_right(spikes_s, done_s) - 1
            if spike >= first and (fresh > SEEN_MV).any():
                delays_ms.setdefault(spike, 1000 * (done_s - spikes_s[spike]))

        window.on_frame = look
        run_for(seconds)
        sent = len(spikes_s) - first
    stop.set()
    print(f"{len(delays_ms)} of {sent} spikes seen: {centiles(list(delays_ms.values()))}")
    high_ms = np.percentile(list(delays_ms.values()), 95)
    conclude(
        {
            "every spike is seen before the next is sent": len(delays_ms) >= sent - 1,
            f"the 95th centile is under {BAR_MS} ms": high_ms < BAR_MS,
        }
    )


if __name__ == "__main__":
    main()
