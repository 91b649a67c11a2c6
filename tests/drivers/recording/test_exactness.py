"""What a board sent is what its recording gives back."""

import errno
from datetime import datetime, timedelta
from pathlib import Path
from threading import Event

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from leadwatch.drivers.devices.feed import Feed
from leadwatch.drivers.formats import open_file
from leadwatch.drivers.recording import writer as writing
from leadwatch.drivers.recording.file import RecordFile
from leadwatch.drivers.recording.scale import Scale
from leadwatch.drivers.recording.writer import RecordingWriter
from leadwatch.drivers.stream import Mark, Overrides
from tests.drivers.devices.rig import Collector, decoder_for
from tests.drivers.recording.test_writer import START, read_by_both, write
from tests.monitor.live.rig import FS_HZ, ecg, info

MV_PER_UNIT = {None: 1, "mV": 1, "uV": 0.001, "V": 1000}


def read_back(path):
    return np.concatenate(list(open_file(path).blocks()))


def recorded_from_text(path, lines, unit):
    decoder, sink = decoder_for("text"), Collector()
    packets = decoder.feed("\n".join(["", *lines, ""]).encode())
    Feed("board", Overrides(fs_hz=100, unit=unit), sink, Event()).take(decoder.signal, packets)
    writer = RecordingWriter(path, sink.info, START)
    for block in np.array_split(sink.samples, 7):
        writer.write(block)
    writer.close()
    return writer


stretches = st.tuples(
    st.integers(40, 250),  # lines
    st.integers(0, 5),  # decimals
    st.sampled_from([0, 0, 1.65, 512, -2048, 12_000, 500_000, 2**23, 2**30]),  # level
    st.sampled_from([0, 0.002, 1, 300, 40_000, 3e6]),  # swing
)


@settings(max_examples=120)
@given(
    stream=st.lists(stretches, min_size=1, max_size=4),
    unit=st.sampled_from(list(MV_PER_UNIT)),
    name=st.sampled_from(["a", "a.edf", "a.bdf"]),
)
@example(stream=[(250, 0, 0, 0), (200, 3, 0, 1)], unit="mV", name="a.edf")
@example(stream=[(200, 2, 12_000, 300)], unit=None, name="a.edf")
def test_every_number_that_a_board_prints_comes_back(tmp_path_factory, stream, unit, name):
    rng, largest = np.random.default_rng(0), {"V": 5, "mV": 5000}.get(unit, np.inf)
    lines = [
        f"{value:.{decimals}f}"
        for count, decimals, level, swing in stream
        for value in (level + swing * rng.uniform(-1, 1, count)).clip(-largest, largest)
    ]
    lines[35] = "nan"
    folder = tmp_path_factory.mktemp("exact")
    writer = recorded_from_text(folder / name, lines, unit)
    resolution = 10.0 ** -max(decimals for _, decimals, *_ in stream)
    errors = read_back(writer.path)[:, 0] / MV_PER_UNIT[unit] - np.array(lines, float)
    assert np.flatnonzero(np.isnan(errors)).tolist() == [35]
    if np.nanmax(np.abs(np.array(lines, float))) / resolution < 1e12:
        assert np.nanmax(np.abs(errors)) < resolution / 4
        assert writer.clipped_samples == 0
    assert list(folder.iterdir()) == [writer.path]
    read_by_both(writer.path)


@pytest.mark.parametrize(
    ("first", "level", "decimals", "unit", "made"),
    [
        ("0", 0, 3, "mV", "a.edf"),
        ("0", 0, 6, "mV", "a.bdf"),
        ("0", 12_000, 2, None, "a.bdf"),
        ("500000", 500_000, 2, None, "a.bdf"),
    ],
)
def test_other_programs_read_decimals_that_come_late(tmp_path, first, level, decimals, unit, made):
    lines = [first] * 300 + [f"{level + np.sin(n):.{decimals}f}" for n in range(200)]
    path = recorded_from_text(tmp_path / "a.edf", lines, unit).path
    assert path.name == made
    expected = np.array(lines, float)[:, None]
    assert read_by_both(path)[:500] == pytest.approx(expected, abs=0.1**decimals / 4)


@given(
    bits=st.integers(8, 32),
    step=st.floats(1e-6, 0.02),
    share=st.sampled_from([0.001, 0.3, 1]),
    name=st.sampled_from(["a", "a.edf", "a.bdf"]),
)
def test_every_count_of_any_converter_comes_back(tmp_path_factory, bits, step, share, name):
    counts = np.rint(
        np.random.default_rng(0).uniform(-1, 1, (3 * FS_HZ, 3)) * share * 2 ** (bits - 1)
    )
    counts = counts.clip(1 - 2 ** (bits - 1), 2 ** (bits - 1) - 1)
    counts[:FS_HZ] //= 1000
    counts[-1, 0] = 2 ** (bits - 1) - 1
    writer = write(tmp_path_factory.mktemp("adc") / name, counts * step, bits=bits, step=step)
    assert np.array_equal(np.rint(read_back(writer.path) / step), counts)
    assert writer.clipped_samples == 0


@given(share=st.floats(0, 1), is_shared=st.booleans(), seed=st.integers(0, 9))
def test_any_pattern_of_missing_samples_comes_back(tmp_path_factory, share, is_shared, seed):
    samples, rng = np.tile(ecg(3.3), 4), np.random.default_rng(seed)
    absent = rng.random((len(samples), 1 if is_shared else 12)) < share
    absent[:FS_HZ] &= seed % 2 == 0
    samples[np.broadcast_to(absent, samples.shape)] = np.nan
    path = tmp_path_factory.mktemp("gaps") / "a.edf"
    write(path, samples, [(1, "Mark: dizzy")], leads=tuple("abcdefghijkl"))
    assert np.allclose(read_back(path), samples, atol=1e-9, equal_nan=True)
    assert open_file(path).marks == (Mark(1, "dizzy"),)
    assert np.abs(read_by_both(path)).max() < 2
    chosen = open_file(path, Overrides(leads=("e", "b")))
    assert np.allclose(next(chosen.blocks(300)), samples[300:, [4, 1]], equal_nan=True)


def test_a_crash_during_a_gap_does_not_leave_a_flat_line(tmp_path):
    samples = ecg(5)
    samples[300:] = np.nan
    writer = RecordingWriter(tmp_path / "a.edf", info(), START)
    writer.write(samples)
    assert np.allclose(read_back(writer.path), samples, equal_nan=True)
    writer.close()


def disk_fills(monkeypatch, folder):
    append = RecordFile.append

    def append_to_the_old_file_only(file, records):
        if file.path.name != "a.edf":
            raise OSError(errno.ENOSPC, "No space left on device")
        append(file, records)

    monkeypatch.setattr(RecordFile, "append", append_to_the_old_file_only)


def name_is_taken(monkeypatch, folder):
    (folder / "a.bdf").write_text("precious")


def file_is_large(monkeypatch, folder):
    monkeypatch.setattr(writing, "MOST_REWRITTEN_BYTES", 2000)


def file_is_open_elsewhere(monkeypatch, folder):
    unlink = Path.unlink

    def refuse(path, **options):
        if path.name == "a.edf":
            raise PermissionError
        unlink(path, **options)

    monkeypatch.setattr(Path, "unlink", refuse)


@pytest.mark.parametrize(
    "obstacle", [disk_fills, name_is_taken, file_is_large, file_is_open_elsewhere]
)
def test_a_file_that_cannot_be_widened_goes_on_and_counts_what_it_clips(
    tmp_path, monkeypatch, obstacle
):
    obstacle(monkeypatch, tmp_path)
    others = {path: path.read_bytes() for path in tmp_path.iterdir()}
    samples = ecg(5)
    samples[800, 0] = 50
    writer = write(tmp_path / "a.edf", samples)
    assert (writer.path.name, writer.clipped_samples) == ("a.edf", 1)
    assert np.allclose(read_back(writer.path), samples.clip(max=32.767))
    assert {path: path.read_bytes() for path in tmp_path.iterdir() if path != writer.path} == others


def test_a_scale_that_is_given_is_kept(tmp_path):
    writer = RecordingWriter(tmp_path / "a.edf", info(), START, Scale(16, 0.005))
    writer.annotate(0.5, "Mark: walking", 1.25)
    writer.write(ecg(2))
    writer.close()
    assert read_back(writer.path) == pytest.approx(ecg(2), abs=0.00251)
    assert (open_file(writer.path).info.step, writer.clipped_samples) == (pytest.approx(0.005), 0)
    assert open_file(writer.path).marks == (Mark(0.5, "walking", 1.25),)


@pytest.mark.parametrize(("true_hz", "minutes"), [(130.045, 45), (128.5, 10), (130.001, 10)])
def test_clock_times_stay_right_when_the_devices_crystal_is_off(tmp_path, true_hz, minutes):
    start, stated = datetime(2026, 1, 1), info(fs_hz=130, leads=("ECG",))
    writer = RecordingWriter(tmp_path / "a.edf", stated, start)
    for _ in range(minutes):
        writer.write(np.zeros((60 * 130, 1)))
        writer.note_drift(writer.sample_count / true_hz - writer.sample_count / 130)
    writer.annotate(minutes * 60 - 1, "Mark: late")
    writer.close()
    reader = open_file(writer.path)
    (mark,) = reader.marks
    taken_at = start + timedelta(seconds=(minutes * 60 - 1) * 130 / true_hz)
    assert abs(reader.info.start + timedelta(seconds=mark.time_s) - taken_at).total_seconds() < 0.1
    assert round(mark.time_s * reader.info.fs_hz) == (minutes * 60 - 1) * 130
    assert reader.info.sample_count == minutes * 60 * 130
    assert (reader.info.fs_hz == 130) == (true_hz == 130.001)
    assert reader.warnings == []
    read_by_both(writer.path)


def test_a_pace_that_changes_is_owned_up_to(tmp_path):
    writer = RecordingWriter(tmp_path / "a.edf", info(fs_hz=130, leads=("ECG",)), START)
    for drift_s in (1, 2, 3, 4, 3, 2, 1, 0):
        writer.write(np.zeros((60 * 130, 1)))
        writer.note_drift(drift_s)
    writer.close()
    assert "off by up to 3 s" in open_file(writer.path).warnings[0]


@pytest.mark.parametrize("name", ["version2.edf", "version2.bdf"])
def test_a_recording_in_format_2_still_opens(name):
    """These files are never to be made again: they stand for those that users have."""
    reader = open_file(Path(__file__).parent / "samples" / name)
    expected = np.arange(350)[:, None] * ([1, -2] if name.endswith(".edf") else [100_000.01, -2])
    expected = expected.astype(float)
    expected[120:150] = expected[200:290:2, 1] = np.nan
    assert np.allclose(next(reader.blocks()), expected, rtol=0, atol=1e-3, equal_nan=True)
    assert (reader.info.unit, reader.marks) == ("counts", (Mark(0.5, "dizzy"),))
