"""The driver against emulated boards, through pyserial and a real pty."""

import errno
import sys
from types import SimpleNamespace

import numpy as np
import pytest
import serial

from leadwatch.drivers.devices import device_source, feed, serial_link, source
from leadwatch.drivers.stream import Overrides
from leadwatch.dsp.errors import LeadwatchError
from tests.drivers.devices.rig import emulated, gaps, ramp, receiving, taken_s

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the emulators need Linux")


def lateness_s(sink):
    """How much later than it was taken each sample stands in the stream."""
    return np.arange(sink.count) / sink.info.fs_hz - taken_s(sink.samples[:, 0])


def test_a_cyton_is_set_up_for_the_chosen_leads_and_stopped_on_exit():
    with emulated("cyton", ramp(250, leads=2), speed=10) as device:
        firmware = device.emulator.firmware
        with receiving(device.spec, leads=("i", "ii")) as sink:
            sink.wait_for_seconds(2)
            assert firmware.channels_off == {2, 3, 4, 5, 6, 7}
        sink.wait_until(lambda: not firmware.streaming)
    assert (sink.info.leads, sink.info.unit, sink.info.bits) == (("I", "II"), "mV", 24)
    assert sink.info.skipped == ("CH3", "CH4", "CH5", "CH6", "CH7", "CH8")
    assert sink.samples[:500] == pytest.approx(ramp(250, leads=2).samples[:500], abs=2e-5)


def test_a_bitalino_is_asked_for_the_rate_and_channels_and_stopped_on_exit():
    with emulated("bitalino", ramp(100, leads=2), speed=10) as device:
        with receiving(device.spec, fs_hz=100, leads=("A2", "A1")) as sink:
            sink.wait_for_seconds(2)
        sink.wait_until(lambda: not device.emulator.firmware.streaming)
    assert (sink.info.fs_hz, sink.info.leads) == (100, ("A2", "A1"))
    assert sink.samples[:200] == pytest.approx(ramp(100, leads=2).samples[:200], abs=0.002)


def test_lost_and_spoilt_frames_become_gaps_and_nothing_shifts():
    faults = ("chatter:0", "loss:1:0.1", "chatter:2", "split:2:2", "corrupt:3:0.004", "loss:4:0.4")
    with emulated("cyton", ramp(250), *faults, speed=10) as device, receiving(device.spec) as sink:
        sink.wait_for_seconds(6)
    assert {(250, 25), (1000, 100)} <= set(gaps(sink.samples))
    assert np.nanmax(np.abs(np.delete(lateness_s(sink), 750))) < 0.002
    assert sink.statuses[-1].lost_samples == np.isnan(sink.samples).sum()
    assert sink.statuses[-1].skipped_bytes > 100


def test_after_an_unplugging_the_stream_goes_on_at_the_right_time():
    with emulated("cyton", ramp(250), "unplug:0.3:0.4") as device, receiving(device.spec) as sink:
        sink.wait_until(lambda: sink.states.count("streaming") == 2 and gaps(sink.samples))
        sink.wait_until(lambda: np.isfinite(sink.samples[-1, 0]))
    assert sink.states[:4] == ["connecting", "streaming", "lost", "streaming"]
    assert sink.has_said("was unplugged")
    assert gaps(sink.samples)[0][1] > 0.4 * 250
    assert abs(lateness_s(sink)[-1]) < 0.3


def test_a_silence_longer_than_the_counter_is_shown_and_keeps_its_exact_length():
    with emulated("cyton", ramp(250), "silence:0.2:2.4") as device, receiving(device.spec) as sink:
        sink.wait_for_seconds(2.7)
    assert sink.states[:4] == ["connecting", "streaming", "lost", "streaming"]
    assert sink.has_said("has gone silent")
    assert gaps(sink.samples) == [(50, 600)]


def test_a_link_that_stays_silent_is_opened_again(monkeypatch):
    monkeypatch.setattr(source, "REOPEN_S", 0.8)
    with emulated("bitalino", ramp(1000)) as device, receiving(device.spec) as sink:
        sink.wait_for_seconds(0.1)
        device.emulator.firmware.streaming = False  # as after a brown-out: only a command helps
        sink.wait_until(lambda: sink.states.count("streaming") == 2)
    assert sink.has_said("has gone silent")


def test_samples_that_were_only_held_up_leave_no_gap():
    faults = ("stall:0.2:0.7",)
    with emulated("protocentral", ramp(125), *faults) as device, receiving(device.spec) as sink:
        sink.wait_for_seconds(1.1)
    assert gaps(sink.samples) == []


def test_the_baud_rate_is_found_and_tells_the_board():
    with (
        emulated("protocentral", ramp(200, leads=2), baud=115200) as device,
        receiving(device.spec) as sink,
    ):
        sink.wait_for_seconds(0.1)
    assert (sink.info.format, sink.info.fs_hz) == ("ProtoCentral ADS1293", 200)
    assert sink.samples[0] == pytest.approx([-1, -1], abs=0.001)


def test_a_wrong_baud_rate_is_named_and_the_right_one_can_be_given(monkeypatch):
    monkeypatch.setattr(source, "_PATIENCE_S", 0.2)
    monkeypatch.setattr(source, "_NOISE_S", 0.1)
    with emulated("text", ramp(250), baud=38400, speed=5) as device:
        with receiving(device.spec, fs_hz=250) as sink:
            sink.wait_for_words("no sense at 9600 or 57600 or 115200 baud")
        assert sink.info is None
        with receiving(f"{device.spec}@38400", fs_hz=250) as sink:
            sink.wait_for_seconds(0.2)


def test_text_with_no_stated_rate_is_measured_and_says_so(monkeypatch):
    monkeypatch.setattr(feed, "_MEASURING_S", 1.5)
    with emulated("text", ramp(360, leads=2)) as device, receiving(device.spec, unit="uV") as sink:
        sink.wait_for_words("No rate was stated")
    assert sink.info.fs_hz == pytest.approx(360, rel=0.1)
    assert (sink.info.leads, sink.samples[0, 0]) == (("I", "II"), -1)


def test_a_rate_that_is_not_the_stated_one_is_reported(monkeypatch):
    monkeypatch.setattr("leadwatch.drivers.devices.timeline._RATE_SPACING_S", 0.05)
    monkeypatch.setattr("leadwatch.drivers.devices.timeline._RATE_LEAST_S", 0.5)
    with (
        emulated("olimex", ramp(125), fs_hz=125) as device,
        receiving(device.spec, fs_hz=250) as sink,
    ):
        sink.wait_for_words("Hz, not 250 Hz")
    assert sink.info.unit == "counts"


def test_lead_off_frames_are_missing_samples_and_a_warning():
    with (
        emulated("protocentral", ramp(125), "lead-off:1:2", speed=4) as device,
        receiving(device.spec, fs_hz=125) as sink,
    ):
        sink.wait_for_seconds(3.5)
    assert gaps(sink.samples) == [(125, 250)]
    assert sink.has_said("an electrode is off")


def test_a_users_own_profile_names_leads_and_the_electrode_that_is_off(own_profile):
    with emulated(own_profile, ramp(500, leads=2), "lead-off:1:100", speed=5) as device:
        with receiving(device.spec) as sink:
            sink.wait_for_words("Press RA back on")
        sink.wait_until(lambda: not device.emulator.firmware.streaming)
    assert (sink.info.leads, sink.info.skipped) == (("I", "II"), ("breathing",))
    assert sink.statuses[-1].electrodes_off == ("RA",)
    assert sink.samples[:500] == pytest.approx(ramp(500, leads=2).samples[:500], abs=0.001)


def test_a_busy_port_is_named_and_used_once_it_is_free():
    with emulated("olimex", ramp(250)) as device:
        rival = serial.Serial(device.emulator.port.address, exclusive=True)
        with receiving(device.spec) as sink:
            sink.wait_for_words("is in use")
            rival.close()
            sink.wait_for_seconds(0.1)


def test_another_device_than_the_profiles_is_named(monkeypatch):
    monkeypatch.setattr("leadwatch.drivers.devices.protocols.bitalino._VERSION_S", 0.2)
    with emulated("olimex", ramp(250)) as device:
        spec = device.spec.replace("olimex", "bitalino", 1)
        with receiving(spec) as sink:
            sink.wait_for_words("does not answer as a BITalino")


def test_a_cyton_that_is_switched_off_is_told_from_its_dongles_reply():
    def switch_off(emulator):
        reply = b"Failure: Communications timeout - Device failed to poll Host$$$"
        emulator.firmware.hear = lambda _: [reply]

    with emulated("cyton", ramp(250), prepare=switch_off) as device, receiving(device.spec) as sink:
        sink.wait_for_words("dongle cannot reach the Cyton")


def test_a_missing_port_is_waited_for(tmp_path):
    with receiving(f"olimex:{tmp_path / 'port'}") as sink:
        sink.wait_for_words("There is no port")
        with emulated("olimex", ramp(250)) as device:
            (tmp_path / "port").symlink_to(device.emulator.port.address)
            sink.wait_for_seconds(0.1)


def test_a_port_without_permission_names_the_group():
    refusal = serial.SerialException(errno.EACCES, "could not open port")
    assert "dialout" in serial_link.explain_open_error("/dev/ttyUSB0", refusal)


def test_a_file_is_not_a_port_and_is_left_alone(tmp_path):
    (tmp_path / "notes").write_text("mine")
    with (
        pytest.raises(LeadwatchError, match="not a serial port"),
        receiving(f"cyton:{tmp_path / 'notes'}") as sink,
    ):
        sink.wait_for_seconds(1)
    assert (tmp_path / "notes").read_text() == "mine"


@pytest.mark.parametrize(
    ("spec", "overrides", "words"),
    [
        ("text:loop://", {}, "not a plain port name"),
        ("text:COM3@fast", {}, "not a baud rate"),
        ("text:COM3", {"fs_hz": 5}, "50 to 4000"),
        ("bitalino:COM3", {"fs_hz": 250}, "one of 100, 1000"),
        ("cyton:COM3", {"leads": tuple("abcdefghj")}, "at most 8"),
        ("cyton:COM3", {"leads": ("I", "i")}, "twice"),
    ],
)
def test_what_cannot_work_is_refused_before_anything_is_opened(spec, overrides, words):
    with pytest.raises(LeadwatchError, match=words):
        device_source(spec, Overrides(**overrides))


def usb_port(device, serial_number):
    return SimpleNamespace(device=device, vid=0x2341, pid=0x43, serial_number=serial_number)


def test_the_only_usb_port_is_used_and_followed_to_its_new_name(monkeypatch):
    ports = []
    monkeypatch.setattr(serial_link, "comports", lambda: ports)
    with receiving("olimex") as sink:
        sink.wait_for_words("No serial port was found")
        for connections in (1, 2):
            with emulated("olimex", ramp(250)) as device:
                ports[:] = [usb_port(device.emulator.port.address, "ours")]
                sink.wait_until(lambda n=connections: sink.states.count("streaming") >= n)


def test_with_several_ports_the_user_is_asked(monkeypatch, tmp_path):
    ports = [usb_port(str(tmp_path / name), name) for name in "ab"]
    monkeypatch.setattr(serial_link, "comports", lambda: ports)
    with receiving("olimex") as sink:
        sink.wait_for_words(f"olimex:{tmp_path / 'a'}, olimex:{tmp_path / 'b'}")
