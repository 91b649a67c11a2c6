"""An emulated device and its driver, each in a thread, joined by a real pty or D-Bus."""

import math
import os
import time
from contextlib import contextmanager
from dataclasses import dataclass
from threading import Event, Thread
from unittest.mock import patch

import numpy as np

from leadwatch.drivers.devices import device_source
from leadwatch.drivers.devices.catalogue import load_profile
from leadwatch.drivers.devices.protocols import DECODERS
from leadwatch.drivers.emulation.emulator import Emulator
from leadwatch.drivers.emulation.faults import parse_fault
from leadwatch.drivers.stream import Overrides, StreamInfo

PATIENCE_S = 60


class ArrayReader:
    def __init__(self, samples, fs_hz, leads=("I", "II", "III"), unit="mV"):
        self.samples = samples
        leads = leads[: samples.shape[1]]
        self.info = StreamInfo(name="array", format="array", fs_hz=fs_hz, leads=leads, unit=unit)

    def blocks(self, first_sample=0):
        for at in range(first_sample, len(self.samples), 1000):
            yield self.samples[at : at + 1000]


def ramp(fs_hz, seconds=100, leads=1):
    """Rises by 0.02 mV a second, so that each sample tells when it was taken."""
    mv = -1 + 0.02 * np.arange(round(seconds * fs_hz)) / fs_hz
    return ArrayReader(mv[:, None].repeat(leads, axis=1), fs_hz)


def taken_s(mv):
    return (mv + 1) / 0.02


def decoder_for(name, baud=None, **overrides):
    profile = load_profile(str(name))
    decoder = DECODERS[profile.protocol](profile, Overrides(**overrides))
    decoder.restart(baud)
    return decoder


def joined(packets):
    """The packets' samples, with the losses that they know of as NaN."""
    rows = [[[math.nan] * p.counts.shape[1]] * (p.lost or 0) + p.counts.tolist() for p in packets]
    return np.array([row for some in rows for row in some])


class Collector:
    """A sink that keeps everything."""

    def __init__(self):
        self.info, self.blocks, self.statuses, self.error = None, [], [], None
        self.count = 0

    def begin(self, info):
        assert self.info is None
        self.info = info

    def write(self, block):
        assert block.flags.c_contiguous and block.dtype == np.float64
        assert block.shape[1] == len(self.info.leads)
        self.blocks.append(block)
        self.count += len(block)

    def report(self, status):
        self.statuses.append(status)

    @property
    def samples(self):
        return np.concatenate(self.blocks)

    @property
    def states(self):
        states = [status.state for status in self.statuses]
        return [state for at, state in enumerate(states) if at == 0 or states[at - 1] != state]

    def has_said(self, words):
        return any(words in status.message + status.warning for status in self.statuses)

    def wait_until(self, condition, patience_s=PATIENCE_S):
        until_s = time.monotonic() + patience_s
        while not condition():
            if self.error:
                raise self.error
            assert time.monotonic() < until_s, f"gave up waiting: {self.statuses[-1:]}"
            time.sleep(0.01)

    def wait_for_words(self, words):
        self.wait_until(lambda: self.has_said(words))

    def wait_for_seconds(self, seconds):
        self.wait_until(lambda: self.info and self.count >= seconds * self.info.fs_hz)


@contextmanager
def in_thread(work):
    stop = Event()
    thread = Thread(target=work, args=(stop,), daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join(PATIENCE_S)
        assert not thread.is_alive()


@contextmanager
def collecting(source):
    sink = Collector()

    def run(stop):
        try:
            source.run(sink, stop)
        except Exception as error:
            sink.error = error

    with in_thread(run):
        yield sink
    if sink.error:
        raise sink.error


def receiving(spec, **overrides):
    return collecting(device_source(spec, Overrides(**overrides)))


@dataclass
class Device:
    emulator: Emulator
    spec: str


@contextmanager
def emulated(name, reader, *faults, prepare=None, **options):
    """While a BLE device is emulated, its private bus stands in for the system's."""
    profile = load_profile(str(name))
    emulator = Emulator(profile, reader, faults=[parse_fault(f) for f in faults], **options)
    if prepare:
        prepare(emulator)
    bus = dict([emulator.port.address.split("=", 1)]) if profile.ble else {}
    with (
        patch.dict(os.environ, bus),
        in_thread(lambda stop: emulator.run(stop, linger_s=math.inf)),
    ):
        yield Device(emulator, str(name) if profile.ble else f"{name}:{emulator.port.address}")


def gaps(samples):
    """The first sample and the length of each run of missing samples."""
    edges = np.flatnonzero(np.diff(np.isnan(samples[:, 0]), prepend=False, append=False))
    return [(int(start), int(end - start)) for start, end in edges.reshape(-1, 2)]
