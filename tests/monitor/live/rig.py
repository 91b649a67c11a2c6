"""Signals and sources for the tests of live sessions."""

import time
from queue import Empty, SimpleQueue

import numpy as np

from leadwatch.drivers.replay import Replay
from leadwatch.drivers.stream import LinkStatus, StreamInfo
from leadwatch.monitor.live.session import Session
from leadwatch.monitor.settings import load_settings

FS_HZ = 250
LEADS = ("I", "II", "V2")
_WAVES = [(-0.16, 0.025), (-0.02, 0.008), (0.0, 0.01), (0.03, 0.01), (0.24, 0.05)]
_HEIGHTS_MV = [
    [0.1, 0.15, 0.05],
    [-0.1, -0.1, 0],
    [0.8, 1.2, 0.5],
    [-0.1, -0.3, -1],
    [0.2, 0.3, 0.4],
]


def ecg(seconds, beats_s=None, seed=0):
    """Three leads in whole µV; 75 beats a minute unless their times are given."""
    samples = np.random.default_rng(seed).normal(0, 0.005, (round(seconds * FS_HZ), len(LEADS)))
    around = np.arange(-100, 125)
    waves = [np.exp(-0.5 * ((around / FS_HZ - at) / width) ** 2) for at, width in _WAVES]
    beat = np.transpose(waves) @ _HEIGHTS_MV
    for time_s in np.arange(0.5, seconds, 0.8) if beats_s is None else beats_s:
        rows = round(time_s * FS_HZ) + around
        inside = (rows >= 0) & (rows < len(samples))
        samples[rows[inside]] += beat[inside]
    return samples.round(3)


def ecg_with_asystole():
    """No beat from 19.7 s to 27 s, of 45 s."""
    return ecg(45, [*np.arange(0.5, 20, 0.8), *np.arange(27, 45, 0.8)])


def rows(start_s, end_s):
    return slice(round(start_s * FS_HZ), round(end_s * FS_HZ))


def info(**changes):
    stated = {"name": "patient", "format": "test", "fs_hz": FS_HZ, "leads": LEADS}
    return StreamInfo(**stated | {"step": 0.001, "bits": 16} | changes)


class ArrayReader:
    def __init__(self, samples, marks=(), reference=()):
        self.samples = samples
        self.info = info(sample_count=len(samples))
        self.warnings = []
        self.marks = marks
        self._reference = reference

    def blocks(self, first_sample=0):
        for at in range(first_sample, len(self.samples), 1000):
            yield self.samples[at : at + 1000].copy()

    def count_samples(self):
        return len(self.samples)

    def reference_beats(self):
        return self._reference


class Device:
    """A live source that sends what a test hands it: a block, a status, or an error to raise."""

    name = "device"

    def __init__(self):
        self._queue = SimpleQueue()
        self.sent_s = 0.0

    def send(self, item):
        self.sent_s += len(item) / FS_HZ if isinstance(item, np.ndarray) else 0
        self._queue.put(item)

    def run(self, sink, stop):
        sink.begin(info())
        sink.report(LinkStatus(state="streaming"))
        while not stop.is_set():
            try:
                item = self._queue.get(timeout=0.01)
            except Empty:
                continue
            if isinstance(item, Exception):
                raise item
            (sink.report if isinstance(item, LinkStatus) else sink.write)(item)


def session_of(source, settings=None):
    return Session(source, settings or load_settings())


def replay_of(samples, speed=1000.0, **details):
    return session_of(Replay(ArrayReader(samples, **details), speed))


def until(session, holds, timeout_s=30):
    """The first snapshot of which `holds` is true."""
    give_up_at = time.monotonic() + timeout_s
    while not holds(snapshot := session.snapshot()):
        assert time.monotonic() < give_up_at, f"still not so in {snapshot}"
        time.sleep(0.005)
    return snapshot


def feed(session, device, block):
    """Send `block`, and wait until it has been analysed."""
    device.send(block)
    return until(session, lambda now: now.position_s + now.display.delay_s > device.sent_s - 0.02)


def ended(session):
    until(session, lambda now: now.state == "ended")
    session.stop()
    return session.snapshot()


def arrived(session):
    return until(session, lambda now: now.info and not now.playback.seeking)


def kinds(alarms):
    return [alarm.kind for alarm in alarms]


class Log:
    """Keeps the beats and gaps that a session reports."""

    def __init__(self, session):
        self.beats, self.gaps = [], []
        session.listen(self._note)

    def _note(self, _info, _block, results):
        self.beats += [(beat.time_s, beat.label) for beat in results.beats]
        self.gaps += [(e.start_s, e.end_s) for e in results.events if e.kind == "gap" and e.end_s]
