"""`leadwatch hrv`, on lists, recordings, studies and folders."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from leadwatch import LeadwatchError, Recording, Study
from leadwatch.drivers.recording.writer import RecordingWriter
from leadwatch.drivers.stream import StreamInfo
from leadwatch.monitor.hrv.period_table import read_period_table
from tests.monitor.holter import rig
from tests.monitor.hrv.rig import lifelike

RR_MS = lifelike(330).round()
TIMES_S = RR_MS.cumsum() / 1000
RMSSD_MS = np.sqrt(np.mean(np.diff(RR_MS) ** 2))
NOON = datetime(2024, 5, 1, 12)
# Each is a heading, and a line made of the row's number, its time in s and its interval in ms.
LISTS = {
    "ms": ("", lambda n, t, ms: f"{ms:.0f}"),
    "s": ("", lambda n, t, ms: f"{ms / 1000:.3f}"),
    "decimal comma": ("", lambda n, t, ms: f"{ms / 1000:g}".replace(".", ",")),
    "headed": ("RR (ms)\n", lambda n, t, ms: f"{ms:.1f}"),
    "timed in s": ("", lambda n, t, ms: f"{t:.3f} {ms / 1000:.3f}"),
    "timed in ms": ("", lambda n, t, ms: f"{1000 * t:.0f},{ms:.0f}"),
    "times second": ("", lambda n, t, ms: f"{ms:.0f}\t{t:.3f}"),
    "timed at the start": ("t;IBI\n", lambda n, t, ms: f"{t - ms / 1000:.3f};{ms:.0f}"),
    "numbered": ("", lambda n, t, ms: f"{n},{ms:.0f}"),
    "with its rate": ("time,rr,hr\n", lambda n, t, ms: f"{t:.3f},{ms:.0f},{60000 / ms:.0f}"),
    "stamped on arrival": (
        "Phone timestamp;RR-interval [ms]\n",
        lambda n, t, ms: f"{NOON + timedelta(seconds=int(t) + 1):%Y-%m-%dT%H:%M:%S}.000;{ms:.0f}",
    ),
}


def write_list(path, form="ms", without=()):
    heading, line = LISTS[form]
    lines = [line(n, *row) for n, row in enumerate(zip(TIMES_S, RR_MS, strict=True))]
    path.parent.mkdir(exist_ok=True)
    path.write_text(heading + "\n".join(np.delete(lines, list(without))) + "\n")
    return path


@pytest.fixture
def hrv(tmp_path):
    def run(*words, status=0):
        assert rig.leadwatch("hrv", *words, "--out", tmp_path / "hrv.csv", "--jobs", 1) == status
        return rig.rows(tmp_path / "hrv.csv")

    return run


@pytest.mark.parametrize("form", LISTS)
def test_a_list_is_read_by_hrv_and_named_by_analyze(form, hrv, tmp_path, capsys):
    path = write_list(tmp_path / "anna.txt", form)
    (row,) = hrv(path)
    assert (row["recording"], row["kept_percent"], row["missing"]) == ("anna", "100.000", "")
    assert float(row["rmssd_ms"]) == pytest.approx(RMSSD_MS, abs=0.001)
    assert float(row["end_s"]) == pytest.approx(TIMES_S[-1], abs=0.001)
    for flags in ((), ("--fs", 130)):
        assert rig.leadwatch("analyze", path, "--out", tmp_path / "out", *flags) == 1
        assert "RR intervals, not an ECG" in capsys.readouterr().err


@pytest.mark.parametrize("form", ["timed in s", "timed at the start", "stamped on arrival"])
def test_what_the_times_show_to_be_missing_keeps_its_length(form, hrv, tmp_path):
    (row,) = hrv(write_list(tmp_path / "a.txt", form, without=range(100, 140)))
    assert float(row["end_s"]) == pytest.approx(TIMES_S[-1], abs=0.5)
    kept = 1 - RR_MS[100:140].sum() / RR_MS.sum()
    assert float(row["kept_percent"]) == pytest.approx(100 * kept, abs=0.2)


def test_an_ecg_in_counts_is_no_list(hrv, tmp_path):
    np.savetxt(tmp_path / "board.txt", 512 + 200 * rig.simulated(leads=("II",)), "%d")
    with pytest.raises(LeadwatchError, match=r"states no sampling rate.* fs_hz="):
        Recording(tmp_path / "board.txt")
    (row,) = hrv(tmp_path / "board.txt", "--fs", rig.FS_HZ)
    assert float(row["end_s"]) == 20


def test_marks_cut_a_recording_and_its_study_alike_and_corrections_count(hrv, tmp_path):
    info = StreamInfo(name="a", format="test", fs_hz=rig.FS_HZ, leads=("II", "V2"))
    writer = RecordingWriter(tmp_path / "ben.edf", info, NOON)
    for time_s, note in ((2, "Mark: rest"), (9, "Alarm: Pause"), (30, "Mark: =run, fast")):
        writer.annotate(time_s, note)
    writer.write(rig.simulated(seconds=60))
    writer.close()
    direct = hrv(writer.path, "--periods", "marks")
    spans = [(row["period"], float(row["start_s"]), float(row["end_s"])) for row in direct]
    assert spans == [("rest", 2, 30), ("'=run, fast", 30, 60)]

    assert rig.leadwatch("analyze", writer.path, "--out", tmp_path / "results") == 0
    assert hrv(tmp_path / "results", "--periods", "marks") == direct
    study = Study.open(tmp_path / "results/ben")
    study.exclude(10, 15)
    (corrected,) = hrv(tmp_path)  # the recording beside its study does not count again
    assert 85 < float(corrected["kept_percent"]) < 92
    study.export()
    for name in ("rr.csv", "rr.txt", "beats.csv"):
        (row,) = hrv(study.folder / name)
        assert row["recording"] == "ben"
        assert float(row["rmssd_ms"]) == pytest.approx(float(corrected["rmssd_ms"]), abs=0.05)


def test_a_folder_gives_one_table_and_a_bad_file_does_not_stop_the_rest(hrv, tmp_path, capsys):
    write_list(tmp_path / "anna/rest.rr")
    write_list(tmp_path / "ben/rest.txt", without=range(60, len(RR_MS)))
    (tmp_path / "notes.txt").write_text("Anna had coffee at 9.\n")
    (tmp_path / "cut.edf").write_bytes(b"0       " + b"x" * 50)
    rows = hrv(tmp_path, "--periods", "5min", status=1)
    found = [(row["recording"], row["period"], bool(row["rmssd_ms"])) for row in rows]
    assert found[:3] == [
        ("anna/rest", "1", True),
        ("anna/rest", "2", True),
        ("ben/rest", "1", True),
    ]
    assert found[3:] == [("cut", "", False)]
    assert rows[3]["missing"] in capsys.readouterr().err


def test_periods_may_overlap_lie_outside_and_be_for_one_recording(hrv, tmp_path):
    lines = ["recording,period,start_s,end_s", ",a,0,200", ",b,100,300", "ben,c,0,60"]
    (tmp_path / "p.csv").write_text("\n".join([*lines, "anna,late,900,999", ",edge,300,600"]))
    a, b, late, edge = hrv(write_list(tmp_path / "anna.txt"), "--periods", tmp_path / "p.csv")
    assert a["lf_ms2"] and b["lf_ms2"]
    assert not late["sdnn_ms"] and "outside the recording, which lasts 330" in late["missing"]
    assert not edge["sdnn_ms"] and "90 % of the period is outside" in edge["missing"]


@pytest.mark.parametrize(
    "text",
    [
        "period,start_s,end_s\n,s,s\nRuhe ä,0.5,300\n",
        "Protocol 2\r\n\r\nEnd (s);Period;Start (s);note\r\n300;Ruhe ä;0,5;x\r\n;;;\r\n",
        'period\tstart_s\tend_s\n"Ruhe ä"\t0:00.5\t5:00\n# made by hand\n',
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_table_of_periods_is_read_as_people_save_it(text, encoding, tmp_path):
    (tmp_path / "p.csv").write_bytes(text.encode(encoding))
    assert read_period_table(tmp_path / "p.csv") == (("Ruhe ä", 0.5, 300, ""),)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("a,soon,60", "Line 2 of p.csv has start_s 'soon'"),
        ("a,60,60", "not after its start"),
        ("a,0,inf", "not a time"),
        ('a,0,"1,200"', "could be 1200"),
        ("a,0,5,300", "more cells"),
        ("", "lists no periods"),
    ],
)
def test_a_doubtful_table_of_periods_is_refused(row, cause, tmp_path):
    (tmp_path / "p.csv").write_text(f"period,start_s,end_s\n{row}\n")
    with pytest.raises(LeadwatchError, match=cause):
        read_period_table(tmp_path / "p.csv")


def test_an_input_is_never_overwritten_and_a_length_needs_its_unit(tmp_path):
    path = write_list(tmp_path / "a.csv")
    before = path.read_text()
    assert rig.leadwatch("hrv", path, "--out", path) == 1
    assert path.read_text() == before
    assert rig.leadwatch("hrv", path, "--out", tmp_path / "b.csv", "--periods", "5") == 2
