"""Gaps and rates, on a made-up clock."""

import numpy as np
import pytest

from leadwatch.drivers.devices.packets import Packet, Signal
from leadwatch.drivers.devices.rate import RateMeter, likely_rate
from leadwatch.drivers.devices.timeline import Timeline
from tests.drivers.devices.rig import gaps

FS_HZ = 250


class Line:
    """A device whose samples are their own numbers, in packets of 20 ms."""

    def __init__(self, **signal):
        self.blocks = []
        signal = Signal(description="", channels=("a",), leads=("a",), fs_hz=FS_HZ, **signal)
        self.timeline = Timeline(signal, FS_HZ, self.blocks.append)

    def play(self, start_s, end_s, lost=0, arrival=lambda taken_s: taken_s):
        for first in range(round(start_s * FS_HZ), round(end_s * FS_HZ), 5):
            now_s = arrival((first + 5) / FS_HZ)
            self.timeline.add([Packet(np.arange(first, first + 5.0)[:, None], lost)], now_s)
            self.timeline.wait(now_s)
            lost = 0

    @property
    def samples(self):
        return np.concatenate(self.blocks)

    def is_in_place(self):
        return np.nanmax(np.abs(self.samples[:, 0] - np.arange(len(self.samples)))) == 0


@pytest.mark.parametrize(
    ("signal", "lost"),
    [
        ({}, 0),
        ({}, None),
        ({"counter_period": 256}, 750 % 256),
        ({"counter_period": 16}, 750 % 16),
        ({"ticks_per_sample": 4}, 750),
        ({"ticks_per_sample": 4}, 10**9),  # its clock was set
        ({"ticks_per_sample": 4}, 5),  # its clock started again, by chance a little ahead
    ],
)
def test_three_lost_seconds_are_three_seconds_whatever_the_device_can_tell(signal, lost):
    line = Line(**signal)
    line.play(0, 2)
    line.timeline.wait(4.9)
    line.play(5, 7, lost)
    assert (gaps(line.samples), line.is_in_place()) == ([(500, 750)], True)
    assert line.timeline.lost_samples == 750


def test_a_counter_makes_a_gap_exact_that_the_clock_only_estimates():
    line = Line(counter_period=256)
    line.play(0, 2)
    line.play(5, 7, 750 % 256, arrival=lambda taken_s: taken_s + 0.15)
    assert gaps(line.samples) == [(500, 750)]


def test_a_long_absence_is_written_as_it_goes_by_in_small_blocks():
    line = Line()
    line.play(0, 1)
    line.timeline.wait(3601)
    assert len(line.samples) == 3599 * FS_HZ
    assert max(map(len, line.blocks)) == FS_HZ


def test_a_backlog_that_drains_slowly_is_no_loss():
    line = Line()
    line.play(0, 2)
    line.play(2, 8, arrival=lambda taken_s: max(taken_s, 3.5 + (taken_s - 2) / 2))
    assert (gaps(line.samples), len(line.samples)) == ([], 2000)


def test_samples_that_come_after_their_gap_was_written_do_not_shift_the_rest():
    line = Line(counter_period=256)
    line.play(0, 2)
    line.timeline.wait(5)
    line.play(2, 8, arrival=lambda taken_s: max(taken_s, 5))
    assert (gaps(line.samples), line.is_in_place()) == ([(500, 250)], True)


def test_bursts_and_a_slow_crystal_make_no_gaps_in_ten_minutes():
    line = Line()
    line.play(0, 600, arrival=lambda taken_s: np.ceil(taken_s * 1.01 / 0.6) * 0.6)
    line.timeline.release()
    assert (gaps(line.samples), len(line.samples)) == ([], 600 * FS_HZ)


def test_lead_off_marks_that_come_too_fast_do_not_run_ahead_of_the_clock():
    line = Line()
    line.play(0, 1)
    for tick in range(1, 501):
        marks = Packet(np.full((8, 1), np.nan), lead_off=True, unclocked=True)
        line.timeline.add([marks], 1 + tick * 0.02)
    line.play(11, 12)
    assert (gaps(line.samples), line.is_in_place()) == ([(250, 2500)], True)


def test_the_rate_is_measured_through_jitter_and_a_stall():
    meter, rng = RateMeter(1, 10), np.random.default_rng(0)
    for count in range(0, 256 * 15, 8):
        taken_s = count / 256
        meter.add(7.5 if 6 < taken_s < 7.5 else taken_s + rng.uniform(0, 0.03), count)
        assert (meter.fs_hz is None) or taken_s > 9.9
    assert meter.fs_hz == pytest.approx(256, rel=0.003)


@pytest.mark.parametrize(
    ("measured_hz", "tick", "fs_hz"),
    [(249.1, None, 250), (192.3, None, 192), (345, 2778, 360), (240, 4, 250), (333, 1, 333)],
)
def test_a_measured_rate_is_rounded_or_taken_from_the_timestamps(measured_hz, tick, fs_hz):
    assert likely_rate(measured_hz, tick) == fs_hz
