"""XDF, BIOPAC, WAV, Unisens and workbooks."""

from datetime import datetime

import numpy as np
import pytest
import soundfile

from leadwatch.drivers.formats import find_recordings, open_file
from leadwatch.drivers.stream import Mark, Overrides
from leadwatch.dsp.errors import LeadwatchError
from tests.drivers.formats.lab_builders import ods, xdf_stream, xlsx
from tests.drivers.formats.signals import ecg_uv, gaps, open_bytes, samples, warned

ECG = ecg_uv()
STAMPS = 5000 + np.arange(2500) / 250
HEART = xdf_stream(7, "Strap", "ECG", 250, STAMPS, ECG, ["ECG"])
MOTION = xdf_stream(1, "Strap motion", "Accelerometer", 200, STAMPS[:200], np.ones((200, 3)))


def test_xdf_gives_the_ecg_stream_and_markers_from_another_clock(tmp_path):
    keys = xdf_stream(2, "Keys", "Markers", 0, [5002.5, 5007], ["Début", "Stop"], offset_s=900)
    reader = open_bytes(tmp_path, "a.xdf", b"XDF:" + MOTION + keys + HEART)
    assert (reader.info.skipped, reader.warnings) == (("Strap motion",), [])
    np.testing.assert_allclose(samples(reader)[:, 0], ECG / 1000)
    assert reader.marks == (Mark(pytest.approx(2.5), "Début"), Mark(pytest.approx(7), "Stop"))


@pytest.mark.parametrize("burst", [1, 125])
def test_xdf_keeps_a_dropout_but_sees_no_gaps_in_bursts(tmp_path, burst):
    count = np.arange(10_000)
    stamps = 5000 + (count // burst + 1) * burst / 250 + count % burst * 1e-6
    kept = np.r_[:3000, 3750:10_000]
    stream = xdf_stream(
        1, "ExG", "EEG", 250, stamps[kept], np.tile(ECG, (2, 4)).T[kept], ["Cz", "EKG"]
    )
    marker = xdf_stream(2, "Keys", "Markers", 0, [stamps[5000]], ["Go"])
    reader = open_bytes(tmp_path, "a.xdf", b"XDF:" + stream + marker)
    assert (reader.info.leads, gaps(samples(reader))) == (("EKG",), [(3000, 750)])
    assert reader.marks[0].time_s == pytest.approx(20, abs=0.01)


def test_two_hearts_in_one_xdf_are_listed(tmp_path):
    content = b"XDF:" + HEART + xdf_stream(8, "Partner", "ECG", 0, STAMPS[:1000], ECG[:1000])
    with pytest.raises(LeadwatchError, match=r"recording1 \(Strap, ECG\), recording2"):
        open_bytes(tmp_path, "a.xdf", b"XDF:" + HEART + xdf_stream(8, "B", "ECG", 250, STAMPS, ECG))
    reader = open_bytes(tmp_path, "a.xdf", content, leads=("recording2",))
    assert (reader.info.fs_hz, reader.count_samples()) == (250, 1000)


def test_a_damaged_xdf_goes_on_from_the_next_boundary(tmp_path):
    content = bytearray(b"XDF:" + HEART[:-300])
    content[10_000:13_000] = b"\xff" * 3000
    reader = open_bytes(tmp_path, "a.xdf", content)
    assert (reader.count_samples(), warned(reader, "damaged")) == (2450, True)
    np.testing.assert_allclose(samples(reader, 2000)[:, 0], ECG[2000:2450] / 1000)


def test_a_cut_biopac_file_gives_its_beginning(tmp_path, data):
    path = data / "files" / "biopac-acq" / "r42_test.acq"
    reader = open_bytes(tmp_path, "cut.acq", path.read_bytes()[:50_000])
    block = samples(reader)
    assert len(block) > 3000 and warned(reader, "cut short")
    np.testing.assert_array_equal(block, samples(open_file(path))[: len(block)])


@pytest.mark.parametrize(
    ("subtype", "full_scale"), [("PCM_16", 2**15), ("PCM_24", 2**23), ("FLOAT", 1)]
)
def test_wav_gives_its_numbers_and_the_lead_in_its_name(tmp_path, subtype, full_scale):
    soundfile.write(tmp_path / "Quux ECG_II.wav", ECG / full_scale, 250, subtype)
    reader = open_file(tmp_path / "Quux ECG_II.wav")
    assert (reader.info.leads, reader.info.unit) == (("II",), "counts")
    np.testing.assert_allclose(samples(reader, 3)[:, 0], ECG[3:], atol=1)


def test_a_sound_cards_rate_is_lowered_without_folding_its_tones_down(tmp_path):
    def heart(fs_hz):
        return np.exp(-((np.arange(4 * fs_hz) / fs_hz % 0.8 - 0.4) ** 2) / 2e-4) / 2

    whine = np.sin(2 * np.pi * 1040 * np.arange(4 * 44100) / 44100) / 4
    soundfile.write(tmp_path / "a.wav", heart(44100) + whine, 44100, "FLOAT")
    reader = open_file(tmp_path / "a.wav")
    assert (reader.info.fs_hz, warned(reader, "44100 Hz")) == (1050, True)
    np.testing.assert_allclose(samples(reader)[5:-5, 0], heart(1050)[5:-5], atol=0.003)
    np.testing.assert_allclose(samples(reader, 777), samples(reader)[777:], atol=1e-12)


@pytest.mark.parametrize("form", ["bin", "csv"])
def test_unisens_is_scaled_and_has_its_events(tmp_path, form):
    counts = np.column_stack([ECG, -ECG]) + 2048
    layout = (
        '<binFileFormat endianess="BIG"/>' if form == "bin" else '<csvFileFormat separator=";"/>'
    )
    (tmp_path / "unisens.xml").write_text(
        '<unisens xmlns="http://www.unisens.org/unisens2.0" timestampStart="2024-05-03T10:20:30">'
        '<signalEntry id="acc.bin" contentClass="acc"/>'
        f'<signalEntry id="ecg.{form}" dataType="int16" sampleRate="250" lsbValue="0.001" '
        f'unit="mV" baseline="2048">{layout}'
        '<channel name="ECG I"/><channel name="ECG II"/></signalEntry>'
        '<eventEntry id="marker.csv" sampleRate="64"><csvFileFormat separator=";"/></eventEntry>'
        "</unisens>"
    )
    (tmp_path / "marker.csv").write_text("128;M;Dizzy\n")
    (tmp_path / "acc.bin").write_bytes(bytes(1000))
    counts.astype(">i2").tofile(tmp_path / "ecg.bin")
    np.savetxt(tmp_path / "ecg.csv", counts, "%d", ";")
    (tmp_path / ("ecg.csv" if form == "bin" else "ecg.bin")).unlink()
    assert find_recordings(tmp_path) == [tmp_path / f"ecg.{form}"]
    for name in ("unisens.xml", f"ecg.{form}"):
        reader = open_file(tmp_path / name)
        assert (reader.info.leads, reader.info.start) == (
            ("I", "II"),
            datetime(2024, 5, 3, 10, 20, 30),
        )
        np.testing.assert_allclose(samples(reader), (counts - 2048) / 1000, atol=1e-9)
        assert reader.marks == (Mark(2, "Dizzy"),)


ROWS = [["Time (s)", "ECG (uV)"], *([n / 250, int(uv)] for n, uv in enumerate(ECG[:1000]))]


def test_a_workbook_is_read_as_its_table_would_be(tmp_path):
    sheets = {
        "Quux": [["Notes"], ["at rest"]],
        "Pulse": [["t", "x"], *ROWS[1:]],
        "Data": [["A title"], *ROWS],
    }
    for path in (xlsx(tmp_path / "a.xlsx", sheets), ods(tmp_path / "a.ods", ROWS)):
        reader = open_file(path)
        assert (reader.info.fs_hz, reader.info.leads, reader.warnings) == (250, ("ECG",), [])
        np.testing.assert_allclose(samples(reader)[:, 0], ECG[:1000] / 1000)


def test_sheets_are_listed_without_their_names(tmp_path):
    path = xlsx(tmp_path / "a.xlsx", {"Quux": ROWS, "Other": ROWS[:501]})
    with pytest.raises(LeadwatchError, match="sheet 2, 501 rows") as refusal:
        open_file(path)
    assert "Quux" not in str(refusal.value)
    assert open_file(path, Overrides(leads=("recording2",))).count_samples() == 500
