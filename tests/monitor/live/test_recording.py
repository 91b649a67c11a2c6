from datetime import datetime
from pathlib import Path

import numpy as np
import pytest

from leadwatch.drivers.formats import open_file
from leadwatch.drivers.recording.writer import RecordingWriter
from leadwatch.drivers.replay import Replay
from leadwatch.drivers.stream import Mark
from leadwatch.dsp.errors import LeadwatchError
from tests.monitor.live import rig
from tests.monitor.live.rig import FS_HZ, Device, Log, ecg, ended, feed, rows, until

SAMPLES = Path(__file__).parents[2] / "drivers" / "recording" / "samples"


def samples_of(reader):
    return np.concatenate(list(reader.blocks()))


def test_replaying_a_recording_gives_the_beats_and_gaps_of_the_live_session(tmp_path):
    samples, device = ecg(40.3), Device()
    samples[rows(14.1, 17.3)] = samples[rows(25, 25.04)] = samples[rows(30, 33), 1] = np.nan
    live = rig.session_of(device)
    lived = Log(live)
    live.recording.start(tmp_path / "live.edf")
    with live:
        for block in np.array_split(samples, 500):
            device.send(block)
        feed(live, device, samples[:0])
    reader = open_file(tmp_path / "live.edf")
    assert np.allclose(samples_of(reader), samples, atol=1e-9, equal_nan=True)
    again = rig.session_of(Replay(reader, 1000))
    replayed = Log(again)
    with again:
        ended(again)
    assert len(lived.beats) > 40 and len(lived.gaps) == 2
    assert replayed.gaps == lived.gaps
    assert [label for _, label in replayed.beats] == [label for _, label in lived.beats]
    assert [at for at, _ in replayed.beats] == pytest.approx([at for at, _ in lived.beats])


def test_a_recording_begun_midway_holds_its_own_stretch_with_marks_and_alarms(tmp_path):
    samples, device = rig.ecg_with_asystole(), Device()
    with rig.session_of(device) as session:
        feed(session, device, samples[rows(0, 10)])
        session.recording.start(tmp_path / "part")
        feed(session, device, samples[rows(10, 15)])
        mark = session.marks.drop("Recording ends")
        feed(session, device, samples[rows(15, 35)])
        session.recording.stop()
        assert feed(session, device, samples[rows(35, 45)]).recording is None
    reader = open_file(tmp_path / "part.edf")
    assert np.allclose(samples_of(reader), samples[rows(10, 35)], atol=1e-9)
    assert 15 - 1 / rig.FS_HZ <= mark.time_s < 20  # the clock has run on since the last sample
    assert reader.marks[0] == Mark(pytest.approx(mark.time_s - 10, abs=1e-5), "Recording ends")
    alarms = {mark.text: mark.time_s for mark in reader.marks}
    assert 9.5 < alarms["Alarm: Asystole"] < alarms["Alarm: Asystole ended"] < 22


def test_a_recording_that_fails_is_an_alarm_and_monitoring_goes_on(tmp_path):
    samples, device, folder = ecg(20), Device(), tmp_path / "stick"
    folder.mkdir()
    with rig.session_of(device) as session:
        session.recording.start(folder / "a.edf")
        folder.rmdir()
        feed(session, device, samples[rows(0, 5)])
        failed = until(session, lambda now: now.alarms.sounding)
        assert rig.kinds(failed.alarms.technical) == ["recording_failed"]
        assert "stick" in failed.recording.error
        assert feed(session, device, samples[rows(5, 20)]).readings.rate_bpm > 70
        session.recording.start(tmp_path / "b.edf")
        assert session.snapshot().alarms.technical == ()


def test_any_lead_name_comes_back(tmp_path):
    leads = ("Brust ä", "a name longer than sixteen", "Resp", "MLII")
    writer = RecordingWriter(tmp_path / "a.edf", rig.info(leads=leads), datetime(2026, 1, 1))
    writer.write(np.zeros((FS_HZ, 4)))
    writer.close()
    assert open_file(writer.path).info.leads == leads


@pytest.mark.parametrize("name", ["version1.edf", "version1.bdf"])
def test_a_recording_in_format_1_still_opens(name):
    """These files are never to be made again: they stand for those that users have."""
    reader = open_file(SAMPLES / name)
    expected = np.arange(350)[:, None] * [0.001, -0.002]
    expected[120:150] = expected[200:210, 1] = np.nan
    assert (reader.info.fs_hz, reader.info.leads, reader.info.unit) == (100, ("II", "Rücken"), "mV")
    assert reader.info.start.replace(microsecond=0) == datetime(2026, 1, 2, 3, 4, 5)
    assert np.allclose(samples_of(reader), expected, atol=1e-6, equal_nan=True)
    assert reader.marks == (Mark(0.5, "dizzy"), Mark(2.0, "Alarm: Lead off"))


def test_a_recording_in_a_later_format_is_refused_with_the_remedy(tmp_path):
    later = (SAMPLES / "version1.edf").read_bytes().replace(b"format=1", b"format=9")
    (tmp_path / "later.edf").write_bytes(later)
    with pytest.raises(LeadwatchError, match="Upgrade"):
        open_file(tmp_path / "later.edf")
