import csv
import io
import shutil
import sqlite3
import time
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from leadwatch.drivers.formats import open_file
from leadwatch.drivers.recording.identity import Identity
from leadwatch.drivers.recording.named import identity_of
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.holter.study import Study
from leadwatch.monitor.settings import load_settings
from leadwatch.monitor.ward.alarm_log import AlarmLog
from leadwatch.monitor.ward.history import History, look_back_folder
from leadwatch.monitor.ward.look_back import layout, writer
from leadwatch.monitor.ward.look_back.saving import make_study
from leadwatch.monitor.ward.look_back.stay import Stay, delete_expired, stays_in
from leadwatch.monitor.ward.ward import Ward
from tests.monitor.live import rig
from tests.monitor.web.rig import wait_until

ADA = Identity("=Ada Løvelace", "3")


class Bedside:
    """One device in a ward that keeps its history."""

    def __init__(self, identity=ADA, **kept):
        settings = load_settings()
        self.history = History(settings.history.model_copy(update=kept))
        self.ward, self.device = Ward(settings, self.history), rig.Device()
        self.session = rig.session_of(self.device)
        self.session.set_identity(identity)
        self.ward.add(self.session)

    def feed(self, samples):
        for at in range(0, len(samples), 30 * rig.FS_HZ):
            rig.feed(self.session, self.device, samples[at : at + 30 * rig.FS_HZ])

    def stay(self):
        """Once all that was fed is on the disk."""

        def written():
            path = self.history.path_of(self.session)
            return path and (stay := Stay(path)).end_s >= self.device.sent_s and stay

        return wait_until(written)


@pytest.fixture
def bedside():
    made = []
    yield lambda *arguments, **kept: made.append(Bedside(*arguments, **kept)) or made[-1]
    for each in made:
        each.ward.close()


def exported(log):
    log.export(text := io.StringIO())
    return list(csv.DictReader(io.StringIO(text.getvalue())))


@given(
    arrays(np.int32, st.tuples(st.integers(1, 40), st.integers(1, 3))),
    st.sampled_from([0.001, 0.0223517, 1.0]),
    st.integers(0, 39),
)
def test_a_converters_samples_and_gaps_come_back_exactly(counts, step, gap):
    block = counts * step
    block[gap:, :1][:3] = np.nan
    unpacked = layout.unpack(*layout.pack(block, step, True), block.shape[1])
    np.testing.assert_array_equal(unpacked, block)


@pytest.mark.parametrize("size", [1e-6, 1.0, 1e5, 1e300])
def test_numbers_of_any_size_come_back_to_seven_digits(size):
    block = size * np.random.default_rng(0).uniform(-1, 1, (50, 2))
    assert layout.unpack(*layout.pack(block, None, False), 2) == pytest.approx(
        block, abs=size / 1e7
    )


def test_the_trace_trends_and_alarms_can_be_read_while_monitoring_goes_on(bedside):
    bed, samples = bedside(), np.concatenate([rig.ecg_with_asystole(), rig.ecg(100)])
    samples[rig.rows(80, 90)] = np.nan
    bed.feed(samples)
    stay = bed.stay()
    assert stay.label == "Bed 3 · =Ada Løvelace" and bed.session.snapshot().state != "ended"
    np.testing.assert_allclose(stay.samples(0, len(samples)), samples, atol=1e-9)
    (asystole,) = (alarm for alarm in stay.alarms() if alarm.title == "Asystole")
    strip = stay.trace(asystole.start_s + 9, 12, "monitor")
    assert max(np.diff([beat.time_s for beat in strip.beats])) == pytest.approx(7.3, abs=0.1)
    assert np.ptp(strip.samples[:, 1]) > 1
    rates = stay.trends(0, stay.end_s).rate_bpm
    assert rates[[15, 59, 60, 119, 120, 135]] == pytest.approx(75, abs=2) and np.isnan(rates[87])


def test_only_the_hours_asked_for_are_kept_and_the_file_stops_growing(bedside):
    bed, sizes = bedside(look_back_hours=60 / 3600), []
    for _ in range(2):
        for minute in range(3):
            bed.feed(rig.ecg(60, seed=minute))
            stay = bed.stay()
        with closing(sqlite3.connect(stay.path)) as connection:
            sizes.append(connection.execute("PRAGMA page_count").fetchone()[0])
    assert (stay.start_s, stay.end_s) == (300, 360) and sizes[1] <= sizes[0] + 3
    assert np.isnan(stay.samples(0, 280 * rig.FS_HZ)).all()
    assert np.isfinite(stay.samples(300 * rig.FS_HZ, 360 * rig.FS_HZ)).all()


def test_a_stay_is_deleted_once_its_own_time_is_up(bedside, monkeypatch):
    bed = bedside(look_back_hours=2)
    bed.feed(rig.ecg(5))
    bed.ward.close()
    folder, now = look_back_folder(bed.history.settings), time.time()
    for hours, count in ((1.9, 1), (2.1, 0)):
        monkeypatch.setattr(time, "time", lambda hours=hours: now + 3600 * hours)
        delete_expired(folder, set())
        assert len(list(folder.iterdir())) == count


def test_turned_off_it_writes_nothing(bedside):
    bed = bedside(look_back_hours=0, alarm_log_days=0)
    bed.feed(rig.ecg_with_asystole())
    bed.ward.close()
    assert not bed.history.settings.path.exists()


def test_the_log_outlives_a_restart_and_says_when_each_alarm_was_acknowledged(bedside):
    first = bedside()
    first.feed(rig.ecg_with_asystole())
    first.session.acknowledge()
    first.ward.close()
    second = bedside(Identity())
    second.feed(rig.ecg_with_asystole())
    second.ward.close()
    rows = exported(AlarmLog(load_settings().history.path))
    named, unnamed = (row for row in rows if row["kind"] == "asystole")
    assert (named["bed"], named["name"], named["replayed"]) == ("3", "'=Ada Løvelace", "no")
    assert named["raised_at"] <= named["ended_at"] <= named["acknowledged_at"]
    assert (unnamed["name"], unnamed["source"], unnamed["acknowledged_at"]) == ("", "device", "")


def test_a_full_disk_is_said_costs_no_alarm_and_is_got_over(bedside, monkeypatch):
    bed = bedside()
    bed.feed(rig.ecg(16))
    bed.stay()
    with monkeypatch.context() as patch:
        patch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=0))
        bed.feed(rig.ecg_with_asystole())
        (notice,) = wait_until(lambda: bed.ward.notices)
        assert "is full" in notice and "asystole" in rig.kinds(bed.session.snapshot().alarms.rhythm)
    bed.feed(rig.ecg(8))
    stay = bed.stay()
    wait_until(lambda: not bed.ward.notices)
    assert np.isfinite(stay.samples(0, 16 * rig.FS_HZ)).all()
    assert np.isfinite(stay.trace(stay.end_s, 8, "monitor").samples).all()
    assert "Asystole" in [alarm.title for alarm in stay.alarms()]


def test_a_stalled_disk_holds_bounded_memory_and_no_sample_is_lost_to_analysis(
    monkeypatch, tmp_path
):
    monkeypatch.setattr(writer, "MOST_WAITING_BYTES", 100_000)
    with rig.session_of(device := rig.Device()) as session:
        never_written = writer.StayWriter(session, tmp_path, 3600)
        seen = rig.feed(session, device, rig.ecg(40))
    assert never_written.has_gap and seen.lost_samples == 0
    never_written.write()
    never_written.close()
    held = np.isfinite(Stay(never_written.path).samples(0, 40 * rig.FS_HZ))
    assert 0 < 8 * held.sum() <= 100_000


def test_a_damaged_log_is_named_and_its_alarms_wait_for_a_new_one(bedside):
    path = AlarmLog(load_settings().history.path).path
    path.parent.mkdir(parents=True)
    path.write_bytes(b"not a database" * 100)
    bed = bedside()
    bed.feed(rig.ecg_with_asystole())
    assert f"{path} is damaged" in wait_until(lambda: bed.ward.notices)[0]
    path.unlink()
    wait_until(lambda: not bed.ward.notices)
    assert "asystole" in [row["kind"] for row in exported(bed.history.alarm_log)]


def test_a_stay_that_is_damaged_or_of_a_later_release_is_named(tmp_path):
    (tmp_path / "junk.stay").write_bytes(bytes(range(256)) * 20)
    with closing(sqlite3.connect(tmp_path / "later.stay")) as connection:
        connection.execute("PRAGMA user_version = 99")
    stays, problems = stays_in(tmp_path)
    assert not stays and "junk.stay is damaged" in min(problems) and "Upgrade" in max(problems)


def test_what_was_monitored_becomes_a_study_with_its_name_marks_and_limits(bedside, tmp_path):
    bed, samples = bedside(), rig.ecg_with_asystole()
    bed.session.set_alarm_limits(bed.ward.settings.with_alarm_limits(tachycardia_bpm=60))
    bed.feed(samples)
    bed.session.marks.drop("Dizzy", 12.0)
    stay = bed.stay()
    with pytest.raises(LeadwatchError, match="is being monitored"):
        stay.delete()
    bed.ward.close()
    stay.refresh()
    folder = make_study(stay, tmp_path, load_settings()).folder
    (recording,) = tmp_path.glob("Bed-3-Ada-Løvelace-*.?df")
    reader = open_file(recording)
    np.testing.assert_allclose(np.concatenate(list(reader.blocks())), samples, atol=1e-6)
    assert identity_of(recording) == ADA
    assert {"Dizzy", "Alarm: Asystole"} <= {mark.text for mark in reader.marks}
    assert {"asystole", "tachycardia"} <= {event.kind for event in Study.open(folder).view.events}
