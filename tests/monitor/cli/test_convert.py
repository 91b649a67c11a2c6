from datetime import date, datetime, time

import edfio
import numpy as np
import pandas as pd
import pyedflib
import pytest
import wfdb

from leadwatch.drivers.formats import open_file
from leadwatch.drivers.stream import Mark
from leadwatch.monitor.cli.main import main
from tests.drivers.formats.signals import ecg_uv, samples

MV = np.column_stack([ecg_uv(), ecg_uv(seed=1)]) / 1000


@pytest.fixture
def source(tmp_path):
    ranges = {"physical_dimension": "mV", "physical_range": (-32.768, 32.767)}
    edfio.Edf(
        [
            edfio.EdfSignal(lead, 250, label=name, prefiltering="HP:0.5Hz LP:40Hz", **ranges)
            for name, lead in zip(("I", "II"), MV.T, strict=True)
        ],
        patient=edfio.Patient(name="Quux"),
        recording=edfio.Recording(startdate=date(2024, 5, 3)),
        starttime=time(10, 20, 30),
        annotations=[
            edfio.EdfAnnotation(*x)
            for x in [(1, 3, "Walks"), (5, None, "=Dizzy, é"), (9, None, "Late")]
        ],
    ).write(tmp_path / "in.edf")
    return tmp_path / "in.edf"


def convert(*arguments):
    with pytest.raises(SystemExit) as ending:
        main(["convert", *map(str, arguments)])
    return ending.value.code


@pytest.mark.parametrize("suffix", [".edf", ".bdf", ".hea"])
def test_a_stretch_of_one_lead_keeps_its_samples_time_and_marks(source, suffix):
    target = source.with_name(f"out{suffix}")
    assert convert(source, target, "--start", "0:02", "--seconds", 5.5, "--leads", "II") == 0
    reader = open_file(target)
    assert (reader.info.leads, reader.info.start) == (("II",), datetime(2024, 5, 3, 10, 20, 32))
    assert reader.info.band_hz == (None if suffix == ".hea" else (0.5, 40))
    assert reader.marks == (Mark(0, "Walks", 2), Mark(3, "=Dizzy, é"))
    np.testing.assert_allclose(samples(reader), MV[500:1875, 1:], atol=1e-6)
    assert not any(b"Quux" in path.read_bytes() for path in source.parent.glob("out.*"))


def test_other_programs_read_what_is_written(source):
    for suffix in (".edf", ".bdf", ".dat", ".csv"):
        assert convert(source, source.with_name(f"out{suffix}")) == 0
    stem = str(source.with_name("out"))
    for suffix in (".edf", ".bdf"):
        with pyedflib.EdfReader(stem + suffix) as file:
            per_mv = {"mV": 1, "uV": 1000}[file.getPhysicalDimension(1)]
            np.testing.assert_allclose(
                file.readSignal(1)[:2500], MV[:, 1] * per_mv, atol=1e-6 * per_mv
            )
            assert [each[0] for each in file.readAnnotations()] == [1, 3, "Walks"]
    record, notes = wfdb.rdrecord(stem), wfdb.rdann(stem, "atr")
    np.testing.assert_allclose(record.p_signal, MV, atol=1e-6)
    assert record.base_datetime == datetime(2024, 5, 3, 10, 20, 30)
    assert (notes.sample[0], notes.aux_note[0]) == (250, "Walks (for 3 s)")
    table = pd.read_csv(stem + ".csv", index_col=0)
    np.testing.assert_allclose(table[["I [mV]", "II [mV]"]], MV, atol=1e-5)
    assert table["mark"].dropna().to_dict() == {1: "Walks (for 3 s)", 5: "'=Dizzy, é", 9: "Late"}


@pytest.mark.parametrize("suffix", [".edf", ".bdf", ".hea", ".csv"])
def test_counts_with_a_gap_and_an_offset_come_back_the_same(tmp_path, suffix):
    counts = ecg_uv() + 500_000.0
    counts[1000:1100] = np.nan
    np.save(tmp_path / "in.npy", counts)
    assert convert(tmp_path / "in.npy", tmp_path / f"out{suffix}", "--fs", 360) == 0
    reader = open_file(tmp_path / f"out{suffix}")
    assert (reader.info.fs_hz, reader.info.unit, reader.info.start) == (360, "counts", None)
    np.testing.assert_allclose(samples(reader)[:, 0], counts, rtol=0, atol=1e-6)


def test_a_range_too_wide_for_16_bits_is_rounded_with_a_warning_and_never_clipped(tmp_path, capsys):
    mv = MV[:, 0] + 100 * np.sin(np.arange(2500) / 200)
    np.save(tmp_path / "in.npy", mv)
    assert convert(tmp_path / "in.npy", tmp_path / "out.edf", "--fs", 250, "--unit", "mV") == 0
    assert "rounded to 0.005 mV. A .bdf" in capsys.readouterr().err
    np.testing.assert_allclose(samples(open_file(tmp_path / "out.edf"))[:, 0], mv, atol=0.00251)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["in.edf"], "never overwritten"),
        (["out.mp3"], "End it in"),
        (["my walk.hea"], "cannot name a WFDB record"),
        (["absent/out.csv"], "no folder"),
        (["out.csv", "--start", "10"], "lasts 10 s"),
    ],
)
def test_a_refusal_leaves_nothing_behind(source, capsys, arguments, cause):
    before = source.read_bytes()
    assert convert(source, source.parent / arguments[0], *arguments[1:]) == 1
    assert cause in capsys.readouterr().err
    assert (list(source.parent.iterdir()), source.read_bytes()) == ([source], before)
