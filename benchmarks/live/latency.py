"""From bytes on a pty to pixels, through pyserial, a decoder, the session and the real window.

Another process prints 8 leads at 250 Hz as text, every 10 ms. A sample's latency runs from just
before its bytes are written until the first frame that holds it has been painted and flushed.
Run it on a display, such as `xvfb-run -s "-screen 0 1920x1080x24"`. It needs POSIX.
"""

import argparse
import multiprocessing
import os
import time
import tty

import numpy as np
from PySide6.QtCore import QEvent, QTimer

from benchmarks.live.verdict import Verdict
from leadwatch.drivers.simulator import open_demo
from leadwatch.drivers.stream import Overrides
from leadwatch.dsp.warm_up import EVERY
from leadwatch.monitor.dashboard.app import application
from leadwatch.monitor.dashboard.traces.leads_view import LeadsView
from leadwatch.monitor.dashboard.window import Window
from leadwatch.monitor.live.session import Session
from leadwatch.monitor.live.warm_up import WARM_UP
from leadwatch.monitor.settings import load_settings

FS_HZ, LEADS = 250, ("I", "II", "V1", "V2", "V3", "V4", "V5", "V6")
WRITE_EVERY_S = 0.01
SETTLING_S = 3  # the port is being opened, and the window laid out
BAR_MS = 100


class TimedWindow(Window):
    def __init__(self, session: Session) -> None:
        self.frames: list[tuple[float, int]] = []  # when, and how many samples had been drawn
        super().__init__([session], session.settings, audible=False)

    def event(self, event: QEvent) -> bool:
        is_handled = super().event(event)
        if event.type() == QEvent.Type.UpdateRequest:
            for view in self.findChildren(LeadsView):
                if view.isVisible() and view.scene:
                    self.frames.append((time.monotonic(), round(view.scene.trace.end_s * FS_HZ)))
        return is_handled


def send(pipe, seconds: float) -> None:
    """Be the device. Sends back its port, and later its samples and when each was written."""
    demo = open_demo(overrides=Overrides(fs_hz=FS_HZ, leads=LEADS), seconds=seconds)
    microvolts = np.rint(1000 * np.concatenate(list(demo.blocks()))).astype(int)
    lines = [",".join(map(str, row)).encode() + b"\r\n" for row in microvolts.tolist()]
    master, slave = os.openpty()
    tty.setraw(slave)
    pipe.send(os.ttyname(slave))
    pipe.recv()
    written_at, began = [], time.monotonic()
    while len(written_at) < len(lines):
        time.sleep(WRITE_EVERY_S)
        due = lines[len(written_at) : int((time.monotonic() - began) * FS_HZ)]
        written_at += [time.monotonic()] * len(due)
        os.write(master, b"".join(due))
    pipe.send((microvolts, written_at))
    pipe.recv()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=30)
    seconds = parser.parse_args().seconds + SETTLING_S
    pipe, far_end = multiprocessing.Pipe()
    spawn = multiprocessing.get_context("spawn")
    spawn.Process(target=send, args=(far_end, seconds), daemon=True).start()
    WARM_UP.wait(EVERY, 600)
    qt, blocks = application(), []
    stated = Overrides(fs_hz=FS_HZ, unit="uV", leads=LEADS)
    session = Session.open(f"text:{pipe.recv()}", load_settings(), stated)
    session.listen(lambda _info, block, _results: blocks.append(block))
    session.start()
    window = TimedWindow(session)
    window.resize(1920, 1080)
    window.show()
    QTimer.singleShot(500, lambda: pipe.send("go"))
    QTimer(window, interval=100, timeout=lambda: pipe.poll() and qt.exit()).start()
    qt.exec()
    lost, received = session.snapshot().lost_samples, np.rint(1000 * np.concatenate(blocks))
    window.shut_down()

    sent, written_at = map(np.array, pipe.recv())
    pipe.send("done")
    numbers = np.arange(SETTLING_S * FS_HZ, len(received) - FS_HZ // 2)
    # Found by their values, since a decoder drops the lines from which it learns the columns.
    dropped = np.flatnonzero((sent == received[numbers[0]]).all(axis=1))[0] - numbers[0]
    if not np.array_equal(sent[numbers + dropped], received[numbers]):
        raise SystemExit("The samples that arrived are not those that were sent.")
    painted_at, drawn = np.transpose(window.frames)
    first_frames = np.searchsorted(np.maximum.accumulate(drawn), numbers, side="right")
    latencies_ms = 1000 * (painted_at[first_frames] - written_at[numbers + dropped])
    verdict, centile_ms = Verdict(), np.percentile(latencies_ms, 95)
    verdict.note("platform", qt.platformName())
    verdict.judge("samples lost", str(lost), "0", lost == 0)
    verdict.note("bytes to pixels, median", f"{np.median(latencies_ms):.0f} ms")
    verdict.judge(
        "bytes to pixels, 95th centile", f"{centile_ms:.0f} ms", f"< {BAR_MS}", centile_ms < BAR_MS
    )
    verdict.note("bytes to pixels, longest", f"{latencies_ms.max():.0f} ms")
    verdict.exit()


if __name__ == "__main__":
    main()
