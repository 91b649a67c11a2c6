"""What real boards do, which their documents do not say, against emulators that do the same."""

import ctypes
import errno
import socket
import sys

import numpy as np
import pytest

from leadwatch.drivers.devices import device_source, feed, rfcomm_link, source
from leadwatch.drivers.devices.catalogue import load_profile, split_spec
from leadwatch.drivers.devices.opening import Opening
from leadwatch.drivers.devices.packets import Packet
from leadwatch.drivers.emulation.firmware import FIRMWARE, Setup
from leadwatch.drivers.stream import Overrides
from leadwatch.dsp.errors import LeadwatchError
from tests.drivers.devices.rig import (
    decoder_for,
    emulated,
    gaps,
    in_thread,
    joined,
    ramp,
    receiving,
)

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the emulators need Linux")


@pytest.fixture(autouse=True)
def short_waits(monkeypatch):
    monkeypatch.setattr(feed, "_MEASURING_S", 1.5)
    monkeypatch.setattr(source, "_PATIENCE_S", 0.2)


@pytest.mark.parametrize(("name", "fs_hz"), [("olimex", 250), ("protocentral", 125), ("text", 250)])
def test_stale_bytes_before_a_restart_are_neither_samples_nor_a_gap(name, fs_hz):
    with (
        emulated(name, ramp(fs_hz), "stale", "restart") as device,
        receiving(device.spec, fs_hz=fs_hz) as sink,
    ):
        sink.wait_for_seconds(1)
    assert gaps(sink.samples) == []
    assert np.diff(sink.samples[:, 0]).min() >= 0  # the stale samples are far above the ramp


def admitted(*arrivals):
    """Each arrival is its time, how many samples, and how many were lost before them."""
    opening = Opening()
    return [
        packet.counts[0, 0]
        for now_s, count, lost in arrivals
        for packet in opening.admit([Packet(np.full((count, 1), now_s), lost)] * bool(count), now_s)
    ]


def test_a_long_stale_run_is_dropped_whether_a_counter_or_a_silence_ends_it():
    assert admitted((0, 240, None), (0.1, 20, 77), (0.7, 20, 0)) == [0.1, 0.7]
    assert admitted((0, 800, None), (1.9, 0, 0), (2, 20, 0), (2.6, 20, 0)) == [2, 2.6]


def test_a_link_that_keeps_breaking_or_sends_all_at_once_is_still_used():
    assert admitted(*((n / 4, 50, 1) for n in range(24))) == [5.25, 5.5, 5.75]
    assert admitted((0, 500, None), (3.5, 0, 0)) == admitted((0, 5000, None)) == [0]


def test_a_sketch_at_another_rate_is_read_at_its_own_from_the_first_sample():
    with emulated("olimex", ramp(125), fs_hz=125) as device, receiving(device.spec) as sink:
        sink.wait_for_words("sends 125 Hz, not the usual 250")
    assert (sink.info.fs_hz, sink.samples[0, 0]) == (125, 410)


def test_a_profile_that_states_a_rate_is_believed(tmp_path):
    (tmp_path / "mine.toml").write_text('base = "olimex"\nfs_hz = 256')
    assert not load_profile(str(tmp_path / "mine.toml")).frame[0].measure_fs
    assert load_profile("olimex").frame[0].measure_fs


def test_a_protocentral_board_is_told_from_its_sibling_at_the_same_baud_rate():
    with (
        emulated("protocentral-ads1293", ramp(100, leads=3), baud=57600) as device,
        receiving(f"protocentral:{device.emulator.port.address}") as sink,
    ):
        sink.wait_for_seconds(1)
    assert (sink.info.format, sink.info.fs_hz) == ("ProtoCentral ADS1293, library 1.1", 100)
    assert (sink.info.leads, sink.samples[0].tolist()) == (("I", "II"), [-1000, -1000])


def twelve_bytes(second, third):
    words = np.array([[6400 + n, second(n), third(n)] for n in range(100)], "<i4")
    return b"".join(b"\x0a\xfa\x0c\x00\x02" + row.tobytes() + b"\x00\x0b" for row in words)


SAMPLES, RR, RATE = (lambda n: 7 * n - 90), (lambda n: 810 + n // 60), (lambda n: 74)
RATE_AND_RR, UNUSED = (lambda n: 74 + (810 << 16)), (lambda n: 0)


@pytest.mark.parametrize("baud", [57600, 115200])  # a board with USB of its own takes any
@pytest.mark.parametrize(
    ("second", "third", "pace_hz", "board", "first"),
    [
        (RR, RATE, 121, "MAX30003", [100]),
        (SAMPLES, RATE_AND_RR, 128, "MAX30001", [6400]),
        (UNUSED, RATE_AND_RR, 128, "MAX30001", [6400]),
        (SAMPLES, SAMPLES, 200, "ADS1293", [6400, -90, -90]),
        (SAMPLES, UNUSED, 200, "ADS1293", [6400, -90, 0]),
        (SAMPLES, SAMPLES, 98, "library 1.1", [6400, -90, -90]),
        (SAMPLES, SAMPLES, 128, "library 1.1", [6400, -90, -90]),  # no scale is claimed
    ],
)
def test_boards_with_one_frame_are_told_apart(baud, second, third, pace_hz, board, first):
    decoder = decoder_for("protocentral", baud)
    signal, packets = decoder.identify(pace_hz, decoder.feed(twelve_bytes(second, third)))
    assert signal.description.endswith(board)
    assert (len(joined(packets)), joined(packets)[0].tolist()) == (100, first)


def test_a_board_that_cannot_be_told_is_asked_for_and_can_be_named():
    decoder, stream = decoder_for("protocentral", 57600), twelve_bytes(SAMPLES, UNUSED)
    with pytest.raises(LeadwatchError, match=r"160 Hz.*ads1293.*max30001.*protocentral-BOARD"):
        decoder.identify(160, decoder.feed(stream))
    assert split_spec("ProtoCentral-MAX30001:COM3") == ("protocentral-max30001", "COM3")
    assert split_spec("protocentral-walk.csv") is None
    named = decoder_for("protocentral-max30001", 57600)
    assert named.identify(160, named.feed(stream))[0].description == "ProtoCentral MAX30001"


@pytest.mark.parametrize("inputs", [3, 6, 8, 16])
def test_bioamp_frames_of_each_arduino(inputs):
    frames = [f"C7 7C {n:02X} 3FFF {'0101' * (inputs - 1)} 01" for n in (254, 255, 0, 1)]
    packets = decoder_for("bioamp").feed(bytes.fromhex("01 01" + "".join(frames)))
    assert joined(packets).tolist() == [[16383] + [257] * (inputs - 1)] * 4


def test_a_bioamp_that_misses_its_start_while_it_restarts_is_asked_again_and_stopped_on_exit():
    with emulated("bioamp", ramp(250), "restart", fs_hz=250) as device:
        with receiving(device.spec) as sink:
            sink.wait_for_seconds(1)
        sink.wait_until(lambda: not device.emulator.firmware.streaming)
    assert (sink.info.fs_hz, sink.info.leads, sink.info.unit) == (250, ("A0",), "counts")


@pytest.mark.parametrize(
    ("truly", "taken_for", "words"),
    [
        ("olimex", "protocentral", "fits the profile `olimex`"),
        ("text", "olimex", "fits the profile `text`"),
        ("olimex", "bitalino", "fits the profile `olimex`"),
    ],
)
def test_a_device_that_is_not_what_the_profile_says_is_named(truly, taken_for, words):
    with (
        emulated(truly, ramp(250)) as device,
        receiving(f"{taken_for}:{device.emulator.port.address}") as sink,
    ):
        sink.wait_for_words(words)
    assert sink.info is None


@pytest.mark.parametrize(
    ("sent", "words"),
    [(b"No sensor\r\n", "text such as 'No sensor'"), (b"\x0a\xfa\x10\x00\x02", "0A FA 10 00 02")],
)
def test_what_no_profile_describes_is_quoted(sent, words):
    def prepare(emulator):
        emulator.firmware.encode = lambda *_: sent

    with emulated("olimex", ramp(250), prepare=prepare) as device, receiving(device.spec) as sink:
        sink.wait_for_words(words)


def test_a_lead_is_inverted_and_scaled_by_a_profile_and_the_flags_overrule_it(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text('base = "text"\nchannels = ["a", "b"]\ncounts_per_mv = 1000\ninvert = "b"')
    for stated, first in [
        ({"leads": ("I", "II")}, [-1, 1]),
        ({"invert": ("all",), "counts_per_mv": 500}, [2, 2]),
        ({"invert": ("none",)}, [-1, -1]),
    ]:
        with (
            emulated(path, ramp(250, leads=2), speed=30) as device,
            receiving(device.spec, fs_hz=250, **stated) as sink,
        ):
            sink.wait_for_seconds(1)
        assert (sink.info.unit, sink.samples[0].tolist()) == ("mV", pytest.approx(first))


def test_inverting_a_lead_that_is_not_there_names_those_that_are():
    with (
        pytest.raises(LeadwatchError, match=r"no lead V9 to invert.*A0"),
        emulated("olimex", ramp(250), speed=30) as device,
        receiving(device.spec, invert=("V9",)) as sink,
    ):
        sink.wait_for_seconds(1)


ADDRESS = "20:16:12:22:45:56"


def test_a_bitalino_is_reached_at_its_bluetooth_address(monkeypatch):
    """A pair of local sockets stands in for the radio."""
    ours, theirs = socket.socketpair()
    dialled = []
    monkeypatch.setattr(rfcomm_link, "_new_socket", lambda: ours)
    monkeypatch.setattr(rfcomm_link, "_begin_connecting", lambda _, to: dialled.append(to))
    firmware = FIRMWARE["bitalino"](Setup(load_profile("bitalino"), ramp(1000, 1).info))

    def board(stop):
        while not firmware.streaming:
            theirs.sendall(b"".join(firmware.hear(theirs.recv(16))))
        rows = firmware.digitise(np.full((500, 1), 0.75))
        theirs.sendall(b"".join(firmware.encode(n, [row], False) for n, row in enumerate(rows)))

    with theirs:
        with in_thread(board), receiving("bitalino:20-16-12-22-45-56") as sink:
            sink.wait_for_seconds(0.5)
        assert theirs.recv(16) == b"\xff"
    assert (dialled, set(sink.samples[:500, 0])) == ([ADDRESS], {0.75})


def test_a_bluetooth_address_is_packed_as_linux_wants_it():
    family = bytes(ctypes.c_ushort(31))
    assert rfcomm_link.linux_address(ADDRESS) == family + bytes.fromhex("564522121620 01 00")


@pytest.mark.parametrize(
    ("code", "words"), [(errno.EAFNOSUPPORT, "no Bluetooth"), (errno.EHOSTDOWN, "PIN 1234")]
)
def test_a_bluetooth_address_that_cannot_be_reached_says_what_to_do(monkeypatch, code, words):
    def refuse():
        raise OSError(code, "refused")

    monkeypatch.setattr(rfcomm_link, "_new_socket", refuse)
    with receiving(f"bitalino:{ADDRESS}") as sink:
        sink.wait_for_words(words)


def test_on_macos_a_bluetooth_address_is_refused_with_the_port_to_use(monkeypatch):
    monkeypatch.setattr(sys, "platform", "darwin")
    with pytest.raises(LeadwatchError, match="/dev/cu"):
        device_source(f"bitalino:{ADDRESS}", Overrides())
