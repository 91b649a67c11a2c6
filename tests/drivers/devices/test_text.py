import math

import numpy as np
import pytest

from tests.drivers.devices.rig import decoder_for, gaps, joined

WAVE = [round(500 + 300 * math.sin(n / 3)) for n in range(100)]


def read(lines, name="text", end="\r\n"):
    decoder = decoder_for(name)
    packets = decoder.feed(("12" + end + end.join(lines) + end).encode("latin-1"))
    return decoder, joined(packets)


@pytest.mark.parametrize("end", ["\r\n", "\n", "\r", "\n\n"])
def test_the_first_line_is_dropped_since_it_may_be_cut(end):
    _, samples = read(map(str, WAVE), end=end)
    assert samples[:, 0].tolist() == WAVE


@pytest.mark.parametrize(
    ("pattern", "header", "channels"),
    [
        ("{0},{1}", "", ("CH1", "CH2")),
        ("{0}\t{1}", "I\tII", ("I", "II")),
        (" {0} ; {1};", '"left arm";"V1"', ("left arm", "V1")),
        ("{0}.00 {1}.00", "Starting ECG", ("CH1", "CH2")),
        ("ecg:{0},lead 2:{1}", "", ("ecg", "lead 2")),
        (">V1: {0} V2={1}", "", ("V1", "V2")),
        ("a:{0},A:{1}", "", ("CH1", "CH2")),
    ],
)
def test_columns_as_sketches_print_them(pattern, header, channels):
    decoder, samples = read(["Boot 1.2", "42", header, *(pattern.format(v, -v) for v in WAVE)])
    assert decoder.signal.channels == channels
    assert samples.tolist() == [[v, -v] for v in WAVE]


@pytest.mark.parametrize("line", ["!", "nan", "ovf", "-inf", "1e999", "5\xff2", "1_0", "5,12"])
def test_a_line_that_is_no_sample_keeps_its_place(line):
    _, samples = read([*map(str, WAVE[:50]), line, *map(str, WAVE[51:])])
    assert (gaps(samples), len(samples)) == ([(50, 1)], 100)


def test_a_message_among_the_samples_takes_no_place_but_is_counted():
    decoder, samples = read([*map(str, WAVE[:50]), "Battery 3.7 V", *map(str, WAVE[50:])])
    assert (samples[:, 0].tolist(), decoder.skipped_bytes) == (WAVE, len("12Battery 3.7 V"))


def test_marks_before_any_sample_say_that_electrodes_are_off():
    decoder, samples = read(["!"] * 100)
    assert (len(samples), "electrode is off" in decoder.notice) == (0, True)


@pytest.mark.parametrize("step", [1, 4, 1000 / 360, 1000 / 900, 4000])
def test_a_first_column_of_times_gives_the_gaps_across_its_wrap(step):
    stamps = [(2**32 + int((n - 60) * step // 1)) % 2**32 for n in range(100)]
    lines = [f"{stamp},{value}" for stamp, value in zip(stamps, WAVE, strict=True)]
    decoder, samples = read(lines[:55] + lines[65:])
    assert (decoder.signal.channels, gaps(samples), len(samples)) == (("CH1",), [(55, 10)], 100)


def test_one_wrong_time_costs_one_sample():
    lines = [f"{1000 + 4 * n},{value}" for n, value in enumerate(WAVE)]
    lines[50] = "9200,500"
    assert gaps(read(lines)[1]) == [(50, 1)]


def test_lead_off_marks_between_times_are_not_counted_twice():
    lines = [f"{1000 + 4 * n},{value}" for n, value in enumerate(WAVE)]
    lines[50:60] = ["!"] * 10
    samples = read(lines)[1]
    assert (gaps(samples), len(samples)) == ([(50, 10)], 100)


def test_a_lead_that_happens_to_rise_is_not_a_clock():
    decoder, _ = read(f"{n * n},{value}" for n, value in enumerate(WAVE))
    assert decoder.signal.channels == ("CH1", "CH2")


def test_notifications_with_no_line_end_are_one_line_each():
    decoder = decoder_for("ble-text")
    packets = [packet for value in WAVE for packet in decoder.feed(b"%d" % value)]
    assert joined(packets)[:, 0].tolist() == WAVE


def test_a_profile_names_the_columns_and_the_lead_off_mark(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text(
        'base = "text"\nchannels = ["time", "II", "x"]\nleads = "II"\nlead_off_line = "LO"'
    )
    decoder, samples = read([f"{n // 2},{v},0" for n, v in enumerate(WAVE)] + ["LO"], path)
    assert (decoder.signal.channels, decoder.signal.leads) == (("II", "x"), ("II",))
    assert np.array_equal(samples[:, 0], [*WAVE, math.nan], equal_nan=True)
