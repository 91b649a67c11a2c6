"""A small made-up ECG, and ways to put it in files and get it back."""

import numpy as np

from leadwatch.drivers.formats import open_file
from leadwatch.drivers.stream import Overrides


def ecg_uv(count=2500, fs_hz=250, seed=0):
    """Whole microvolts: a spike each 0.8 s on a slow wave, with some noise."""
    time_s = np.arange(count) / fs_hz
    spikes = 1200 * np.exp(-(((time_s + 0.03 * seed) % 0.8 - 0.4) ** 2) / 2e-4)
    noise = np.random.default_rng(seed).normal(0, 8, count)
    return np.rint(spikes + 150 * np.sin(2 * np.pi * time_s / 0.8 + seed) + noise).astype(int)


def samples(reader, first_sample=0):
    return np.vstack([np.empty((0, len(reader.info.leads))), *reader.blocks(first_sample)])


def open_text(folder, lines, name="ecg.csv", encoding="utf-8", **overrides):
    text = lines if isinstance(lines, str) else "".join(f"{line}\n" for line in lines)
    (folder / name).write_bytes(text.encode(encoding))
    return open_file(folder / name, Overrides(**overrides))


def clock(time_s, start_s=0):
    minutes, milliseconds = divmod(round(1000 * (time_s + start_s)) % 86_400_000, 60_000)
    return f"{minutes // 60:02}:{minutes % 60:02}:{milliseconds / 1000:06.3f}"


def gaps(block):
    """The first sample and the length of each run of missing samples in the first lead."""
    edges = np.flatnonzero(np.diff(np.isnan(block[:, 0]), prepend=False, append=False))
    return [(int(first), int(stop - first)) for first, stop in edges.reshape(-1, 2)]


def warned(reader, words):
    return any(words in warning for warning in reader.warnings)


def open_bytes(folder, name, content, **overrides):
    (folder / name).write_bytes(content)
    return open_file(folder / name, Overrides(**overrides))
