import csv
import gzip
import os
import shlex
import subprocess
import sys

import numpy as np
import pytest

from leadwatch.drivers.formats import find_recordings, open_file
from leadwatch.drivers.formats.wfdb.writer import RecordWriter
from leadwatch.drivers.stream import Overrides
from leadwatch.dsp.errors import LeadwatchError
from tests.drivers.formats.builders import atc
from tests.drivers.formats.signals import ecg_uv, samples, warned

TABLE = "".join(f"{n / 250},{uv}\n" for n, uv in enumerate(ecg_uv()))
NOISE = np.random.default_rng(0).bytes(5000)


def write_record(header):
    with RecordWriter(header, 250, ["II"]) as writer:
        writer.write(ecg_uv()[:, None] / 1000)
    return header


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.csv", b"", "is empty"),
        ("a.csv.gz", gzip.compress(TABLE.encode()), "Unpack"),
        ("a.pdf", b"%PDF-1.7" + NOISE, "holds no samples"),
        ("a.edf", b"<!DOCTYPE html><html>", "web page"),
        ("a.edf", NOISE, "does not begin as"),
        ("a.dat", NOISE, "a.hea"),
        ("a.mat", b"MATLAB 5.0" + NOISE, "does not begin as MATLAB"),
        ("a.bin", NOISE, "is not text"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_recording_is_named(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(LeadwatchError, match=cause):
        open_file(tmp_path / name)


def test_what_is_no_file_is_refused_without_waiting(tmp_path):
    causes = {tmp_path: "folder", tmp_path / "absent.csv": "does not exist"}
    if hasattr(os, "mkfifo"):
        os.mkfifo(tmp_path / "pipe")
        causes[tmp_path / "pipe"] = "pipe"
    for path, cause in causes.items():
        with pytest.raises(LeadwatchError, match=cause):
            open_file(path)


@pytest.mark.parametrize("name", ["table.csv", "record.dat"])
def test_a_file_that_goes_away_while_open_gives_a_message(tmp_path, name):
    (tmp_path / "table.csv").write_text(TABLE)
    write_record(tmp_path / "record.hea")
    reader = open_file(tmp_path / name)
    (tmp_path / name).unlink()
    with pytest.raises(LeadwatchError, match="still there"):
        samples(reader)


def test_a_folder_gives_each_recording_once(tmp_path):
    for folder in ("deep", "results", ".hidden"):
        (tmp_path / folder).mkdir()
    write_record(tmp_path / "100.hea")
    write_record(tmp_path / "deep" / "part.hea")
    files = {
        "100.ecg": NOISE,  # annotations
        "broken.edf": NOISE,
        "deep/kardia.bin": atc(ecg_uv()[:, None]),
        "deep/long.hea": b"long/1 1 250 2500\npart 2500\n",
        "labels.csv": b"record,good\n" + b"100,1\n" * 500,
        "notes.txt": b"Recorded on 3 May at rest, with 2 leads.\n" * 200,
        **dict.fromkeys(["walk.CSV", ".hidden/a.csv", "results/beats.csv"], TABLE.encode()),
        "results/quality.csv": TABLE.encode(),
    }
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    found = [path.relative_to(tmp_path).as_posix() for path in find_recordings(tmp_path)]
    assert found == ["100.hea", "broken.edf", "deep/kardia.bin", "deep/long.hea", "walk.CSV"]


def test_a_wfdb_record_is_read_without_the_heavy_packages(tmp_path):
    script = (
        "import sys; from drivers.formats import open_file; list(open_file(sys.argv[1]).blocks());"
        "print(sorted({'wfdb', 'pandas', 'scipy', 'numba'} & set(sys.modules)))"
    )
    call = [sys.executable, "-c", script, write_record(tmp_path / "r.hea")]
    assert subprocess.check_output(call, text=True).strip() == "[]"


@pytest.mark.filterwarnings("ignore:All-NaN")
def test_real_files_read_as_their_index_says(data):
    lines = (data / "files" / "index.tsv").read_text(encoding="utf-8").splitlines()
    paths = []
    for row in csv.DictReader(lines, delimiter="\t", quoting=csv.QUOTE_NONE):
        words = shlex.split(row["needs"])
        flags = dict(zip(words[::2], words[1::2], strict=True))
        fs_hz = float(flags.get("--fs", 0)) or None
        paths.append(data / "files" / row["path"])
        reader = open_file(paths[-1], Overrides(fs_hz=fs_hz, unit=flags.get("--unit")))
        block, info = samples(reader), reader.info
        assert info.fs_hz == pytest.approx(float(row["fs_hz"] or fs_hz), rel=1e-4), row["path"]
        if row["duration_s"]:
            # Philips stores up to 0.6 s more than it prints.
            more_s = len(block) / info.fs_hz - float(row["duration_s"])
            assert -0.06 < more_s < (0.61 if "philips" in row["path"] else 0.06), row["path"]
        is_mouse = "mouse" in row["path"]
        assert warned(reader, "small animal") == is_mouse, row["path"]
        if info.unit == "mV" and not is_mouse and "two_channel_holter" not in row["path"]:
            width = round(1.5 * info.fs_hz)  # a beat or more
            seconds = block[: len(block) // width * width, 0].reshape(-1, width)
            assert 0.1 < np.nanmedian(np.ptp(seconds, axis=1)) < 3, row["path"]
    paths.append(data / "files" / "rebuilt" / "withings_three_recordings.csv")
    assert find_recordings(data / "files") == sorted(paths)
