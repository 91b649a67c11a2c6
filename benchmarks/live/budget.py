"""What a 20 ms block of 12 leads at 500 Hz costs a live session, with and without the denoiser.

The demo is fed at its true pace, so that caches cool between blocks as they do in use. A block's
cost is all the processor time of the analysis thread from one block to the next: the pipeline, the
display filter, trends and alarms. Its delay is on the clock, from the ring to its results.
"""

import argparse
import time
from threading import Event

import numpy as np

from benchmarks.live.verdict import Verdict
from leadwatch.drivers.simulator import open_demo
from leadwatch.monitor.live.session import Session
from leadwatch.monitor.settings import load_settings

BLOCK_MS = 20


class PacedBlocks:
    """Never sends a block before the last has been analysed, so that none are joined."""

    name = "demo"

    def __init__(self, seconds: float) -> None:
        self._demo = open_demo(seconds=seconds)
        samples = np.concatenate(list(self._demo.blocks()))
        size = round(BLOCK_MS / 1000 * self._demo.info.fs_hz)
        self._blocks = [samples[at : at + size] for at in range(0, len(samples), size)]
        self._analysed, self.finished = Event(), Event()
        self._sent_at = 0.0
        self.worked_s: list[float] = []
        self.delays_s: list[float] = []

    def run(self, sink, stop) -> None:
        sink.begin(self._demo.info)
        began = time.perf_counter() + 0.2
        for number, block in enumerate(self._blocks):
            time.sleep(max(began + number * BLOCK_MS / 1000 - time.perf_counter(), 0))
            self._analysed.clear()
            self._sent_at = time.perf_counter()
            sink.write(block)
            self._analysed.wait(60)
        self.finished.set()

    def on_results(self, _info, block, _results) -> None:
        if len(block):
            self.delays_s.append(time.perf_counter() - self._sent_at)
            self.worked_s.append(time.thread_time())
            self._analysed.set()


def measure(verdict: Verdict, seconds: float, denoise: bool, most_share: float) -> None:
    source = PacedBlocks(seconds)
    session = Session(source, load_settings())
    session.set_denoise(denoise)
    session.listen(source.on_results)
    with session:
        source.finished.wait()
        last = session.snapshot()
    faults = [alarm.detail for alarm in last.alarms.history if alarm.kind == "internal_error"]
    if faults or (last.display.denoising == "on") != denoise:
        raise SystemExit(f"The session did not do the work that was to be timed. {faults}")
    costs_ms, delays_ms = 1000 * np.diff(source.worked_s), 1000 * np.array(source.delays_s)
    name, bar_ms = "with the denoiser" if denoise else "plain", most_share * BLOCK_MS
    centile_ms, longest_ms = np.percentile(costs_ms, 99), costs_ms.max()
    verdict.note(f"{name}: median block", f"{np.median(costs_ms):.2f} ms")
    verdict.judge(
        f"{name}: 99th centile", f"{centile_ms:.2f} ms", f"< {bar_ms:g}", centile_ms < bar_ms
    )
    verdict.judge(
        f"{name}: costliest", f"{longest_ms:.2f} ms", f"< {BLOCK_MS}", longest_ms < BLOCK_MS
    )
    verdict.note(f"{name}: share of one core", f"{costs_ms.mean() / BLOCK_MS:.1%}")
    verdict.note(f"{name}: delay, 99th centile", f"{np.percentile(delays_ms, 99):.2f} ms")
    verdict.note(f"{name}: delay, longest", f"{delays_ms.max():.2f} ms")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=90, help="of signal, in each of two runs")
    seconds, verdict = parser.parse_args().seconds, Verdict()
    measure(verdict, seconds, denoise=False, most_share=0.1)
    measure(verdict, seconds, denoise=True, most_share=0.2)
    verdict.exit()


if __name__ == "__main__":
    main()
