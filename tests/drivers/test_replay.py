import time
from threading import Event

import numpy as np
import pytest

from leadwatch.drivers.replay import Replay
from leadwatch.dsp.errors import LeadwatchError
from tests.monitor.live.rig import ArrayReader, ecg


class Collector:
    def __init__(self):
        self.blocks = []

    def begin(self, info):
        self.info = info

    def write(self, block):
        self.blocks.append(block)


def test_a_replay_yields_every_sample_and_no_sooner_than_the_clock_allows():
    samples, sink, began = ecg(12), Collector(), time.monotonic()
    Replay(ArrayReader(samples), speed=40).run(sink, Event())
    assert time.monotonic() - began >= 12 / 40
    assert np.array_equal(np.concatenate(sink.blocks), samples)


def test_a_replay_slows_down_rather_than_overfill_its_sink():
    replay, sink = Replay(ArrayReader(ecg(2)), speed=1e9), Collector()
    replay.room = lambda: 100
    replay.run(sink, Event())
    assert [len(block) for block in sink.blocks] == [100] * 5


@pytest.mark.parametrize("speed", [0, -1, float("nan")])
def test_a_speed_that_is_not_above_zero_is_refused(speed):
    with pytest.raises(LeadwatchError, match="--speed"):
        Replay(ArrayReader(ecg(1)), speed)
