from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from leadwatch import configs
from leadwatch.dsp.delineation.measurer import Measurer
from leadwatch.dsp.delineation.repolarisation import RepolarisationWatch
from leadwatch.dsp.options import AlarmLimits, Context, Options
from leadwatch.dsp.pipeline import Pipeline
from leadwatch.dsp.results import Beat, Borders, Estimate, Measurements, MedianComplex, StLevels
from leadwatch.dsp.strip import Strip
from tests.signals import run, simulated

FS_HZ, LEADS = 250, ("I", "II", "III")
KINDS = ("st_elevation", "st_depression", "long_qt")
REST = [0] * 12


def context(leads=LEADS, **more):
    return Context(fs_hz=FS_HZ, leads=leads, tables=configs.tables(), **more)


def reading(st_uv=0, range_uv=10, r_mv=1.0, qtc_ms=400, qtc_range_ms=5, qrs_ms=90):
    """A strip's measurements in lead II."""
    time_s = np.linspace(-0.1, 0.1, 21)
    level = Estimate(st_uv, range_uv)
    return Measurements(
        start_s=0,
        end_s=10,
        qrs_ms=Estimate(qrs_ms, 2),
        qtc_fridericia_ms=Estimate(qtc_ms, qtc_range_ms),
        st_uv={"II": StLevels(level, level, level)},
        borders=Borders(None, None, -0.04, 0.05, 0.35),
        median=MedianComplex(time_s, r_mv * np.exp(-((time_s[:, None] / 0.015) ** 2)), 10),
    )


def beats_of(beat_class, times_s):
    return tuple(Beat(x, x, 800.0, "N", "II", None, 0, True, beat_class) for x in times_s)


def events_of(readings, beat_class="N", **limits):
    """The ended events of strips of 10 s. A number is an ST level, and None an unreadable strip."""
    watch = RepolarisationWatch(context(("II",), options=Options(alarms=AlarmLimits(**limits))))
    events = []
    for index, each in enumerate(readings):
        span = {"start_s": 10.0 * index, "end_s": 10.0 * index + 10}
        if each is None:
            each = Measurements(**span)
        measured = replace(each if isinstance(each, Measurements) else reading(each), **span)
        strip = Strip(
            **span, samples=np.empty(0), beat_times_s=np.ones(1), beats=beats_of(beat_class, [1])
        )
        events += watch.add(strip, measured, span["end_s"])
    events += watch.finish(10.0 * len(readings))
    begun = [(x.kind, x.start_s) for x in events if x.end_s is None]
    ended = [x for x in events if x.end_s is not None]
    assert sorted(begun) == sorted((x.kind, x.start_s) for x in ended)
    return [(x.kind, x.start_s, x.end_s, x.detail) for x in ended]


@cache
def demo_events(scenario, seconds, band_hz=None, every_s=10):
    pipeline = Pipeline(context(band_hz=band_hz, options=Options(measure_every_s=every_s)))
    results = pipeline.push(simulated(seconds, LEADS, FS_HZ, scenario))
    events = results.events + pipeline.finish().events
    return [x for x in events if x.kind in KINDS and x.end_s is not None], results.measurements[-1]


def test_an_episode_runs_from_half_the_limit_and_names_its_largest_shift():
    found = events_of([*REST, 30, 60, 120, 150, 240, 180, 70, 20, *REST])
    assert found == [("st_elevation", 130, 190, "II: +240 µV")]


def test_the_shift_is_from_the_patients_own_level():
    assert events_of([-250] * 40) == []
    assert events_of([-250] * 12 + [-400] * 4) == [("st_depression", 120, 160, "II: -150 µV")]


@pytest.mark.parametrize(
    "strips",
    [[300, 300], [60] * 9, [150, -150] * 4, [reading(120, range_uv=130)] * 9],
    ids=["brief", "small", "swinging", "within its range"],
)
def test_a_doubtful_shift_is_no_episode(strips):
    assert events_of([*REST, *strips, *REST]) == []


def test_the_st_limit_is_the_users():
    strips = [*REST, *[150] * 6]
    assert events_of(strips) and not events_of(strips, st_shift_uv=250)


def test_a_lasting_elevation_is_never_learnt_as_rest():
    assert events_of([*REST, *[300] * 400]) == [("st_elevation", 120, 4120, "II: +300 µV")]


def test_noise_does_not_end_an_episode_but_hours_of_it_do_not_count():
    begun = [*REST, *[200] * 4]
    assert [x[1:3] for x in events_of([*begun, *[None] * 30, 200, *REST])] == [(120, 470)]
    assert [x[1:3] for x in events_of([*begun, *[None] * 400])] == [(120, 160)]


def test_a_step_that_comes_with_another_qrs_is_posture_unless_it_is_gross():
    assert events_of([*REST, *[reading(130, r_mv=1.5)] * 9]) == []
    assert events_of([*REST, *[reading(130)] * 9])
    assert events_of([*REST, *[reading(400, r_mv=2.0)] * 9])


def test_an_episode_after_a_change_of_posture_is_judged_from_the_new_level():
    turned = [reading(uv, r_mv=1.5) for uv in [130] * 9 + [330] * 4]
    assert events_of([*REST, *turned]) == [("st_elevation", 210, 250, "II: +200 µV")]


def test_ventricular_beats_give_no_st_or_qt_event():
    strips = [*REST, *[reading(300, qtc_ms=600)] * 9]
    assert len(events_of(strips)) == 2 and events_of(strips, "V") == []


@given(st.lists(st.none() | st.integers(-400, 400), max_size=60))
def test_episodes_of_one_kind_never_overlap(levels):
    found = events_of([*REST, *(x for x in levels for _ in range(2))])
    for kind in KINDS:
        times_s = [x for each in found if each[0] == kind for x in each[1:3]]
        assert times_s == sorted(times_s)


def test_a_qtc_is_long_once_it_has_cleared_its_limit_by_its_range_for_a_minute():
    def found(count, **values):
        return events_of([*REST, *[reading(**values)] * count, *REST])

    assert found(6, qtc_ms=530) == [("long_qt", 120, 180, "QTc 530 ms")]
    assert found(5, qtc_ms=530) == found(30, qtc_ms=530, qtc_range_ms=40) == []
    assert found(6, qtc_ms=530, qrs_ms=160)[0][3] == "QTc 530 ms, with a QRS of 160 ms"


def test_a_qtc_that_hovers_at_its_limit_is_one_event():
    strips = ([reading(qtc_ms=480)] * 8 + [reading(qtc_ms=465)] * 8) * 3
    assert len(events_of(strips, long_qtc_ms=470)) == 1


def test_the_demos_inferior_elevation_is_found_in_its_leads_however_often_it_is_measured():
    found, _ = demo_events("st-elevation", 300)
    (raised,) = [each for each in found if each.kind == "st_elevation"]
    assert raised.start_s == pytest.approx(130, abs=20)
    assert raised.end_s == pytest.approx(245, abs=25)
    assert set(raised.detail.split(":")[0].split(", ")) == {"II", "III"}
    assert demo_events("st-elevation", 300, every_s=5)[0] == found


def test_a_source_whose_band_bends_st_gives_no_episode_and_says_why():
    found, measured = demo_events("st-elevation", 200, (0.7, 40))
    assert found == [] and "0.7 Hz" in measured.missing["st_episodes"]
    found, measured = demo_events("st-elevation", 200, (0.05, 150))
    assert found and "st_episodes" not in measured.missing


def test_the_demos_long_qt_is_found():
    (found,), _ = demo_events("long-qt", 240)
    assert found.kind == "long_qt" and 120 <= found.start_s <= 170


def measured_as(rhythm, beat_class):
    mv = simulated(10, LEADS, FS_HZ)
    times_s = np.array([beat.time_s for beat in run(mv, LEADS, FS_HZ).beats])
    beats = beats_of(beat_class, times_s)
    strip = Strip(start_s=0, end_s=10, samples=mv, beat_times_s=times_s, beats=beats, rhythm=rhythm)
    return Measurer(context()).measure(strip)


@pytest.mark.parametrize(("rhythm", "beat_class"), [("paced", "Q"), ("other", "P")])
def test_paced_beats_get_no_qtc_or_st_but_keep_their_rate_and_width(rhythm, beat_class):
    measured = measured_as(rhythm, beat_class)
    assert (measured.qtc_bazett_ms, measured.pr_ms, measured.st_uv) == (None, None, {})
    assert measured.missing["qtc_bazett_ms"] == measured.missing["st_uv"] == "the beats are paced"
    assert measured.rate_bpm and measured.qrs_ms


def test_fibrillation_gets_no_pr_or_qtc_but_keeps_qt_and_st():
    assert measured_as("sinus", "N").missing == {}
    measured = measured_as("atrial_fibrillation", "N")
    withheld = ["pr_ms", "p_axis_deg", "qtc_bazett_ms", "qtc_fridericia_ms"]
    assert measured.missing == dict.fromkeys(withheld, "atrial fibrillation")
    assert measured.borders.p_onset_s is None and measured.qt_ms and measured.st_uv


def test_a_wide_tachycardia_at_the_start_is_not_learnt_as_rest():
    pipeline = Pipeline(context())
    results = pipeline.push(simulated(100, LEADS, FS_HZ, "wide-complex-tachycardia"))
    assert results.measurements[-1].st_uv
    assert not [each for each in results.events if each.kind in KINDS]
