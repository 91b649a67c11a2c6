"""Any table of numbers, however it was saved."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from leadwatch.drivers.formats import open_file
from leadwatch.drivers.formats.text import chunks
from leadwatch.drivers.formats.text.cells import Dialect, parse
from leadwatch.dsp.errors import LeadwatchError
from tests.drivers.formats.signals import clock, ecg_uv, gaps, open_text, samples, warned

UV = np.column_stack([ecg_uv(), ecg_uv(seed=1)]) + 0.25
CLEAN = "time (s),I (µV),aVR (µV)\n" + "".join(
    f"{n / 250},{first},{second}\n" for n, (first, second) in enumerate(UV)
)


def each_line(change):
    return lambda text: "".join(change(line) + "\n" for line in text.splitlines())


def continental(text):
    return text.replace(",", ";").replace(".", ",")


SAVED = {
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "empty rows": lambda text: text.replace("\n", "\n\n , ,\n"),
    "semicolons": lambda text: text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "spaces": lambda text: text.replace(",", " "),
    "aligned": each_line(lambda line: "".join(f"{cell:>14}" for cell in line.split(","))),
    "bars": lambda text: text.replace(",", " | "),
    "decimal comma": continental,
    "decimal comma in one column": each_line(lambda s: s.replace(",", ";").replace(".", ",", 1)),
    "quoted decimal comma": each_line(lambda s: '"' + continental(s).replace(";", '","') + '"'),
    "upper case": lambda text: text.replace("µ", "u").upper(),
    "units as words": lambda text: text.replace(" (µV)", " U V"),
    "title": lambda text: "Resting ECG of 3 May\nExported,2024-05-03\n\n" + text,
    "sep line": lambda text: "sep=,\n" + text,
    "commented names": lambda text: "# " + text,
    "units row": lambda text: "time,I,aVR\ns,µV,µV\n" + text.partition("\n")[2],
    "trailing separator": each_line(lambda line: line + ","),
    "a column of words": each_line(lambda line: line + ',"at rest, lying"'),
    "typographic minus": lambda text: text.replace("-", "−"),
    "totals": lambda text: text + "Total,1234,5678\n",
    "cut last line": lambda text: text + "10.0,12",
    "unused space": lambda text: text + "\0" * 3_000_000,
}


def assert_same_as_clean(reader):
    assert (reader.info.fs_hz, reader.info.leads, reader.info.unit) == (250, ("I", "aVR"), "mV")
    np.testing.assert_allclose(samples(reader), UV / 1000)


@pytest.mark.parametrize("way", SAVED)
def test_a_table_saved_another_way_reads_the_same(tmp_path, way):
    assert_same_as_clean(open_text(tmp_path, SAVED[way](CLEAN)))


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252"]
)
def test_any_encoding_reads_the_same_across_chunks(tmp_path, monkeypatch, encoding):
    monkeypatch.setattr(chunks, "CHUNK_BYTES", 16384)
    reader = open_text(tmp_path, CLEAN, encoding=encoding)
    assert_same_as_clean(reader)
    assert not reader.warnings


@given(st.floats(-1e15, 1e15), st.sampled_from(["{!r}", "{:.3f}", "{:+.6e}", "{:,.2f}"]))
def test_numbers_are_read_as_python_reads_them(value, form):
    text = form.format(value)
    expected = pytest.approx(float(text.replace(",", "")), rel=1e-15, abs=1e-150)
    for decimal, cell in ((".", text), (",", text.translate({44: ".", 46: ","}))):
        # The end of a text is parsed by another route than the rest.
        values = parse(f"{cell};{cell}\n".encode() * 9, Dialect(";", decimal), [1]).values
        assert values.ravel().tolist() == [expected] * 9


TIMES = {
    "Time [ms]": lambda s: round(1000 * s),
    "t_us": lambda s: round(1e6 * s),
    "Zeit in s": lambda s: f"{s:.5g}",
    "Time (min)": lambda s: s / 60,
    "timeMs": lambda s: round(1000 * s, 2),
    "timestamp": lambda s: round(1e3 * (1.7e9 + s)),
    "date": lambda s: 45_000 + s / 86400,
    "when": lambda s: f"31.01.2024 {clock(s, 86_395)}",
    "clock": lambda s: f"1/31/2024 {'12:59:' + clock(s, 55)[6:] if s < 5 else clock(s, 3595)} PM",
    "ISO": lambda s: f"2024-01-31T{clock(s)}+01:00",
    "whole seconds": lambda s: clock(s + 0.3)[:8],
}


@pytest.mark.parametrize("name", TIMES)
def test_the_rate_comes_from_a_time_column_in_any_spelling(tmp_path, name):
    lines = [f"{uv},{TIMES[name](n / 360)}" for n, uv in enumerate(ecg_uv(3600))]
    reader = open_text(tmp_path, [f"value,{name}", *lines])
    assert (reader.info.fs_hz, reader.info.leads) == (360, ("value",))
    np.testing.assert_array_equal(samples(reader)[:, 0], ecg_uv(3600))


def timed(tmp_path, stamps, name="time [ms]", **overrides):
    lines = [f"{stamp},{uv}" for stamp, uv in zip(stamps, ecg_uv(len(stamps)), strict=True)]
    return open_text(tmp_path, [f"{name},ecg [uV]", *lines], **overrides)


@given(
    lost=st.dictionaries(st.integers(1, 29), st.integers(1, 3000), max_size=6),
    chunk_bytes=st.integers(6000, 60_000),
    first_sample=st.integers(0, 9000),
)
def test_gaps_keep_their_length_wherever_reading_starts(
    tmp_path_factory, lost, chunk_bytes, first_sample
):
    steps = np.ones(3000, int)
    steps[[100 * row for row in lost]] += np.array(list(lost.values()), int)
    places = steps.cumsum() - 1
    expected = np.full(places[-1] + 1, np.nan)
    expected[places] = ecg_uv(3000) / 1000
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(chunks, "CHUNK_BYTES", chunk_bytes)
        reader = timed(tmp_path_factory.mktemp("gaps"), 4 * places)
        assert reader.count_samples() == len(expected)
        np.testing.assert_allclose(samples(reader, first_sample)[:, 0], expected[first_sample:])


def test_an_exact_clock_that_loses_many_samples_keeps_its_rate(tmp_path):
    kept = np.flatnonzero(np.random.default_rng(0).random(5000) > 0.05)
    reader = timed(tmp_path, 4 * kept)
    assert reader.info.fs_hz == 250
    assert np.isnan(samples(reader)).sum() == kept[-1] - kept[0] + 1 - len(kept)


@pytest.mark.parametrize("period_ms", [1.12, 2.04, 2.3, 5.5, 10.1])
def test_a_loop_timed_in_whole_milliseconds_has_no_gaps(tmp_path, period_ms):
    reader = timed(tmp_path, (np.arange(8000) * period_ms).astype(int), "millis")
    assert reader.info.fs_hz == pytest.approx(1000 / period_ms, rel=1e-3)
    assert gaps(samples(reader)) == []


def test_late_samples_are_no_gap_but_lost_ones_are(tmp_path):
    sent_ms = 4.0 * np.delete(np.arange(15_000), np.s_[10_000:10_500])
    arrived_ms = np.maximum.accumulate(sent_ms + np.random.default_rng(0).exponential(8, 14_500))
    arrived_ms[3000:3750] = arrived_ms[3750]  # the link stalls for 3 s
    reader = timed(tmp_path, arrived_ms.round())
    assert reader.info.fs_hz == pytest.approx(250, rel=2e-3)
    ((first, length),) = gaps(samples(reader))
    assert (first, length) == (10_000, pytest.approx(500, abs=10))


@pytest.mark.parametrize("misprint", [3, 99_999_999, "", "12x4"])
def test_one_misprinted_stamp_is_no_gap(tmp_path, misprint):
    stamps = [misprint if n == 1500 else 4 * n for n in range(2500)]
    np.testing.assert_allclose(samples(timed(tmp_path, stamps))[:, 0], ecg_uv() / 1000)


@pytest.mark.parametrize("jump_ms", [-5000, 10**12])
def test_a_clock_that_is_set_leaves_a_short_gap_and_a_warning(tmp_path, jump_ms):
    reader = timed(tmp_path, [4 * n + jump_ms * (n >= 1500) for n in range(2500)])
    assert gaps(samples(reader)) == [(1500, 500)]
    assert warned(reader, "times that go back")


def test_a_guessed_unit_of_time_is_said(tmp_path):
    assert warned(timed(tmp_path, 4 * np.arange(2500), "time"), "read as ms")


def test_a_stated_rate_that_the_times_belie_is_said(tmp_path):
    assert warned(timed(tmp_path, 4 * np.arange(2500), fs_hz=500), "its times give 250 Hz")


@pytest.mark.parametrize("name", ["time", "index", ""])
def test_a_column_that_only_counts_gives_no_rate(tmp_path, name):
    with pytest.raises(LeadwatchError, match="--fs"):
        timed(tmp_path, np.arange(2500), name)


@pytest.mark.parametrize(
    "line", ["# fs = 500", "Sampling frequency (kHz): 0,5", "Interval=\t0.002 s", "2 msec/sample"]
)
def test_a_rate_stated_above_the_table(tmp_path, line):
    assert open_text(tmp_path, ["Notch: 50 Hz", line, *ecg_uv()]).info.fs_hz == 500


def test_an_unknown_unit_is_counts_until_it_is_given(tmp_path):
    reader = open_text(tmp_path, ecg_uv(), fs_hz=250)
    assert reader.info.unit == "counts"
    assert warned(reader, "--unit")
    reader = open_text(tmp_path, ecg_uv(), fs_hz=250, unit="uV")
    assert (reader.info.unit, reader.warnings) == ("mV", [])
    np.testing.assert_allclose(samples(reader)[:, 0], ecg_uv() / 1000)


PAIRS = {
    "two leads": (lambda a, b: f"{a + 600},{b + 600}", lambda a, b: [a + 600, b + 600]),
    "a lead and a flag": (lambda a, b: f"{a},{int(b > 900)}", lambda a, b: [a]),
    "decimal comma": (lambda a, b: f"{a / 100:.2f}".replace(".", ","), lambda a, b: [a / 100]),
    "thousands": (lambda a, b: f"{a * 3:,}", lambda a, b: [a * 3]),
}


@pytest.mark.parametrize("meaning", PAIRS)
def test_one_comma_a_line_is_understood_from_the_digits(tmp_path, meaning):
    write, expected = PAIRS[meaning]
    first, second = ecg_uv(), ecg_uv(seed=1)
    reader = open_text(tmp_path, list(map(write, first, second)), fs_hz=250)
    np.testing.assert_allclose(samples(reader), np.column_stack(expected(first, second)))


def test_a_comma_that_could_be_either_is_said(tmp_path):
    lines = [f"{100 + uv / 10:.1f}".replace(".", ",") for uv in ecg_uv()]
    assert warned(open_text(tmp_path, lines, fs_hz=250), "could be two columns")


def test_the_numbers_with_which_pandas_heads_columns_are_not_a_sample(tmp_path):
    reader = open_text(tmp_path, [",0", *(f"{n},{uv}" for n, uv in enumerate(ecg_uv()))], fs_hz=250)
    np.testing.assert_array_equal(samples(reader)[:, 0], ecg_uv())


def test_damaged_lines_keep_their_place_and_words_do_not(tmp_path):
    lines = [f"{a},{b}" for a, b in UV]
    lines[500], lines[900], lines[1200] = "12.5", "1.5,2.51.5,2.5", "nan,3.5"
    lines.insert(2000, "Battery low")
    reader = open_text(tmp_path, ["I,II", *lines], fs_hz=250)
    assert gaps(samples(reader)) == [(500, 1), (900, 1), (1200, 1)]
    assert reader.count_samples() == len(UV)
    assert warned(reader, "cannot be read")
    assert warned(reader, "not samples")


@pytest.mark.parametrize("title", ["Patient: Zed Quux", "ECG of Zed Quux", "Name,Quux", "Zed Quux"])
@pytest.mark.parametrize("row", ["{0}", "{0}.5,{0}.5"])
def test_a_title_never_becomes_a_leads_name(tmp_path, title, row):
    reader = open_text(tmp_path, [title, *map(row.format, ecg_uv())], fs_hz=250)
    assert "Quux" not in f"{reader.info}{reader.warnings}"


ODD = {
    "Unix ms at 1 kHz": ("timestamp,ecg", lambda n, uv: f"{1_700_000_000_000 + n},{uv}", 1000),
    "a count that overflows": ("micros,v", lambda n, uv: f"{(4000 * n - 10**6) % 2**32},{uv}", 250),
    "Python's logging": ("", lambda n, uv: f"2024-01-01 {clock(n / 250)} - INFO - {uv}", 250),
    "a remark in brackets": ("t,signal (10-bit)", lambda n, uv: f"{n / 250},{uv}", 250),
    "time in a lead's name": ("t,realtime ECG", lambda n, uv: f"{n / 250},{uv}", 250),
    "a JSON list": ("fs=250\n[", lambda n, uv: f" {uv}" + ("," if n < 2499 else "\n]"), 250),
}


@pytest.mark.parametrize("form", ODD)
def test_logs_that_scripts_write(tmp_path, form):
    heading, row, fs_hz = ODD[form]
    reader = open_text(tmp_path, [heading, *(row(n, uv) for n, uv in enumerate(ecg_uv()))])
    assert (reader.info.fs_hz, reader.info.unit, reader.info.skipped) == (fs_hz, "counts", ())
    np.testing.assert_array_equal(samples(reader), ecg_uv()[:, None])


def test_three_decimals_beside_bare_zeros_are_not_thousands(tmp_path):
    values = np.where(np.arange(2500) % 9, 1 + abs(ecg_uv()) / 1000, 0)
    lines = [f"{n};{value:.3f}".replace(";0.000", ";0") for n, value in enumerate(values)]
    reader = open_text(tmp_path, lines, fs_hz=250, unit="mV")
    np.testing.assert_allclose(samples(reader)[:, 0], values)


def test_a_heading_of_thousands_of_names_makes_no_channels(tmp_path):
    """Found by the fuzzer: making so many names unique took seconds."""
    reader = open_text(tmp_path, ["ecg," * 9000, *(f"{a},{b}" for a, b in UV)], fs_hz=250)
    assert (reader.info.leads, reader.info.skipped) == (("channel 1", "channel 2"), ())


REFUSED = {
    "no table of numbers": "Dear reader,\nthis is a letter of 3 lines.\nYours\n",
    "line of more than 1 MiB": "x" * 5_000_000,
    "one column a lead": (",".join(map(str, ecg_uv())) + "\n") * 3,
    "none of samples": "time\n" + "".join(f"{n / 250}\n" for n in range(500)),
    "sampling rate of 1 Hz": "time [s],value\n" + "".join(f"{n},{n % 7}\n" for n in range(500)),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_what_is_no_table_of_samples_is_refused_by_its_cause(tmp_path, cause):
    with pytest.raises(LeadwatchError, match=cause):
        open_text(tmp_path, REFUSED[cause])


@pytest.mark.parametrize("separator", ["\n", " "])
def test_memory_does_not_grow_with_the_file(tmp_path, monkeypatch, separator):
    monkeypatch.setattr(chunks, "CHUNK_BYTES", 65536)
    peaks = []
    for repeats in (40, 40, 400):  # the first run may compile
        text = "fs=250\n" + "".join(f"{uv}{separator}" for uv in ecg_uv()) * repeats
        (tmp_path / "long.txt").write_text(text)
        tracemalloc.start()
        count = sum(map(len, open_file(tmp_path / "long.txt").blocks()))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert count == 2500 * repeats
    assert peaks[2] < 1.2 * peaks[1]
