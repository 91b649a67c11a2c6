"""Signals for tests of the pipeline, and a way to run it."""

from dataclasses import fields
from functools import cache

import numpy as np
from scipy import signal

import leadwatch
from leadwatch.drivers.simulator import open_demo
from leadwatch.drivers.stream import Overrides
from leadwatch.dsp.leads import TWELVE

FS_HZ = 500


def simulated(seconds, leads=TWELVE, fs_hz=FS_HZ, scenario="clean"):
    return _simulated(seconds, leads, fs_hz, scenario).copy()


@cache
def _simulated(seconds, leads, fs_hz, scenario):
    demo = open_demo(scenario, Overrides(fs_hz=fs_hz, leads=leads), seconds)
    return np.concatenate(list(demo.blocks()))


def noise(shape, rms_uv, band_hz=(5, 45), fs_hz=FS_HZ, seed=0):
    """Gaussian noise in mV, well inside `band_hz`."""
    inside = (1.3 * band_hz[0], band_hz[1] / 1.3)
    sections = signal.butter(6, inside, "bandpass", fs=fs_hz, output="sos")
    raw = signal.sosfiltfilt(sections, np.random.default_rng(seed).normal(size=shape), axis=0)
    return raw / raw.std(axis=0) * rms_uv / 1000


def run(samples, leads=TWELVE, fs_hz=FS_HZ, cuts=(), calibrated=True, **options):
    """All results of the signal, pushed in the blocks that `cuts` make."""
    chosen = leadwatch.Options(**options)
    pipeline = leadwatch.Pipeline(fs_hz, leads, calibrated=calibrated, options=chosen)
    parts = [*map(pipeline.push, np.split(samples, cuts)), pipeline.finish()]
    names = [field.name for field in fields(leadwatch.Results)]
    return leadwatch.Results(*([x for part in parts for x in getattr(part, n)] for n in names))


def run_record(header, seconds=None):
    recording = leadwatch.Recording(header)
    samples = np.concatenate(list(recording.blocks()))
    stop = None if seconds is None else round(seconds * recording.fs_hz)
    return run(samples[:stop], recording.leads, recording.fs_hz)


def windows(results, from_s=0, to_s=np.inf):
    found = [each for each in results.quality if from_s <= each.start_s and each.end_s <= to_s]
    assert found
    return found
