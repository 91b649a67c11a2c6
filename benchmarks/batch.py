"""What `analyze` costs for each short file and for a long one, and how much of that is its outputs.

python -m benchmarks.batch [--hours 4] [--files 200]
"""

import argparse
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from unittest import mock

import numpy as np

from leadwatch.drivers.formats.wfdb.writer import RecordWriter
from leadwatch.drivers.simulator import open_demo
from leadwatch.monitor.holter import outputs
from leadwatch.monitor.holter.run import Run
from leadwatch.monitor.settings import load_settings

LOOP_S = 900


def write(header: Path, samples: np.ndarray, times: int = 1) -> Path:
    info = open_demo().info
    with RecordWriter(header, info.fs_hz, info.leads) as writer:
        for _ in range(times):
            writer.write(samples)
    return header


def cost(*words: object) -> tuple[float, float]:
    """CPU and wall seconds of one call of the command."""

    def used_s() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    cpu_s, wall_s = used_s(), time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", "leadwatch", *map(str, words)], check=True, capture_output=True
    )
    return used_s() - cpu_s, time.perf_counter() - wall_s


def output_cost_us(folder: Path) -> float:
    """For each second of signal, with the pipeline's results worked out beforehand."""
    demo, settings = open_demo(seconds=LOOP_S), load_settings()
    run = Run(demo, settings.options(), lambda _: True)
    results = list(run)
    done = mock.MagicMock(**vars(run))
    done.__iter__.return_value = results
    with mock.patch.object(outputs, "Run", return_value=done):
        began_s = time.process_time()
        outputs.Analysis(demo, settings.options()).into(folder)
        return 1e6 * (time.process_time() - began_s) / LOOP_S


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=int, default=4)
    parser.add_argument("--files", type=int, default=200)
    asked = parser.parse_args()
    loop = np.vstack(list(open_demo(seconds=LOOP_S).blocks()))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        out = ("--out", folder / "out")
        print("Simulated ECG, 12 leads at 500 Hz")
        print(f"--help: {min(cost('--help')[1] for _ in range(5)):.2f} s")
        print(f"tables and summary: {output_cost_us(folder / 'out'):.0f} µs a second of signal")

        pieces = np.split(loop, LOOP_S // 10)
        short = [write(folder / f"s{i}.hea", pieces[i % len(pieces)]) for i in range(asked.files)]
        start_s = min(cost("analyze", short[0], *out)[0] for _ in range(3))
        print(f"start-up and one 10 s file: {start_s:.2f} s of CPU")
        for jobs in (1, 2):
            cpu_s, wall_s = cost("analyze", *short, *out, "--jobs", jobs)
            each_ms = 1000 * (cpu_s - start_s) / (len(short) - 1)
            print(
                f"{len(short)} files, --jobs {jobs}: {wall_s:.1f} s, {each_ms:.0f} ms of CPU each"
            )

        long = write(folder / "long.hea", loop, asked.hours * 3600 // LOOP_S)
        day_s = (cost("analyze", long, *out)[0] - start_s) * 24 / asked.hours
        day_mb = sum(p.stat().st_size for p in (out[1] / "long").iterdir()) * 24 / asked.hours / 1e6
        print(f"24 h, scaled from {asked.hours} h: {day_s:.0f} s of CPU, {day_mb:.0f} MB written")
        print(f"1000 of them, extrapolated: {day_s / 3.6:.0f} core-hours, {day_mb:.0f} GB")


if __name__ == "__main__":
    main()
