"""Files written by edfio and by Leadwatch's recorder, then damaged as users report."""

from datetime import date, datetime, time

import edfio
import numpy as np
import pytest

from leadwatch.drivers.formats import binary, open_file
from leadwatch.drivers.recording.writer import RecordingWriter
from leadwatch.drivers.stream import Mark, StreamInfo
from leadwatch.dsp.errors import LeadwatchError
from tests.drivers.formats.signals import ecg_uv, gaps, samples, warned

UV = ecg_uv().astype(float)
SIGNAL_COUNT = 4  # the annotations too
DIGITAL_MAXIMUM_OF_ECG = 256 + SIGNAL_COUNT * 128 + 8


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(binary, "BLOCK_VALUES", 777)


def write(path, file=edfio.Edf, signal=edfio.EdfSignal):
    file(
        [
            signal(UV[:1000], 100, label="EEG Fpz-Cz", physical_dimension="uV"),
            signal(UV, 250, label="ECG II", physical_dimension="uV", physical_range=(-500, 2000)),
            signal(UV[:10], 1, label="SpO2", physical_dimension="%"),
        ],
        patient=edfio.Patient(name="Quux", birthdate=date(1961, 1, 2)),
        recording=edfio.Recording(startdate=date(2024, 5, 3)),
        starttime=time(10, 20, 30),
        annotations=[edfio.EdfAnnotation(2.5, None, "Toux"), edfio.EdfAnnotation(7, 1, "Réveil")],
    ).write(path)
    return path


def patch(path, offset, text):
    content = bytearray(path.read_bytes())
    content[offset : offset + 8] = text.ljust(8).encode()
    path.write_bytes(content)
    return path


@pytest.fixture
def edf(tmp_path):
    return write(tmp_path / "night.rec")


@pytest.mark.parametrize("kind", ["Edf", "Bdf"])
def test_the_ecg_among_other_signals(tmp_path, kind):
    path = write(tmp_path / "night.txt", getattr(edfio, kind), getattr(edfio, f"{kind}Signal"))
    expected = getattr(edfio, f"read_{kind.lower()}")(path).signals[1].data / 1000
    reader = open_file(path)
    info = reader.info
    assert (info.format, info.fs_hz, info.leads) == (f"{kind.upper()}+C", 250, ("II",))
    assert (info.skipped, info.start) == (("EEG Fpz-Cz", "SpO2"), datetime(2024, 5, 3, 10, 20, 30))
    for first in (0, 251, 2499):
        np.testing.assert_allclose(samples(reader, first)[:, 0], expected[first:], atol=1e-12)
    assert reader.marks == (Mark(2.5, "Toux"), Mark(7, "Réveil", 1))
    assert not reader.warnings


def test_a_discontinuous_file_keeps_its_gaps(edf):
    whole = samples(open_file(edf))
    content = edf.read_bytes().replace(b"EDF+C", b"EDF+D")
    for record, onset in {9: "60.5", 8: "59.5", 6: "9", 5: "8", 4: "7", 3: "6"}.items():
        old, new = (f"+{each}\x14\x14\0".encode() for each in (record, onset))
        content = content.replace(old.ljust(len(new), b"\0"), new)
    edf.write_bytes(content.replace(b"+7\x14\x14\0+7\x151", b"+10\x14\x14\0+7\x15"))
    reader = open_file(edf)
    block = samples(reader)
    assert gaps(block) == [(750, 750), (2750, 12125)]
    np.testing.assert_array_equal(block[~np.isnan(block[:, 0])], whole)
    np.testing.assert_array_equal(samples(reader, 1000), block[1000:])


@pytest.mark.parametrize("count", ["-1", "0", "4", ""])
def test_a_record_count_that_was_never_brought_up_to_date(edf, count):
    reader = open_file(patch(edf, 236, count))
    assert reader.count_samples() == len(UV)
    assert warned(reader, "does not count")


def test_a_file_that_is_cut_short(edf):
    edf.write_bytes(edf.read_bytes()[:-1000])
    reader = open_file(edf)
    np.testing.assert_allclose(samples(reader)[:, 0], UV[:2000] / 1000, atol=1e-4)
    assert warned(reader, "8 s of the 10 s")


def test_equal_digital_limits_leave_counts(edf):
    expected = edfio.read_edf(edf).signals[1].digital
    reader = open_file(patch(edf, DIGITAL_MAXIMUM_OF_ECG, "-32768"))
    assert reader.info.unit == "counts"
    np.testing.assert_array_equal(samples(reader)[:, 0], expected)
    assert warned(reader, "no scale")


@pytest.mark.parametrize(
    ("text", "day"),
    [
        ("03:05:24", date(2024, 5, 3)),
        (" 3. 5.99", date(1999, 5, 3)),
        ("00.00.00", None),
        ("", None),
    ],
)
def test_odd_dates(edf, text, day):
    reader = open_file(patch(patch(edf, 88, "unknown"), 168, text))
    assert (reader.info.start and reader.info.start.date()) == day
    assert warned(reader, "not a date") == (day is None)


@pytest.mark.parametrize(
    ("offset", "text", "cause"),
    [
        (236, "99999999", "days"),
        (244, "0", "last '0' seconds"),
        (252, "9999", "9999 channels"),
        (256 + SIGNAL_COUNT * 216, "99999999", "one data record"),
        (256 + SIGNAL_COUNT * 216, "-5", "'-5'"),
    ],
)
def test_an_absurd_header_is_refused(edf, offset, text, cause):
    with pytest.raises(LeadwatchError, match=cause):
        open_file(patch(edf, offset, text))


@pytest.mark.parametrize(("suffix", "bits"), [(".edf", 16), (".bdf", 24)])
def test_our_own_recording_comes_back_with_its_gaps_marks_and_length(tmp_path, suffix, bits):
    leads = ("aVR", "Brustgurt über dem Hemd")
    info = StreamInfo(name="x", format="x", fs_hz=130, leads=leads, step=0.001, bits=bits)
    block = np.column_stack([UV, -UV])[:2477] / 1000
    block[300:420], block[1000:1010, 1] = np.nan, np.nan
    recorder = RecordingWriter(tmp_path / f"own{suffix}", info, datetime(2024, 5, 3))
    recorder.write(block)
    recorder.annotate(4.0, "Mark: stood up")
    recorder.close()
    reader = open_file(tmp_path / f"own{suffix}")
    assert (reader.info.leads, reader.info.fs_hz, reader.warnings) == (leads, 130, [])
    np.testing.assert_allclose(samples(reader), block, atol=5e-4)
    assert reader.marks == (Mark(4, "stood up"),)
