"""Byte strings written out from the vendors' layouts. No emulator has a part in them."""

import numpy as np
import pytest

from leadwatch.drivers.devices.protocols import bitalino
from tests.drivers.devices.rig import decoder_for

# A capture from a real strap, published in phdiethelm/h10_ecg (exploration/gatttool.md).
POLAR_CAPTURE = """
    0091f770aa3049520800
    7a0000670000830000ac0000ac0000a10000a50000a10000a80000ac00009a0000910000750000320000df0000
    940300390700b90800070600520100fafeff64ffffabffff5fffff7dffffa2ffff8dffff76ffff64ffff79ffff
    9dffffa2ffffb0ffffc7ffffd5ffffecfffff0ffffe7ffffecffffecffffeefffffefffffafffff7ffff000000
    f7fffff7ffff060000f7ffffd7ffffbeffffabffffa7ffffb7ffffc0ffffbbffffc9ffffdcffffdcffffecffff
    fcfffff0ffffe7ffffe5ffffdeffffd7ffffd9ffffd7ffffd0ffffd7ffffe5ffffecffffecffff
"""


def decode(decoder, *texts):
    return [packet for text in texts for packet in decoder.feed(bytes.fromhex(text))]


def millivolts(decoder, packet):
    return (packet.counts - decoder.signal.zero_count) * decoder.signal.mv_per_count


def sent(requests):
    return b"".join(request.data for request in requests)


def test_a_captured_polar_frame():
    (packet,) = decode(decoder_for("polar-h10"), POLAR_CAPTURE)
    uv = packet.counts[:, 0]
    assert (len(uv), uv.sum(), uv[:5].tolist()) == (73, 6115, [122, 103, 131, 172, 172])
    assert (uv.argmax(), uv.max(), uv.argmin(), uv.min(), uv[-1]) == (17, 2233, 20, -262, -20)


def test_the_frame_in_polars_own_unit_test():
    (packet,) = decode(decoder_for("polar-h10"), "00 00 94 35 77 00 00 00 00 00 02 80 FF 02 80 00")
    assert packet.counts.tolist() == [[-32766], [32770]]


@pytest.mark.parametrize(
    ("step_ns", "lost"),
    [(560_808_939, 0), (570_312_500, 0), (2 * 560_808_939, 73), (-(10**12), None)],
)
def test_polar_timestamps_tell_a_loss_from_a_slow_crystal_and_from_a_restart(step_ns, lost):
    stamp = (599622173760485265 + step_ns).to_bytes(8, "little").hex()
    packets = decode(decoder_for("polar-h10"), POLAR_CAPTURE, f"00 {stamp} 00" + "000000" * 73)
    assert packets[1].lost == lost


def test_polars_other_messages_are_not_samples():
    polar = decoder_for("polar-h10")
    others = ("F0 02 00 00 00 00", "0F 05" + "00" * 15, "01 00", "02" + "00" * 15)
    assert (decode(polar, *others), polar.skipped_bytes) == ([], 0)
    assert (decode(polar, "00" + "00" * 8 + "80 010203"), polar.skipped_bytes) == ([], 13)


def test_polar_commands_and_replies():
    polar = decoder_for("polar-h10")
    assert sent(polar.start_requests()) == bytes.fromhex("03 00  02 00 00 01 82 00 01 01 0E 00")
    assert sent(polar.stop_requests()) == bytes.fromhex("03 00")
    for harmless in ("F0 02 00 00 00 00", "F0 02 00 06", "F0 03 00 06 00", "F0 02"):
        assert polar.refusal(bytes.fromhex(harmless)) is None
    assert "too small" in polar.refusal(bytes.fromhex("F0 02 00 0A"))


def test_movesense_packets_across_the_wrap_of_its_clock():
    sensor = decoder_for("movesense", fs_hz=200)
    samples = "3D 0A 00 00" + "C3 F5 FF FF" * 15
    stamps = ("D0 FF FF FF", "20 00 00 00", "C0 00 00 00")  # -48, 32 and 192 ms
    packets = decode(sensor, "01 63 C8 00", *(f"02 63 {stamp} {samples}" for stamp in stamps))
    assert [packet.lost for packet in packets] == [None, 0, 16]
    assert millivolts(sensor, packets[0])[:2, 0] == pytest.approx([1, -1], abs=0.0002)
    assert sensor.skipped_bytes == 0


def test_movesense_commands_and_replies():
    sensor = decoder_for("movesense", fs_hz=200)
    assert sent(sensor.start_requests()).hex() == "01632f4d6561732f4543472f323030"
    assert sent(sensor.stop_requests()).hex() == "0263"
    assert sensor.refusal(bytes.fromhex("01 63 C8 00")) is None
    assert "status 501" in sensor.refusal(bytes.fromhex("01 63 F5 01"))
    assert "too many" in sensor.refusal(bytes.fromhex("01 FB"))


def cyton_frame(counter, stop="C0"):
    return f"A0 {counter} 00AEC3 FF513D 7FFFFF 800000 A0A0A0 {'000000' * 3} 0102030405C0 {stop}"


def test_cyton_frames_after_a_start_in_mid_frame():
    cyton = decoder_for("cyton")
    frames = [cyton_frame("FE"), cyton_frame("FF", "C4"), cyton_frame("00")]
    (packet,) = decode(cyton, cyton_frame("FD")[20:], *frames)
    assert millivolts(cyton, packet)[2, :4] == pytest.approx([1, -1, 187.5, -187.5], abs=1e-4)
    assert (len(packet.counts), cyton.skipped_bytes) == (3, 25)


def test_a_cyton_counter_that_jumps_is_a_loss_but_one_bad_counter_is_one_sample():
    counters = ["FB", "FC", "FD", "02", "03", "04", "77", "06", "07", "08"]
    packets = decode(decoder_for("cyton"), " ".join(map(cyton_frame, counters)))
    assert [(packet.lost, len(packet.counts)) for packet in packets] == [(None, 3), (4, 3), (1, 3)]


def test_cyton_commands_take_the_channel_off_the_common_reference():
    cyton = decoder_for("cyton", leads=("CH1", "CH3"))
    assert sent(cyton.start_requests()) == b"svcx1060100X2x3060100X45678b"
    assert sent(cyton.stop_requests()) == b"s"


@pytest.mark.parametrize(
    ("baud", "frame", "board", "counts"),
    [
        (57600, "0A FA 08 00 02 9C FF 10 00 48 00 0F 00 00 0B", "ADS1292R", [[-100]]),
        (57600, "0A FA 08 00 02 9C FF 10 00 48 00 0F 00 0B", "ADS1292R", [[-100]]),
        (57600, "0A FA 09 00 02 E8 03 10 00 0F 00 48 00 00 00 0B", "older sketch", [[1000]]),
        (57600, "0A FA 14 00 02 18 FC" + "00" * 18 + "00 0B", "oldest sketch", [[-1000]]),
        (57600, "0A FA 0C 00 02 07 E7 FF FF 20030000 4B000000 00 0B", "MAX30003", [[-100]]),
        (115200, "0A FA 0C 00 02 01000000 FEFFFFFF 00000100 00 0B", "ADS1293", [[1, -2, 65536]]),
        (115200, "0A FA 14 00 02 2C 01" + "11" * 17 + "E0 00 0B", "HealthyPi 4", [[300]]),
        (115200, "0A FA 16 00 02 D4 FE FF FF" + "22" * 18 + "00 0B", "HealthyPi 5", [[-300]]),
        (115200, "0A FA 32 00 03" + "05000000" * 8 + "33" * 18 + "00 0B", "batches", [[5]] * 8),
    ],
)
def test_each_protocentral_board(baud, frame, board, counts):
    decoder = decoder_for("protocentral", baud)
    (packet,) = decode(decoder, b"Initialising...\r\n".hex(), frame)
    assert (packet.counts.tolist(), packet.lead_off) == (counts, False)
    assert decoder.signal.description.endswith(board)


@pytest.mark.parametrize(
    ("baud", "frame"),
    [
        (57600, "0A FA 08 00 02" + "00" * 8 + "00 0B"),
        (115200, "0A FA 14 00 02 00 00" + "11" * 17 + "04 00 0B"),
    ],
)
def test_protocentral_lead_off(baud, frame):
    assert decode(decoder_for("protocentral", baud), frame)[0].lead_off


def test_a_healthypis_pulse_frames_are_neither_samples_nor_damage():
    decoder = decoder_for("protocentral", 115200)
    ecg, pulse = "0A FA 32 00 03" + "01" * 50 + "00 0B", "0A FA 13 00 04" + "02" * 19 + "00 0B"
    (packet,) = decode(decoder, ecg + pulse + ecg)
    assert (len(packet.counts), decoder.skipped_bytes) == (16, 0)


def test_a_spoilt_frame_keeps_its_place_though_there_is_no_counter():
    frame = "0A FA 08 00 02 9C FF 10 00 48 00 0F 00 00 0B"
    packets = decode(decoder_for("protocentral", 57600), frame, frame.replace("FA", "FB"), frame)
    assert [packet.lost for packet in packets] == [None, 1]


@pytest.mark.parametrize(
    ("frame", "leads", "counts"),
    [
        ("00 08 0E", ("A1",), [512, 0, 0, 0, 0, 0]),
        ("F0 0A 5F", ("A2",), [0, 700, 0, 0, 0, 0]),
        ("95 CA 12 80 FF 07 A0 FE", tuple("uvwxyz"), [1, 1023, 512, 300, 42 * 16, 21 * 16]),
    ],
)
def test_bitalino_frames(frame, leads, counts):
    first = bytes.fromhex(frame)
    assert bitalino.crc(first) == first[-1] & 0x0F
    # One step of the counter adds x⁴, which is x + 1 in the CRC: 0, 3, 6, 5 for 0, 1, 2, 3.
    remainders = [0, 3, 6, 5, 12, 15, 10, 9, 11, 8, 13, 14, 7, 4, 1, 2]
    counter, check = divmod(first[-1], 16)
    stream = b"".join(
        first[:-1] + bytes([later << 4 | check ^ remainders[later ^ counter]])
        for later in ((counter + step) % 16 for step in range(4))
    )
    (packet,) = decoder_for("bitalino", leads=leads).feed(stream)
    assert packet.counts.tolist() == [counts] * 4


def test_bitalino_scale_and_commands():
    board = decoder_for("bitalino")
    assert (700 - board.signal.zero_count) * board.signal.mv_per_count == pytest.approx(0.55078125)
    assert sent(board.start_requests()).hex() == "ff07c309"
    everything = decoder_for("bitalino", fs_hz=100, leads=tuple("uvwxyz"))
    assert sent(everything.start_requests()).hex() == "ff0783fd"


def test_zeros_pass_bitalinos_crc_but_are_no_signal():
    assert decoder_for("bitalino").feed(bytes(3000)) == []


def test_olimex_frames():
    frame = "A5 5A 02 {} 02 BC 02 00 02 00 02 00 02 00 02 00 01"
    cut = frame.format("09")[:23]
    packets = decode(
        decoder_for("olimex"),
        " ".join([*map(frame.format, ("07", "08")), cut, *map(frame.format, ("0A", "0B"))]),
    )
    assert [packet.lost for packet in packets] == [None, 1]
    assert np.array_equal(packets[1].counts, [[700, 512, 512, 512, 512, 512]] * 2)
