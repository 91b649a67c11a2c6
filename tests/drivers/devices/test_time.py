"""Sleep, drift and bursts, on made-up clocks."""

import os
from threading import Event

import numpy as np
import pytest

from leadwatch.drivers.devices import awake
from leadwatch.drivers.devices import clock as clocks
from leadwatch.drivers.devices.catalogue import load_profile
from leadwatch.drivers.devices.feed import Feed
from leadwatch.drivers.devices.packets import Packet, Signal
from leadwatch.drivers.devices.rate import RateMeter
from leadwatch.drivers.devices.stamps import StampedLosses
from leadwatch.drivers.emulation.firmware import PolarFirmware, Setup
from leadwatch.drivers.stream import Overrides
from tests.drivers.devices.rig import Collector, decoder_for, gaps, joined, ramp, receiving

HOUR_S = 3600


class Computer:
    """Stands in for the `time` module."""

    def __init__(self):
        self.awake_s, self.day_s = 50.0, 1.8e9

    def monotonic(self):
        return self.awake_s

    def time(self):
        return self.day_s

    def run(self, seconds):
        self.awake_s += seconds
        self.day_s += seconds


@pytest.fixture
def computer(monkeypatch):
    monkeypatch.setattr(clocks, "time", computer := Computer())
    return computer


def new_feed():
    sink = Collector()
    return Feed("device", Overrides(), sink, Event()), sink


def play(computer, feed, seconds, counter_period=None, lost=0):
    signal = Signal(
        description="", channels=("a",), leads=("a",), fs_hz=250, counter_period=counter_period
    )
    for at in range(round(seconds * 50)):
        computer.run(0.02)
        feed.take(signal, [Packet(np.ones((5, 1)), 0 if at else lost)])
        feed.tick()


@pytest.mark.parametrize(("period", "lost"), [(None, 0), (None, None), (256, 900_000 % 256)])
def test_an_hour_of_sleep_is_a_gap_of_an_hour(computer, period, lost):
    feed, sink = new_feed()
    play(computer, feed, 2, period)
    computer.day_s += HOUR_S
    feed.tick()
    play(computer, feed, 2, period, lost)
    assert gaps(sink.samples) == [(500, HOUR_S * 250)]
    assert sink.has_said("slept for 1:00:00")


@pytest.mark.parametrize("leap_s", [-HOUR_S, 400 * 24 * HOUR_S])
def test_setting_the_date_makes_no_gap_and_is_told(computer, leap_s):
    feed, sink = new_feed()
    play(computer, feed, 2)
    computer.day_s += leap_s
    play(computer, feed, 2)
    assert (gaps(sink.samples), sink.count) == ([], 1000)
    assert sink.has_said("clock leapt")


def test_the_clock_keeps_pace_with_the_time_of_day(computer):
    clock = clocks.Clock()
    began_s = clock.now_s()
    for _ in range(24 * 60):
        computer.run(60)
        computer.day_s += 60 * 40e-6  # a crystal that only the time of day is corrected for
        now_s = clock.now_s()
    assert now_s - began_s == pytest.approx(24 * HOUR_S * (1 + 40e-6), abs=0.01)


def test_a_straps_drift_is_followed_and_a_night_asleep_keeps_its_pace(computer):
    (feed, sink), decoder, rng = new_feed(), decoder_for("polar-h10"), np.random.default_rng(0)
    firmware = PolarFirmware(Setup(load_profile("polar-h10"), ramp(130, 1).info, fs_hz=130.045))
    began_s, asleep = computer.day_s, range(1500, 1500 + 51_300)
    for frame in (*range(asleep.start), *range(asleep.stop, asleep.stop + 500)):
        late_s = began_s + frame * 73 / 130.045 + rng.uniform(0, 0.1) - computer.day_s
        computer.day_s += late_s
        computer.awake_s += min(late_s, 1)
        feed.tick()
        feed.take(decoder.signal, decoder.feed(firmware.encode(frame * 73, [[1]] * 73, False)))
    assert gaps(sink.samples) == [(1500 * 73, pytest.approx(51_300 * 73, abs=1))]
    drift_s = computer.day_s - began_s - (sink.count - 73) / 130
    assert drift_s < -10
    assert sink.statuses[-1].drift_s == pytest.approx(drift_s, abs=0.2)


def test_a_rate_is_measured_through_a_backlog_and_a_busy_computer():
    meter, rng = RateMeter(0.02, 3), np.random.default_rng(0)
    arrivals_s = np.maximum.accumulate(np.arange(-200, 400) / 128 + rng.exponential(0.02, 600))
    for count, arrival_s in enumerate(arrivals_s):
        meter.add(max(arrival_s, count / 2000), count + 1)
    assert meter.fs_hz == pytest.approx(128, rel=0.004)


def test_a_rate_is_not_taken_across_a_loss_that_nothing_counts():
    meter = RateMeter(0.02, 3)
    for count in range(1, 1500):
        meter.add(count / 125 + (count > 180), count)
        assert not meter.is_steady or meter.fs_hz == pytest.approx(125)
    assert meter.is_steady


def bridged(stamping, delays_s=(), lost=()):
    """120 s from a bridge that stamps each burst of 73 samples as it reaches it."""
    losses, rng, packets, arrival_s = StampedLosses(130), np.random.default_rng(0), [], 0
    for burst in sorted({*range(214)} - {*lost}):
        due_s = (burst + 1) * 73 / 130.045 + rng.uniform(0, 0.06) + dict(delays_s).get(burst, 0)
        arrival_s = max(arrival_s + 0.002, due_s)
        stamps_s = arrival_s - np.arange(72, -1, -1) * {"sample": 1e-5, "chunk": 1 / 130}[stamping]
        for part in np.split(np.arange(73), [rng.integers(1, 73)]):
            packets += losses.add(np.ones((len(part), 1)), stamps_s[part])
    return joined(packets + losses.release())


@pytest.mark.parametrize("stamping", ["sample", "chunk"])
def test_bursts_and_bursts_that_come_late_are_no_gaps(stamping):
    samples = bridged(stamping, delays_s={0: 0.4, 20: 0.3, 50: 0.9, 100: 3})
    assert (gaps(samples), len(samples)) == ([], 214 * 73)


@pytest.mark.parametrize("stamping", ["sample", "chunk"])
def test_bursts_that_never_come_are_gaps_of_their_length(stamping):
    samples = bridged(stamping, lost=(30, *range(100, 110)))
    assert np.array(gaps(samples)) == pytest.approx(np.array([(30, 1), (100, 10)]) * 73, abs=12)


def test_exact_stamps_give_an_exact_gap_and_a_new_clock_gives_none():
    losses, numbers = StampedLosses(250), np.r_[0:1000, 1100:2000]
    packets = [p for n in np.split(numbers, 95) for p in losses.add(np.ones((20, 1)), n / 250 + 99)]
    assert gaps(joined(packets)) == [(1000, 100)]
    assert [packet.lost for packet in losses.add(np.ones((2, 1)), np.array([0, 0.004]))] == [None]


def test_sleep_is_held_off_for_as_long_as_a_device_is_monitored(tmp_path, monkeypatch):
    """With no desktop to ask, by a stand-in for systemd-inhibit."""
    held, tool = tmp_path / "held", tmp_path / "systemd-inhibit"
    tool.write_text(f'#!/bin/sh\necho "$1" > {held}\nshift 3\n"$@"\nrm {held}\n')
    tool.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("WAKEPY_FORCE_FAILURE", "1")
    monkeypatch.setattr(awake, "_SYSTEMD_RUNS", tmp_path)
    with receiving(f"olimex:{tmp_path / 'port'}") as sink:
        sink.wait_until(lambda: held.exists() and "sleep" in held.read_text())
    assert not held.exists()


def test_the_desktop_is_asked_first():
    import wakepy

    with awake.keeping_awake():
        assert [mode.active for mode in wakepy.global_modes()] == [True]
    assert wakepy.global_modes() == []
