"""The wfdb package is the oracle."""

import numpy as np
import pytest
import wfdb
from hypothesis import given
from hypothesis import strategies as st

from leadwatch.drivers.formats import binary, open_file
from leadwatch.drivers.formats.wfdb import signal_file
from leadwatch.drivers.formats.wfdb.annotations import AnnotationWriter, read_beats
from leadwatch.drivers.formats.wfdb.writer import RecordWriter
from leadwatch.drivers.stream import Mark, Overrides
from leadwatch.dsp.errors import LeadwatchError
from tests.drivers.formats.signals import ecg_uv, samples, warned

# Format 311 leaves the top two bits of each word unused.
NOISE = np.random.default_rng(0).integers(0, 2**30, 1500).astype("<u4").tobytes()


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(binary, "BLOCK_VALUES", 301)
    monkeypatch.setattr(signal_file, "BLOCK_VALUES", 170)


def record(folder, first_line, *signals, name="r", data=NOISE):
    """Each signal is (format, gain, label)."""
    lines = [f"{name}.dat {form} {gain} 12 3 7 0 0 {label}" for form, gain, label in signals]
    (folder / f"{name}.hea").write_text("\n".join([first_line, *lines, "# Name: Quux", ""]))
    (folder / f"{name}.dat").write_bytes(data)
    return folder / f"{name}.hea"


def oracle(header, columns):
    signals = wfdb.rdrecord(header.with_suffix(""), smooth_frames=False).e_p_signal
    return np.column_stack([signals[column] for column in columns])


@pytest.mark.parametrize("format", [8, 16, 24, 32, 61, 80, 160, 212, 310, 311])
@pytest.mark.parametrize("labels", [["ii"], ["ii", "RESP", "V5"], ["ii", "ABP", "V5", "I", "V1"]])
def test_every_sample_format_from_any_sample(tmp_path, format, labels):
    signals = [(f"{format}+12", f"{200 + at}({at})/mV", label) for at, label in enumerate(labels)]
    header = record(tmp_path, f"r {len(labels)} 360 289", *signals)
    expected = oracle(header, [0, 2, 3, 4][: max(len(labels) - 1, 1)])
    reader = open_file(header)
    assert reader.info.leads[0] == "II"
    for first in (287, 0, 1, 2, 100, 289):
        np.testing.assert_array_equal(samples(reader, first), expected[first:])


@pytest.mark.parametrize("format", ["508", "516", "524"])
def test_flac(tmp_path, format):
    counts = np.column_stack([ecg_uv(), ecg_uv(seed=1)]) // 12
    options = {"fmt": [format] * 2, "adc_gain": [80] * 2, "baseline": [0] * 2}
    wfdb.wrsamp("r", 250, ["mV"] * 2, ["I", "II"], d_signal=counts, write_dir=tmp_path, **options)
    np.testing.assert_array_equal(samples(open_file(tmp_path / "r"), 2000), counts[2000:] / 80)


def test_a_flac_file_that_is_cut_short_gives_its_start(tmp_path, monkeypatch):
    monkeypatch.setattr(binary, "BLOCK_VALUES", 2**17)
    counts = ecg_uv(40_000)[:, None]
    options = {"fmt": ["516"], "adc_gain": [1000], "baseline": [0]}
    wfdb.wrsamp("r", 250, ["mV"], ["I"], d_signal=counts, write_dir=tmp_path, **options)
    (tmp_path / "r.dat").write_bytes((tmp_path / "r.dat").read_bytes()[:20_000])
    reader = open_file(tmp_path / "r")
    assert 8000 < reader.count_samples() < 30_000
    np.testing.assert_array_equal(samples(reader), counts[: reader.count_samples()] / 1000)
    assert warned(reader, "cut short")


def test_several_rates_in_one_record(tmp_path):
    signals = [("16x4", "200", "II"), ("16", "20/mmHg", "P1"), ("16x2", "200", "V")]
    header = record(tmp_path, "r 3 125 400", *signals)
    reader = open_file(header)
    assert (reader.info.fs_hz, reader.info.leads, reader.info.skipped) == (
        500,
        ("II", "V"),
        ("P1",),
    )
    block, slow = samples(reader), oracle(header, [2])[:, 0]
    np.testing.assert_array_equal(block[:, :1], oracle(header, [0]))
    np.testing.assert_allclose(block[:, 1], np.interp(np.arange(1600) / 2, np.arange(800), slow))
    assert warned(reader, "interpolated")


def test_a_skewed_signal_is_aligned(tmp_path):
    header = record(tmp_path, "r 2 360 1500", ("16", "200", "I"), ("16:5", "200", "II"))
    np.testing.assert_array_equal(samples(open_file(header)), oracle(header, [0, 1]))


def test_missing_samples_and_microvolts(tmp_path):
    data = np.array([503, -32768, -497], "<i2").tobytes()
    header = record(tmp_path, "r 1 360", ("16", "2/uV", "I"), data=data)
    np.testing.assert_allclose(samples(open_file(header))[:, 0], [0.25, np.nan, -0.25])


@pytest.fixture
def segmented(tmp_path):
    record(tmp_path, "a 2 125 500", ("80", "90/mV", "II"), ("80", "1/mmHg", "ABP"), name="a")
    record(tmp_path, "b 2 125 700", ("16", "50/mV", "V"), ("16", "70/mV", "II"), name="b")
    layout = ["~ 0 1/mV 8 0 0 0 0 II", "~ 0 1/mV 8 0 0 0 0 V", "~ 0 1/mmHg 8 0 0 0 0 ABP"]
    (tmp_path / "l.hea").write_text("\n".join(["l 3 125 0", *layout, ""]))
    (tmp_path / "r.hea").write_text("r/4 3 125 1450\nl 0\na 500\n~ 250\nb 700\n")
    return tmp_path / "r.hea"


def test_segments_whose_signals_come_and_go(segmented):
    expected = oracle(segmented, [0, 1])
    for first in (0, 499, 600, 750):
        np.testing.assert_array_equal(samples(open_file(segmented), first), expected[first:])


def test_an_absent_segment_is_a_gap(segmented):
    expected = oracle(segmented, [0, 1])
    expected[:500] = np.nan
    (segmented.parent / "a.dat").unlink()
    reader = open_file(segmented)
    np.testing.assert_array_equal(samples(reader), expected)
    assert warned(reader, "absent")


@pytest.mark.parametrize("given_as", ["r.hea", "r.dat", "r", "copy.txt"])
def test_a_record_opens_by_any_of_its_names(tmp_path, given_as):
    header = record(tmp_path, "r 1 360 100 10:05:02.5 03/02/1999", ("16", "200", "I"))
    (tmp_path / "copy.txt").write_text(header.read_text(), encoding="utf-16", newline="\r\n")
    info = open_file(tmp_path / given_as).info
    assert (info.sample_count, info.start.isoformat()) == (100, "1999-02-03T10:05:02.500000")


def test_files_that_were_renamed_without_editing_the_header(tmp_path):
    record(tmp_path, "r 1 360 100", ("16", "200", "I")).rename(tmp_path / "new name.HEA")
    (tmp_path / "r.dat").rename(tmp_path / "new name.DAT")
    assert open_file(tmp_path / "new name").count_samples() == 100


def test_a_header_cannot_reach_outside_its_folder(tmp_path):
    (tmp_path / "other.bin").write_bytes(NOISE)
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "r.hea").write_text("r 1 360\n../other.bin 16 200 12 0 0 0 0 I\n")
    with pytest.raises(LeadwatchError, match="one folder"):
        open_file(tmp_path / "in" / "r.hea")


def test_a_short_data_file_gives_what_it_holds(tmp_path):
    header = record(tmp_path, "r 2 360 2000", *[("212", "200", "ECG")] * 2)
    expected = oracle(header, [0, 1])[:333]
    (tmp_path / "r.dat").write_bytes(NOISE[:1001])
    reader = open_file(header)
    np.testing.assert_array_equal(samples(reader), expected)
    assert reader.info.leads == ("ECG", "ECG (2)")
    assert warned(reader, "cut short")


@pytest.mark.parametrize(
    ("first_line", "format", "cause"),
    [
        ("r 1 360 99999999999999", "16", "days"),
        ("r 99999999 360", "16", "channels"),
        ("r 2 360", "16", "describes 1"),
        ("r 1 0", "16", "sampling rate"),
        ("r 1 20", "16", "--fs"),
        ("r 1 360", "17", "format 17"),
        ("r 1 360", "16x999999999", "one data record"),
        ("r 1 360", "16+7000", "no samples"),
        ("Dear reader", "16", "first line"),
    ],
)
def test_a_bad_header_is_refused_by_its_cause(tmp_path, first_line, format, cause):
    with pytest.raises(LeadwatchError, match=cause):
        open_file(record(tmp_path, first_line, (format, "200", "I")))


@pytest.mark.parametrize(("unit", "scale"), [("mV", 1 / 900), ("counts", 6000)])
def test_a_written_record_opens_in_wfdb(tmp_path, unit, scale):
    block = np.column_stack([ecg_uv(), -ecg_uv(seed=1)]) * float(scale)
    block[100:200, 1] = np.nan
    with RecordWriter(tmp_path / "out.hea", 130.057, ["II", "my lead"], unit) as writer:
        for piece in np.split(block, [0, 7, 1000]):
            writer.write(piece)
        assert not (tmp_path / "out.hea").exists()
    read = wfdb.rdrecord(tmp_path / "out")
    assert (read.fs, read.sig_name, read.units) == (130.057, ["II", "my lead"], [unit] * 2)
    np.testing.assert_allclose(read.p_signal, block, atol=5.1e-5)
    digital = wfdb.rdrecord(tmp_path / "out", physical=False)
    assert digital.calc_checksum() == digital.checksum


@given(st.lists(st.tuples(st.integers(1, 3000) | st.integers(1, 10**8), st.sampled_from("NVQ"))))
def test_written_beats_open_in_wfdb(tmp_path_factory, beats):
    path = tmp_path_factory.mktemp("beats") / "beats.qrs"
    places, symbols = np.cumsum([step for step, _ in beats]), [symbol for _, symbol in beats]
    with AnnotationWriter(path, 250) as writer:
        for place, symbol in zip(places, symbols, strict=True):
            writer.add(place / 250, symbol)
    with AnnotationWriter(path.with_suffix(".all"), 250) as writer:
        kinds = np.array([*map("NVQ".index, symbols)], int)
        for part in (slice(3), slice(3, None)):
            writer.add_all(places[part] / 250, "NVQ", kinds[part])
    assert path.with_suffix(".all").read_bytes() == path.read_bytes()
    read = wfdb.rdann(str(path.with_suffix("")), "qrs")
    assert (read.fs, read.sample.tolist(), read.symbol) == (250, places.tolist(), symbols)
    assert read_beats(path, 1) == tuple(map(Mark, places / 250, symbols))


def test_reference_beats_are_only_the_beats_and_follow_a_corrected_rate(tmp_path):
    header = record(tmp_path, "r 1 360 3000", ("16", "200", "I"))
    extras = {"aux_note": ["(AFIB", "", "", ""], "chan": np.array([0, 1, 1, 0])}
    places, symbols = np.array([9, 360, 400, 2880]), ["+", "N", "~", "V"]
    wfdb.wrann("r", "atr", places, symbols, write_dir=str(tmp_path), **extras)
    assert open_file(header).reference_beats() == (Mark(1, "N"), Mark(8, "V"))
    assert open_file(header, Overrides(fs_hz=720)).reference_beats()[1] == Mark(4, "V")
