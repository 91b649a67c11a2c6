"""The denoiser's CPU time for each 20 ms block of 12 leads at 500 Hz, with mains to cancel."""

import time

import numpy as np

from leadwatch import configs
from leadwatch.drivers.simulator import open_demo
from leadwatch.dsp.denoise.denoiser import Denoiser
from leadwatch.dsp.leads import TWELVE
from leadwatch.dsp.options import Context
from training.denoiser.running import detect

FS_HZ, BLOCK, SECONDS, RUNS = 500, 10, 60, 3


def block_costs_ms(context, samples, detections):
    announced = {}
    for each in detections:
        announced.setdefault(round(each.reported_s * FS_HZ) // BLOCK, []).append(each)
    denoiser, costs = Denoiser(context), []
    for index, block in enumerate(samples.reshape(-1, BLOCK, len(TWELVE))):
        began = time.thread_time()
        denoiser.push(block, announced.get(index, ()))
        costs.append(1000 * (time.thread_time() - began))
    return costs


def main():
    samples = np.concatenate(list(open_demo(seconds=SECONDS).blocks()))
    samples += (
        0.1
        * np.sin(2 * np.pi * 50 * np.arange(len(samples)) / FS_HZ)[:, None]
        * samples.std(axis=0)
    )
    context = Context(fs_hz=float(FS_HZ), leads=TWELVE, tables=configs.tables())
    detections = detect(samples, context)
    block_costs_ms(context, samples[: 5 * FS_HZ], detections)  # compiles
    costs = np.array([block_costs_ms(context, samples, detections) for _ in range(RUNS)])
    print(f"mean {costs.mean():.3f} ms, 99th centile {np.percentile(costs, 99):.2f} ms")
    print(f"worst block {np.median(costs, axis=0).max():.2f} ms, as the median of {RUNS} runs")
    print(f"worst block of any run {costs.max():.2f} ms")
    print(f"{1000 * BLOCK / FS_HZ / costs.mean():.0f} times real time")


if __name__ == "__main__":
    main()
