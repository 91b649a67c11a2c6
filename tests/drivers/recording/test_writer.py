import errno
import io
from datetime import datetime
from pathlib import Path

import edfio
import numpy as np
import pyedflib
import pytest
from hypothesis import given
from hypothesis import strategies as st

from leadwatch.drivers.recording.header import record_length
from leadwatch.drivers.recording.writer import RecordingWriter
from leadwatch.dsp.errors import LeadwatchError
from tests.monitor.live.rig import FS_HZ, ecg, info, rows

START = datetime(2026, 3, 4, 5, 6, 7, 250_000)


def write(path, samples, notes=(), **changes):
    writer = RecordingWriter(path, info(**changes), START)
    for note in notes:
        writer.annotate(*note)
    writer.write(samples)
    writer.close()
    return writer


def read_by_both(path):
    """The samples in mV or counts, once pyedflib and edfio have agreed on them."""
    with pyedflib.EdfReader(str(path)) as file:
        samples = np.transpose([file.readSignal(at) for at in range(file.signals_in_file)])
        unit = file.getPhysicalDimension(0)
    other = (edfio.read_edf if path.suffix == ".edf" else edfio.read_bdf)(path)
    assert np.allclose(samples, np.transpose([signal.data for signal in other.signals]))
    return samples / 1000 if unit == "uV" else samples


def annotations(path):
    with pyedflib.EdfReader(str(path)) as file:
        return [
            (round(at, 6), length, str(text))
            for at, length, text in zip(*file.readAnnotations(), strict=True)
        ]


def test_other_programs_read_the_leads_units_start_gaps_and_marks(tmp_path):
    samples, path = ecg(5.5), tmp_path / "walk.edf"
    samples[rows(2, 3.2)] = np.nan
    write(path, samples, [(1.25, "Mark: übel")])
    present = ~np.isnan(samples)
    assert read_by_both(path)[: len(samples)][present] == pytest.approx(samples[present], abs=1e-9)
    file = edfio.read_edf(path)
    assert file.labels == ("ECG I", "ECG II", "ECG V2")
    assert file.signals[0].physical_dimension == "mV"
    assert datetime.combine(file.startdate, file.starttime) == START
    assert "format=2" in file.local_recording_identification
    assert annotations(path) == [
        (1.25, -1, "Mark: übel"),
        (2, -1, "Missing samples: 0-249"),
        (3, -1, "Missing samples: 0-49"),
        (2, 1.2, "Gap"),
        (5.5, -1, "Recording ends"),
    ]


@pytest.mark.parametrize(
    ("asked", "made", "bits", "step", "unit", "zero"),
    [
        ("a.edf", "a.edf", 16, 0.001, "mV", 0),
        ("a.edf", "a.edf", 10, 3.3 / 1024 / 1.1, "mV", 0.5),
        ("a.edf", "a.edf", 10, 1.0, "counts", -512),
        ("a", "a.edf", 12, 0.005, "mV", 0),
        ("a.bdf", "a.bdf", 12, 0.005, "mV", 0),
        ("a.edf", "a.bdf", 24, 4500 / 24 / (2**23 - 1), "mV", 0),
        ("a", "a.bdf", 18, 0.000381469726563, "mV", 0),
        ("a.edf", "a.bdf", 16, 1.0, "counts", -32768),
        ("a.bdf", "a.bdf", 24, 1.0, "counts", 0),
    ],
)
def test_every_count_of_a_converter_survives(tmp_path, asked, made, bits, step, unit, zero):
    largest = 2 ** (bits - 1) - 2
    counts = np.random.default_rng(0).integers(-largest, largest + 1, (FS_HZ, 3)) - zero
    counts[0] = largest - zero, -largest - zero, -zero
    writer = write(tmp_path / asked, counts * step, bits=bits, step=step, unit=unit)
    assert (writer.path.name, writer.clipped_samples) == (made, 0)
    # The header's eight characters round the gain by a few parts in a million.
    assert (
        np.abs(read_by_both(writer.path)[:FS_HZ] / step - counts).max()
        <= np.abs(counts).max() * 5e-6
    )


@pytest.mark.parametrize(
    ("unit", "size"), [("mV", 1), ("mV", 300), ("counts", 1e-3), ("counts", 1e4)]
)
def test_numbers_with_no_stated_step_keep_their_detail(tmp_path, unit, size):
    samples = size * np.random.default_rng(0).uniform(-1, 1, (FS_HZ, 3))
    writer = write(tmp_path / "floats", samples, bits=None, step=None, unit=unit)
    assert read_by_both(writer.path)[:FS_HZ] == pytest.approx(samples, abs=size / 1000)


@pytest.mark.parametrize(
    ("band_hz", "field"),
    [((0.7, 40), "HP:0.7Hz LP:40Hz"), ((0, 150), "HP:0Hz LP:150Hz"), (None, "")],
)
def test_the_sources_band_is_kept_in_the_prefilter_field(tmp_path, band_hz, field):
    path = write(tmp_path / "a.edf", ecg(1), band_hz=band_hz).path
    assert [signal.prefiltering for signal in edfio.read_edf(path).signals] == [field] * 3


def test_a_number_that_no_converter_gives_is_clipped_and_counted_but_never_wraps(tmp_path):
    samples = ecg(2)
    samples[300] = 1e12, -1e12, 1e300
    writer = write(tmp_path / "a.edf", samples)
    assert writer.clipped_samples == 3
    assert read_by_both(writer.path)[300] == pytest.approx([32.767, -32.768, 32.767])


def test_other_programs_see_a_level_line_in_a_gap(tmp_path):
    samples = ecg(6) + 20
    samples[:30] = samples[rows(1.5, 4.2)] = samples[rows(5, 5.5), 1] = np.nan
    seen = read_by_both(write(tmp_path / "a.bdf", samples).path)
    assert np.allclose(seen[rows(1.5, 4.2)], samples[rows(0, 1.5)][-1])
    assert np.abs(seen - 20).max() < 2


@given(st.floats(50, 4000))
def test_any_rate_is_kept_to_a_part_in_a_million(fs_hz):
    length = record_length(fs_hz)
    assert length.duration_us <= 10**6
    assert length.samples / length.duration_us * 1e6 == pytest.approx(fs_hz, rel=1e-6)


@pytest.mark.parametrize("fs_hz", [51.2, 130, 199.87])
def test_rates_that_are_not_whole_give_valid_files(tmp_path, fs_hz):
    path = write(tmp_path / "a.edf", ecg(8), fs_hz=fs_hz).path
    read_by_both(path)
    assert edfio.read_edf(path).signals[0].sampling_frequency == pytest.approx(fs_hz, rel=1e-7)


@given(st.lists(st.integers(0, 700), max_size=8))
def test_the_samples_do_not_depend_on_how_they_were_cut(tmp_path_factory, cuts):
    folder, samples = tmp_path_factory.mktemp("cut"), ecg(2.8)
    samples[240:260] = np.nan
    writer = RecordingWriter(folder / "cut.edf", info(), START)
    for block in np.split(samples, sorted(cuts)):
        writer.write(block)
    writer.close()
    whole = write(folder / "whole.edf", samples).path
    assert np.array_equal(read_by_both(writer.path), read_by_both(whole))
    assert annotations(writer.path) == annotations(whole)


def test_a_flood_of_awkward_marks_is_kept_whole(tmp_path):
    texts = [f"{number} \x14\x15\0\n" + "é" * 200 for number in range(20)]
    path = write(tmp_path / "a.edf", ecg(2), [(1, text) for text in texts]).path
    kept = [text.split()[0] for _, _, text in annotations(path)]
    assert sorted(kept) == sorted([*map(str, range(20)), "Recording"])


def test_the_file_is_valid_after_every_write(tmp_path):
    writer = RecordingWriter(tmp_path / "a.edf", info(), START)
    for second, block in enumerate(np.split(ecg(4), 4), 1):
        writer.write(block)
        assert len(read_by_both(writer.path)) == second * FS_HZ
    writer.close()


def test_no_file_is_ever_overwritten(tmp_path):
    (tmp_path / "old.edf").write_text("precious")
    with pytest.raises(LeadwatchError, match="never overwrites"):
        RecordingWriter(tmp_path / "old.edf", info(), START)
    writer = RecordingWriter(tmp_path / "late.edf", info(), START)
    (tmp_path / "late.edf").write_text("precious")
    with pytest.raises(LeadwatchError, match="never overwrites"):
        writer.write(ecg(2))
    assert [path.read_text() for path in tmp_path.iterdir()] == ["precious"] * 2


@pytest.mark.parametrize(("name", "said"), [("a.csv", "a.edf"), ("nowhere/a.edf", "no folder")])
def test_a_name_that_cannot_be_used_is_refused_at_once(tmp_path, name, said):
    with pytest.raises(LeadwatchError, match=said):
        RecordingWriter(tmp_path / name, info(), START)


@pytest.mark.parametrize(("room_bytes", "kept_s"), [(100, 0), (8000, 3)])
def test_a_full_disk_is_named_and_leaves_what_fitted(tmp_path, monkeypatch, room_bytes, kept_s):
    class SmallDisk(io.FileIO):
        def write(self, data):
            if self.tell() >= room_bytes:
                raise OSError(errno.ENOSPC, "No space left on device")
            return super().write(data[: room_bytes - self.tell()])

    path = tmp_path / "a.edf"
    with monkeypatch.context() as patch, pytest.raises(LeadwatchError, match="The disk is full"):
        patch.setattr(Path, "open", lambda path, mode, buffering: SmallDisk(path, mode))
        write(path, ecg(10))
    assert (len(read_by_both(path)) if path.exists() else 0) == kept_s * FS_HZ


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("torn_bytes", [1, 700, 1854, 2000])
def test_a_crash_in_the_middle_of_a_write_leaves_a_file_that_opens(tmp_path, torn_bytes):
    path = write(tmp_path / "whole.edf", ecg(6)).path
    whole, header_bytes, record_bytes = path.read_bytes(), 1280, 1854
    counted = whole[:236] + b"3".ljust(8) + whole[244:]
    path.write_bytes(counted[: header_bytes + 3 * record_bytes + torn_bytes])
    with pyedflib.EdfReader(str(path)) as file:
        assert len(file.readSignal(0)) == 3 * FS_HZ
    assert len(edfio.read_edf(path).signals[0].data) >= 3 * FS_HZ
