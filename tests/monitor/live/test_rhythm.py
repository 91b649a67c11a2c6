from typing import get_args

import pytest

from leadwatch.drivers.formats.catalogue import open_file
from leadwatch.drivers.stream import Overrides
from leadwatch.dsp.results import Event, EventKind, Measurements, Rate, Results
from leadwatch.monitor.live.alarm_kinds import KINDS, PATTERNS
from leadwatch.monitor.live.alarm_manager import AlarmManager
from leadwatch.monitor.live.conditions import BLIND, Conditions
from leadwatch.monitor.live.readings import Latest
from leadwatch.monitor.live.rhythm_words import withheld
from leadwatch.monitor.sources import open_source
from tests.monitor.live import rig
from tests.monitor.live.rig import kinds, until


@pytest.fixture
def manager():
    return AlarmManager(120, lambda: None, lambda alarm: None)


def begin(manager, kind, time_s=10):
    conditions = Conditions(manager, ("II",))
    conditions.on_events([Event(time_s, None, time_s, kind)], time_s)
    return conditions


def test_every_event_is_an_alarm_or_a_pattern():
    assert set(get_args(EventKind)) - {*KINDS, *PATTERNS} == {"gap"}


@pytest.mark.parametrize("kind", [*PATTERNS, "ventricular_run", "supraventricular_tachycardia"])
def test_a_pattern_or_a_short_run_raises_no_alarm(manager, kind):
    conditions = begin(manager, kind)
    conditions.on_beat(14)
    conditions.on_events([Event(10, 14, 10, kind)], 15)
    conditions.on_beat(100)
    assert manager.state().history == ()


def test_a_run_sounds_once_it_is_sustained(manager):
    conditions = begin(manager, "supraventricular_tachycardia")
    conditions.on_beat(40)
    assert (manager.state().sounding, manager.state().rhythm[0].start_s) == ("medium", 10)
    conditions.on_events([Event(10, 44, 10, "supraventricular_tachycardia")], 45)
    assert manager.state().history[0].end_s == 44


def test_a_ventricular_tachycardia_is_not_announced_again_as_a_run(manager):
    conditions = begin(manager, "ventricular_run")
    conditions.on_events([Event(10, None, 12, "ventricular_tachycardia")], 12)
    conditions.on_beat(60)
    assert kinds(manager.state().rhythm) == ["ventricular_tachycardia"]


@pytest.mark.parametrize("kind", ["too_noisy", "not_ecg", "frozen_signal"])
def test_a_signal_that_cannot_be_read_says_that_alarms_are_blind(manager, kind):
    begin(manager, kind)
    assert BLIND in manager.state().technical[0].detail


def test_leads_that_come_off_in_a_wide_tachycardia_bring_no_advice(manager):
    conditions = begin(manager, "wide_complex_tachycardia")
    conditions.on_events([Event(12, None, 12, "lead_off", "II")], 12)
    assert (manager.state().sounding, manager.state().technical[0].detail) == ("high", BLIND)


def test_no_check_of_the_electrodes_is_offered_until_an_asystole_is_acknowledged():
    with rig.replay_of(rig.ecg_with_asystole()) as session:
        assert rig.ended(session).readings.check is None
        session.acknowledge()
        assert session.snapshot().readings.check is not None


@pytest.mark.parametrize(
    ("rhythm", "bpm", "kind", "end_s", "expected"),
    [
        ("sinus", 70, "ventricular_bigeminy", None, "Sinus rhythm, ventricular bigeminy"),
        ("other", 70, "ventricular_trigeminy", None, "Ventricular trigeminy"),
        ("sinus", 150, "ventricular_run", None, "Ventricular run"),
        ("atrial_fibrillation", 90, "ventricular_run", 18, "Atrial fibrillation, ventricular run"),
        ("sinus", 70, "ventricular_run", 11, "Sinus rhythm"),
        ("paced", 60, "paced", None, "Paced rhythm"),
        ("sinus", 70, "asystole", None, "Asystole"),
        ("sinus", None, "ventricular_bigeminy", None, "Rhythm unreadable"),
    ],
)
def test_the_rhythm_is_said_in_words(rhythm, bpm, kind, end_s, expected):
    latest = Latest(10)
    latest.update(Results(rates=[Rate(20, bpm, rhythm)], events=[Event(9, end_s, 9, kind)]), 20, 50)
    assert latest.readings.rhythm_words == expected


def test_measurements_withheld_for_one_reason_are_named_together():
    missing = {"qt_ms": "paced", "qtc_bazett_ms": "paced", "pr_ms": "no P wave"}
    fields = {"PR": "pr_ms", "QRS": "qrs_ms", "QT": "qt_ms", "QTc": "qtc_bazett_ms"}
    measured = Measurements(start_s=0, end_s=10, missing=missing)
    assert withheld(measured, fields) == "PR: no P wave; QT, QTc: paced"


def test_bigeminy_is_named_and_recorded_without_a_sound(tmp_path):
    session = rig.session_of(open_source("demo:bigeminy", Overrides(), speed=30))
    session.recording.start(tmp_path / "bigeminy.bdf")
    with session:
        now = until(session, lambda now: "ventricular_bigeminy" in now.readings.patterns)
        until(session, lambda later: later.position_s > now.position_s + 3)
    assert kinds(now.alarms.history) == []
    notes = [mark.text for mark in open_file(tmp_path / "bigeminy.bdf", Overrides()).marks]
    assert "Rhythm: Ventricular bigeminy" in notes
