"""What `analyze` costs for each short file and for a long one, and how much of that is its outputs.

python -m benchmarks.batch [--hours 4] [--files 200]
"""

import argparse
import resource
import subprocess
import sys
import tempfile
import time
from collections import deque
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import numpy as np

from benchmarks.timing import least_cpu_s
from leadwatch.drivers.formats import open_file
from leadwatch.drivers.formats.wfdb.writer import RecordWriter
from leadwatch.drivers.simulator import open_demo
from leadwatch.monitor.holter import run
from leadwatch.monitor.holter.outputs import Analysis
from leadwatch.monitor.settings import load_settings

LOOP_S = 900


def write(header: Path, samples: np.ndarray, times: int = 1, columns=slice(None)) -> Path:
    info = open_demo().info
    with RecordWriter(header, info.fs_hz, np.array(info.leads)[columns].tolist()) as writer:
        for _ in range(times):
            writer.write(np.ascontiguousarray(samples[:, columns]))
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


def shares_us(header: Path) -> tuple[float, float, float]:
    """For each second of signal: reading, the pipeline, and all that is made of its results."""
    reader, options = open_file(header), load_settings().options()
    results = list(run.Run(reader, options, lambda _: True))

    def with_results_known() -> None:
        known = iter(results)
        pipeline = SimpleNamespace(push=lambda _: next(known), finish=lambda: next(known))
        with tempfile.TemporaryDirectory() as out, mock.patch.object(run, "Pipeline") as made:
            made.return_value = pipeline
            Analysis(reader, options).into(Path(out))

    reading_s = least_cpu_s(lambda: deque(reader.blocks(), 0))
    pipeline_s = least_cpu_s(lambda: deque(run.Run(reader, options, lambda _: True), 0), 2)
    shares_s = reading_s, pipeline_s - reading_s, least_cpu_s(with_results_known) - reading_s
    return tuple(1e6 * each * reader.info.fs_hz / reader.count_samples() for each in shares_s)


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
        for name, columns in (("one lead", [1]), ("12 leads", slice(None))):
            hour = write(folder / "hour.hea", loop, 3600 // LOOP_S, columns)
            words = "reading {:.1f}, the pipeline {:.0f}, tables, store and summary {:.1f}"
            print(f"{name}, µs a second of signal: {words.format(*shares_us(hour))}")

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
