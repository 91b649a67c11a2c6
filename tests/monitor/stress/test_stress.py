import csv
import os
import shutil
import signal
import subprocess
import sys
from functools import partial

import numpy as np
import pytest

from leadwatch.drivers.formats.wfdb.writer import RecordWriter
from leadwatch.drivers.simulator import open_demo
from leadwatch.drivers.stream import Overrides
from leadwatch.dsp.leads import TWELVE
from leadwatch.dsp.results import Estimate
from leadwatch.monitor.cli.main import main
from leadwatch.monitor.stress.ecgs import noise_gains
from leadwatch.monitor.stress.noises import Piece, recorded_pieces
from leadwatch.monitor.stress.tally import Tally


def write(path, mv, fs_hz, leads):
    with RecordWriter(path, fs_hz, leads) as writer:
        writer.write(np.ascontiguousarray(mv))
    return path


@pytest.fixture
def ecg(tmp_path):
    demo = open_demo("clean", seconds=10)
    return write(tmp_path / "ecg.hea", np.concatenate(list(demo.blocks())), 500, demo.info.leads)


def noise(folder, name, rms_mv=0.05, seconds=40):
    mv = np.random.default_rng(0).normal(0, rms_mv, (360 * seconds, 2))
    return write(folder / f"{name}.hea", mv, 360, ("a", "b"))


def stress(*words):
    with pytest.raises(SystemExit) as end:
        main(["stress", *map(str, words)])
    return end.value.code


def rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_louder_noise_is_graded_worse_and_moves_st_further(ecg, tmp_path, capsys):
    noises = noise(tmp_path, "quiet", 0.01), noise(tmp_path, "loud", 0.1)
    assert stress(ecg, "--noise", *noises, "--copies", 16, "--out", tmp_path / "out") == 0
    grades = {(row["noise"], row["quality"]) for row in rows(tmp_path / "out" / "copies.csv")}
    assert grades == {("quiet.hea", "good"), ("loud.hea", "fair")}
    table = rows(tmp_path / "out" / "stress.csv")
    st = {row["quality"]: row for row in table if row["measurement"] == "st_m_uv"}
    assert st["all"]["values"] == str(16 * 12)
    assert float(st["fair"]["sd"]) > 3 * float(st["good"]["sd"]) > 0
    assert (tmp_path / "out" / "stress.png").read_bytes().startswith(b"\x89PNG")
    assert "16 copies of 1 ECG, noise from quiet.hea, loud.hea" in capsys.readouterr().out


def test_with_no_noise_record_it_uses_the_simulators_and_says_so(ecg, tmp_path, capsys):
    assert stress(ecg, "--copies", 3, "--out", tmp_path) == 0
    assert "simulator" in capsys.readouterr().err
    channels = [row["channel"] for row in rows(tmp_path / "copies.csv")]
    assert channels == ["muscle", "muscle", "wander"]


def test_two_processes_write_the_same_tables_as_one(ecg, tmp_path):
    for jobs in "12":
        words = ["--leads", "II", "--copies", 200, "--jobs", jobs, "--out", tmp_path / jobs]
        assert stress(ecg, *words) == 0
    for name in ("stress.csv", "copies.csv"):
        assert (tmp_path / "1" / name).read_bytes() == (tmp_path / "2" / name).read_bytes()


def test_a_bad_ecg_is_named_and_does_not_stop_the_rest(ecg, tmp_path, capsys):
    flat = write(tmp_path / "flat.hea", np.zeros((5000, 1)), 500, ("II",))
    assert stress(tmp_path / "absent.hea", flat, ecg, "--copies", 2, "--out", tmp_path) == 1
    errors = capsys.readouterr().err
    assert "absent.hea" in errors and "flat.hea cannot be measured" in errors
    assert [row["ecg"] for row in rows(tmp_path / "copies.csv")] == ["ecg.hea"] * 2


@pytest.mark.parametrize(
    ("rms_mv", "seconds", "more", "message"),
    [
        (0.05, 5, [], "holds 5.0 s of noise"),
        (0, 20, [], "not flat"),
        (0.05, 20, ["--start", 60], "earlier --start"),
        (0.05, 20, ["--unit", "counts"], "with --unit"),
        (0.05, 20, ["--noise-unit", "counts"], "with --noise-unit"),
    ],
)
def test_unusable_input_gets_its_cause(ecg, tmp_path, capsys, rms_mv, seconds, more, message):
    record = noise(tmp_path, "noise", rms_mv, seconds)
    assert stress(ecg, "--noise", record, "--copies", 4, "--out", tmp_path / "out", *more) == 1
    assert message in capsys.readouterr().err
    assert not list(tmp_path.glob("out/*"))


@pytest.mark.parametrize("wrong", ["--copies=0", "--start=nan", "--noise-gain=0", "--noise-unit=x"])
def test_a_wrong_flag_is_refused_by_name(ecg, capsys, wrong):
    assert stress(ecg, wrong) == 2
    assert wrong.partition("=")[0] in capsys.readouterr().err


@pytest.mark.skipif(os.name != "posix", reason="sends a POSIX signal")
def test_ctrl_c_writes_the_copies_so_far_and_says_that_it_stopped(ecg, tmp_path):
    more = [shutil.copy(ecg, tmp_path / f"{number}.hea") for number in range(200)]
    inputs = [ecg, tmp_path / "absent.hea", *more]  # far more than are done before the signal comes
    words = [*inputs, "--copies", 100, "--jobs", 1, "--out", tmp_path / "out"]
    call = [sys.executable, "-m", "leadwatch", "stress", *map(str, words)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a background job ignores it
    with subprocess.Popen(call, **pipes, preexec_fn=heed) as run:
        next(line for line in run.stderr if "absent.hea" in line)  # the first ECG is done
        run.send_signal(signal.SIGINT)
        assert "Stopped after" in run.communicate(timeout=120)[0]
    assert run.returncode == 130
    assert 100 <= len(rows(tmp_path / "out" / "copies.csv")) < 100 * len(more)


def test_pieces_tile_both_channels_of_a_noise_record_as_in_the_paper(tmp_path):
    ramp = np.arange(360 * 45)[:, None] / 3600 * [1, -1]
    pieces, notes = recorded_pieces([write(tmp_path / "n.hea", ramp, 360, "ab")], Overrides(), 8)
    cuts = [(piece.start_s, piece.channel, round(piece.mv[0], 2)) for piece in pieces]
    assert cuts == [(10 * at, *each) for at in range(4) for each in (("a", at), ("b", -at))]
    assert notes == []


def test_a_short_noise_record_gives_overlapping_pieces_and_none_with_a_gap(tmp_path):
    mv = np.random.default_rng(0).normal(0, 0.1, (360 * 20, 1))
    mv[-1] = np.nan
    pieces, notes = recorded_pieces([write(tmp_path / "n.hea", mv, 360, "a")], Overrides(), 6)
    assert [piece.start_s for piece in pieces] == [0, 2, 4, 6, 8]
    assert "overlap" in notes[0] and "5 of 6" in notes[1]


def test_a_piece_keeps_its_pitch_and_size_at_the_ecgs_rate():
    def tone(fs_hz):
        return np.sin(2 * np.pi * 7 * np.arange(10 * fs_hz) / fs_hz)

    fitted = Piece("tone", "a", 0, 3 + tone(360), 360).fitted_to(5000, 500)
    assert fitted[20:-20] == pytest.approx(tone(500)[20:-20], abs=0.01)


def test_derived_leads_get_the_noise_that_follows_from_i_and_ii():
    assert noise_gains(TWELVE) == pytest.approx([1, 1, 0, -1, 0.5, 0.5, *[1] * 6])
    assert noise_gains(("III", "MLII")) == pytest.approx([1, 1])


def test_an_axis_shifts_the_short_way_round_and_a_withheld_one_is_counted():
    key, tally = ("qrs_axis_deg", ""), Tally()
    for after in ({key: Estimate(-178, 5)}, {key: Estimate(-174, 5)}, {}, {}):
        tally.add("fair", {key: Estimate(178, 1)}, after)
    row = tally.rows()[0]
    assert (row.quality, row.values, row.reported_percent) == ("fair", 4, 50)
    assert (row.bias, row.within_range_percent) == (6, 50)
    assert row.sd == pytest.approx(np.sqrt(8))
