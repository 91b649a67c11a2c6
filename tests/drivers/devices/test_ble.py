"""The driver against emulated sensors, through bleak, a real dbus-daemon and a fake BlueZ."""

import copy
import shutil
from pathlib import Path

import numpy as np
import pytest

from leadwatch.drivers.devices import ble_link, discovery, permission, source
from leadwatch.drivers.emulation import ble_port
from leadwatch.drivers.emulation.ble_port import ADDRESS, BATTERY_PERCENT
from leadwatch.drivers.emulation.private_bus import BUS_VARIABLE, PrivateBus
from leadwatch.dsp.options import Options
from leadwatch.monitor.context import context_for
from tests.drivers.devices.rig import emulated, gaps, ramp, receiving, taken_s

pytestmark = pytest.mark.skipif(not shutil.which("dbus-daemon"), reason="dbus-daemon is absent")


@pytest.fixture(autouse=True)
def short_waits(monkeypatch):
    monkeypatch.setattr(ble_link, "SCAN_S", 0.6)
    monkeypatch.setattr(ble_link, "_RIVAL_S", 0.15)
    monkeypatch.setattr(discovery, "list_ports", list)


def test_a_polar_is_found_by_name_streams_and_is_stopped_on_exit():
    with emulated("polar-h10", ramp(130), "loss:2:0.5", speed=10) as device:
        with receiving("polar-h10") as sink:
            sink.wait_for_seconds(5)
            sink.wait_until(lambda: sink.statuses[-1].battery_percent == BATTERY_PERCENT)
        sink.wait_until(lambda: not device.emulator.firmware.streaming)
        assert not device.emulator.port.peripheral.connected
    assert (sink.info.fs_hz, sink.info.leads, sink.info.unit) == (130, ("ECG",), "mV")
    assert context_for(sink.info, Options()).band_hz == (0.7, 40)
    assert gaps(sink.samples) == [(4 * 73, 73)]
    assert np.nanmax(np.abs(sink.samples[:600] - ramp(130).samples[:600])) < 0.001


def test_a_movesense_comes_back_after_a_drop_and_its_clock_gives_the_exact_gap():
    open_files = len(list(Path("/proc/self/fd").iterdir()))
    with (
        emulated("movesense", ramp(512), "unplug:0.5:0.5"),
        receiving(f"movesense:{ADDRESS.lower()}", fs_hz=512) as sink,
    ):
        sink.wait_until(lambda: sink.states.count("streaming") == 2)
        sink.wait_for_seconds(2.3)  # past the wrap of its clock
        sink.wait_until(lambda: np.isfinite(sink.samples[-1, 0]))
    assert sink.states[:4] == ["connecting", "streaming", "lost", "streaming"]
    assert sink.has_said("dropped")
    assert len(gaps(sink.samples)) == 1
    assert taken_s(sink.samples[-1, 0]) == pytest.approx(sink.count / 512, abs=0.02)
    assert len(list(Path("/proc/self/fd").iterdir())) <= open_files


def test_text_is_joined_across_notifications():
    with (
        emulated("ble-text", ramp(250, leads=3), speed=5),
        receiving("ble-text", fs_hz=250, unit="uV") as sink,
    ):
        sink.wait_for_seconds(1)
    assert sink.info.leads == ("I", "II", "III")
    assert sink.samples[:250] == pytest.approx(ramp(250, leads=3).samples[:250], abs=0.001)
    assert sink.statuses[-1].battery_percent is None


def test_a_strap_that_is_not_worn_is_said_so():
    with (
        emulated("movesense", ramp(256), "lead-off:0:100", speed=5),
        receiving("movesense") as sink,
    ):
        sink.wait_for_words("not touching the skin")


def test_a_bluetooth_service_that_dies_without_a_word_is_noticed(monkeypatch):
    monkeypatch.setattr(source, "REOPEN_S", 0.8)
    with emulated("movesense", ramp(256)) as device, receiving("movesense") as sink:
        sink.wait_for_seconds(0.1)
        device.emulator.port.bus.close()
        sink.wait_for_words("service is not running")
    assert sink.states == ["connecting", "streaming", "lost"]


def adapter(**state):
    return lambda emulator: vars(emulator.port.bluez).update(state)


def sensor(**state):
    return lambda emulator: vars(emulator.port.peripheral).update(state)


def in_charger(emulator):
    emulator.firmware.hear = lambda command: [b"\xf0" + command[:2] + b"\x0d\x00"]


def with_a_second_strap(emulator):
    other = copy.deepcopy(emulator.port.peripheral)
    other.address, other.name = "AA:BB:CC:DD:EE:02", "Polar H10 12345678"
    emulator.port.bluez.peripherals.append(other)


@pytest.mark.parametrize(
    ("prepare", "words"),
    [
        (adapter(has_adapter=False), "No Bluetooth adapter"),
        (adapter(powered=False), "Bluetooth is switched off"),
        (sensor(in_range=False), "Wear the strap"),
        (sensor(needs_pairing=True, can_pair=False), "pairing failed"),
        (sensor(characteristics=[]), "update its firmware"),
        (in_charger, "in its charger"),
        (with_a_second_strap, "Several devices fit"),
    ],
)
def test_each_obstacle_gets_a_message_that_says_what_to_do(prepare, words):
    with emulated("polar-h10", ramp(130), prepare=prepare), receiving("polar-h10") as sink:
        sink.wait_for_words(words)
    assert sink.states == ["connecting"]


def test_a_profile_can_ask_for_pairing(tmp_path):
    profile = tmp_path / "paired.toml"
    profile.write_text('base = "polar-h10"\n[ble]\npair = true\n')
    with (
        emulated(profile, ramp(130), prepare=sensor(needs_pairing=True), speed=10) as device,
        receiving(device.spec) as sink,
    ):
        sink.wait_for_seconds(1)


def test_a_strap_is_chosen_by_its_number_and_never_swapped_for_another():
    with (
        emulated("polar-h10", ramp(130), "unplug:2:999", prepare=with_a_second_strap, speed=10),
        receiving("polar-h10:0e0d1a7e") as sink,
    ):
        sink.wait_for_words(f"No Polar H10 {ADDRESS} was found")
    assert sink.states == ["connecting", "streaming", "lost"]


def test_discovery_gives_the_source_to_type():
    with emulated("polar-h10", ramp(130)):
        found = discovery.discover(1).found
    assert found == (discovery.Found(f"polar-h10:{ADDRESS}", "Polar H10 0E0D1A7E, -55 dBm"),)


def test_discovery_explains_a_missing_bus_and_a_bus_without_bluez(monkeypatch):
    assert "systemctl start bluetooth" in discovery.discover(0.1).problems[0]
    bus = PrivateBus()
    try:
        monkeypatch.setenv(BUS_VARIABLE, bus.address)
        assert "systemctl start bluetooth" in discovery.discover(0.1).problems[0]
    finally:
        bus.close()


@pytest.mark.parametrize("habit", ["pairing", "drops-unpaired"])
def test_a_polar_that_wants_pairing_is_paired(habit):
    with (
        emulated("polar-h10", ramp(130), habit, speed=10) as device,
        receiving("polar-h10") as sink,
    ):
        sink.wait_for_seconds(1)
    assert device.emulator.port.peripheral.paired


def test_a_polars_contact_bit_is_not_believed_and_a_strap_that_asks_for_none_is_not_paired(
    monkeypatch,
):
    monkeypatch.setattr(ble_port, "_POLAR_HEART_RATE", bytes([0b100, 72]))
    with emulated("polar-h10", ramp(130), speed=5) as device, receiving("polar-h10") as sink:
        sink.wait_for_seconds(4)
    assert not sink.has_said("skin") and not device.emulator.port.peripheral.paired


def test_a_polar_off_the_chest_switches_off_and_is_found_again_once_it_is_worn(monkeypatch):
    monkeypatch.setattr(ble_port, "OFF_STRAP_S", 0.3)
    with emulated("polar-h10", ramp(130), "lead-off:0.5:1.5"), receiving("polar-h10") as sink:
        sink.wait_until(lambda: sink.states.count("streaming") == 2)
    assert sink.has_said("Wear the strap")


def test_a_strap_that_the_system_is_connected_to_is_listed_and_used():
    with emulated("polar-h10", ramp(130), "connected", speed=10):
        (found,) = discovery.discover(0.3).found
        with receiving("polar-h10") as sink:
            sink.wait_for_seconds(1)
    assert found.description == "Polar H10 0E0D1A7E, connected to this computer"


def test_a_strap_that_another_program_is_reading_is_left_to_it():
    with emulated("polar-h10", ramp(130), speed=2), receiving("polar-h10") as first:
        first.wait_for_seconds(1)
        with receiving("polar-h10") as second:
            second.wait_for_words("being read by another program")
    assert (first.states, second.info) == (["connecting", "streaming"], None)


@pytest.mark.parametrize(
    ("name", "spec"), [("ESP32", "ble-text"), ("My heart 2", "ble-text:heart")]
)
def test_a_board_that_does_not_advertise_its_service_is_found_by_its_name(name, spec):
    with emulated("ble-text", ramp(250), "unadvertised", prepare=sensor(name=name), speed=5):
        (found,) = discovery.discover(0.5).found
        with receiving(spec, fs_hz=250) as sink:
            sink.wait_for_seconds(1)
    assert (found.source, "a guess" in found.description) == (f"ble-text:{ADDRESS}", True)


def test_a_device_whose_name_says_nothing_is_offered_but_not_connected_to():
    with (
        emulated("ble-text", ramp(250), "unadvertised", prepare=sensor(name="Lamp")),
        receiving("ble-text") as sink,
    ):
        sink.wait_for_words(f"add a colon and its address: {ADDRESS} (Lamp)")
    assert sink.info is None


@pytest.mark.parametrize(
    ("probe", "is_allowed"), [("import os; os.kill(os.getpid(), 9)", False), ("pass", True)]
)
def test_a_scan_that_would_end_the_process_is_a_message(monkeypatch, probe, is_allowed):
    """As on macOS without permission."""
    for name, value in {"IS_NEEDED": True, "PROBE": probe, "_was_aborted": None}.items():
        monkeypatch.setattr(permission, name, value)
    with emulated("polar-h10", ramp(130)):
        found = discovery.discover(0.5)
    assert bool(found.found) == is_allowed
    assert is_allowed or "privacy settings" in found.problems[0]
