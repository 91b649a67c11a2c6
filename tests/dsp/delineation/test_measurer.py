from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from leadwatch import configs
from leadwatch.dsp.delineation.intervals import WIDEST_RANGE
from leadwatch.dsp.delineation.measurer import Measurer
from leadwatch.dsp.leads import INDEPENDENT, TWELVE
from leadwatch.dsp.options import Context
from leadwatch.dsp.pipeline import Pipeline
from leadwatch.dsp.strip import Strip

FS_HZ = 500
TIME_S = np.arange(10 * FS_HZ) / FS_HZ
LIMB_DEG = np.array([0, 60, 120, -150, -30, 90])
LIMB_GAIN = np.array([1, 1, 1, *[np.sqrt(3) / 2] * 3])
PR_MS, QRS_MS, QT_MS, RR_S = 160, 90, 390, 0.9
ONSETS_S = np.arange(0.5, 9.6, RR_S)


def bump(start_s, length_s):
    phase = (TIME_S - start_s) / length_s
    return np.where((phase > 0) & (phase < 1), np.abs(np.sin(np.pi * phase)) ** 1.5, 0)


def leads_of(mv, axis_deg):
    """The twelve leads' share of a wave."""
    limb = LIMB_GAIN * np.cos(np.radians(LIMB_DEG - axis_deg))
    return mv * np.concatenate([limb, [-0.5, 0.6, 0.9, 1.2, 1.1, 0.8]])


def heart(onsets_s=ONSETS_S, pr_ms=PR_MS, qt_ms=QT_MS, p_mv=0.15, axis_deg=45, st_mv=0.0):
    """Twelve leads whose waves begin and end at known times."""
    mv = np.random.default_rng(0).normal(0, 0.004, (len(TIME_S), 12))
    for at in onsets_s:
        qrs = bump(at, 0.07) - 0.3 * bump(at + 0.05, QRS_MS / 1000 - 0.05)
        t_end_s = at + qt_ms / 1000
        mv += np.outer(bump(at - pr_ms / 1000, 0.1), leads_of(p_mv, 60))
        mv += np.outer(qrs, leads_of(1.0, axis_deg))
        mv += np.outer(bump(t_end_s - 0.18, 0.18), leads_of(0.3, 30))
        plateau_s = [at + 0.04, at + 0.06, t_end_s - 0.1, t_end_s - 0.02]
        mv[:, TWELVE.index("V2")] += np.interp(TIME_S, plateau_s, [0, st_mv, st_mv, 0])
    return mv


def context(leads=TWELVE, fs_hz=FS_HZ, **rest):
    return Context(fs_hz=fs_hz, leads=leads, tables=configs.tables(), **rest)


def measure(mv, leads=TWELVE, **rest):
    """Through the whole pipeline."""
    pipeline = Pipeline(context(leads, **rest))
    (measured,) = pipeline.push(mv).measurements + pipeline.finish().measurements
    return measured


def only(mv, *leads):
    return mv[:, [TWELVE.index(lead) for lead in leads]], leads


def hiss(mv, seed=1):
    return np.random.default_rng(seed).normal(0, mv, (len(TIME_S), 12))


def intervals(measured):
    return [measured.pr_ms.value, measured.qrs_ms.value, measured.qt_ms.value]


@cache
def usual():
    return measure(heart())


def test_a_known_heart_gives_its_rate_intervals_and_axes():
    found = usual()
    assert found.missing == {}
    assert found.rate_bpm.value == pytest.approx(60 / RR_S, abs=0.1)
    assert intervals(found) == pytest.approx([PR_MS, QRS_MS, QT_MS], abs=15)
    axes = [found.p_axis_deg.value, found.qrs_axis_deg.value, found.t_axis_deg.value]
    assert axes == pytest.approx([60, 45, 30], abs=4)
    assert found.qtc_bazett_ms.value == pytest.approx(found.qt_ms.value / RR_S ** (1 / 2), abs=1)
    assert found.qtc_fridericia_ms.value == pytest.approx(
        found.qt_ms.value / RR_S ** (1 / 3), abs=1
    )


def test_a_longer_pr_and_qt_are_measured_as_that_much_longer():
    found = measure(heart(pr_ms=PR_MS + 80, qt_ms=QT_MS + 80))
    assert np.subtract(intervals(found), intervals(usual())) == pytest.approx([80, 0, 80], abs=8)


def test_the_borders_lie_in_order_within_the_median_complex():
    borders, median = usual().borders, usual().median
    times_s = [getattr(borders, name) for name in borders.__slots__]
    assert times_s == sorted(times_s)
    assert median.time_s[0] < times_s[0] and times_s[-1] < median.time_s[-1]
    assert borders.qrs_onset_s < 0 < borders.qrs_offset_s
    assert median.samples[:, TWELVE.index("V4")].max() == pytest.approx(1.2, abs=0.05)


@pytest.mark.parametrize("leads", [TWELVE, ("III", "aVR"), ("aVF", "I")])
@pytest.mark.parametrize("axis_deg", [-100, 170])
def test_any_two_limb_leads_give_the_axis(leads, axis_deg):
    found = measure(*only(heart(axis_deg=axis_deg), *leads))
    assert found.qrs_axis_deg.value == pytest.approx(axis_deg, abs=3)


def test_st_elevation_is_read_in_its_own_lead_through_wander():
    wander = 0.5 * np.sin(2 * np.pi * 0.1 * TIME_S)[:, None]
    st_uv = measure(heart(st_mv=0.2) + wander).st_uv
    assert [st_uv["V2"].j.value, st_uv["V2"].m.value] == pytest.approx([200, 200], abs=20)
    assert st_uv["V3"].m.value == pytest.approx(0, abs=15)


@pytest.mark.parametrize("fs_hz", [130, 360, 2000])
def test_one_lead_gives_the_same_intervals_at_any_rate_but_no_axis(fs_hz):
    mv, leads = only(heart(), "II")
    found = measure(signal.resample_poly(mv, fs_hz, FS_HZ), leads, fs_hz=fs_hz)
    assert intervals(found) == pytest.approx(intervals(measure(mv, leads)), abs=4)
    assert found.qrs_axis_deg is None
    assert "two limb leads" in found.missing["qrs_axis_deg"]


def test_counts_upside_down_give_the_same_intervals_and_no_st():
    found = measure(2048 - 700 * heart(), calibrated=False)
    assert intervals(found) == pytest.approx(intervals(usual()), abs=0.5)
    assert found.st_uv == {} and "counts" in found.missing["st_uv"]


def test_with_no_p_wave_there_is_no_pr():
    found = measure(heart(p_mv=0))
    assert found.pr_ms is None and found.p_axis_deg is None and found.borders.p_onset_s is None
    assert "no P wave" in found.missing["pr_ms"]
    assert found.qt_ms.value == pytest.approx(usual().qt_ms.value, abs=5)


def test_bigeminy_is_measured_on_its_normal_beats_and_keeps_its_rate():
    onsets_s = np.arange(0.5, 9, 1.6)
    mv = heart(onsets_s)
    for at in onsets_s + 0.55:
        mv += np.outer(bump(at, 0.17) - 0.4 * bump(at + 0.17, 0.25), leads_of(2.0, -90))
    found = measure(mv)
    assert found.median.beat_count == len(onsets_s)
    assert found.qrs_ms.value == pytest.approx(usual().qrs_ms.value, abs=4)
    assert found.rate_bpm.value == pytest.approx(60 * 11 / (5 * 1.6 + 0.6), abs=1)
    assert found.rate_bpm.plus_minus < 2


@pytest.mark.parametrize("mains_hz", [50, 49.7, 60.3])
def test_mains_moves_nothing_even_off_its_nominal_pitch(mains_hz):
    mains = 0.3 * np.sin(2 * np.pi * mains_hz * TIME_S)[:, None]
    assert intervals(measure(heart() + mains)) == pytest.approx(intervals(usual()), abs=3)


def test_a_gap_and_lost_samples_move_nothing():
    mv = heart()
    mv[2000:3000], mv[::97] = np.nan, np.nan
    found = measure(mv)
    assert found.rate_bpm.value == pytest.approx(60 / RR_S, abs=0.2)
    assert intervals(found) == pytest.approx(intervals(usual()), abs=3)


def test_a_bad_lead_and_a_dead_one_lose_only_their_own_st():
    mv = heart()
    mv[:, TWELVE.index("V2")] += hiss(2.0)[:, 0]
    mv[:, TWELVE.index("V5")] = 0
    found = measure(mv)
    assert intervals(found) == pytest.approx(intervals(usual()), abs=4)
    assert found.qrs_ms.plus_minus < 3
    assert found.st_uv["V2"].m is None and found.st_uv["V5"].m is None
    assert found.st_uv["V3"].m is not None
    assert np.isnan(found.median.samples[:, TWELVE.index("V5")]).all()


def test_ranges_widen_with_the_noise():
    noisy = measure(heart() + hiss(0.06))
    for name in WIDEST_RANGE:
        assert getattr(noisy, name).plus_minus > 1.3 * getattr(usual(), name).plus_minus, name
    assert noisy.st_uv["V2"].m.plus_minus > 5 * usual().st_uv["V2"].m.plus_minus


def test_more_leads_do_not_narrow_the_rates_range_if_they_share_one_noise():
    own, shared = (measure(heart() + x).rate_bpm for x in (hiss(0.06), hiss(0.06)[:, :1]))
    assert shared.plus_minus > 1.5 * own.plus_minus


def test_a_strip_is_measured_alike_whatever_came_before():
    def strip(onsets_s, mv):
        return Strip(start_s=0, end_s=10, samples=mv, beat_times_s=onsets_s + 0.035)

    fast_s = np.arange(0.3, 9.6, 0.45)
    other = heart(fast_s, qt_ms=280) + hiss(0.05)
    other[:, 1] = np.nan
    used, fresh = Measurer(context()), Measurer(context())
    assert used.measure(strip(fast_s, other)).median.beat_count == len(fast_s)
    found, wanted = (each.measure(strip(ONSETS_S, heart())) for each in (used, fresh))
    assert replace(found, median=None) == replace(wanted, median=None)
    np.testing.assert_array_equal(found.median.samples, wanted.median.samples)


def test_the_st_range_covers_about_95_percent_of_the_shifts_that_hiss_causes():
    covered = []
    for seed in range(20):
        levels = measure(heart() + hiss(0.04, seed + 1)).st_uv
        pairs = [(levels[lead].m, usual().st_uv[lead].m) for lead in INDEPENDENT]
        covered += [abs(now.value - was.value) <= now.plus_minus for now, was in pairs]
    assert 0.9 <= np.mean(covered) < 1


@pytest.mark.parametrize(
    ("mv", "reason"),
    [
        (heart()[:3], "fewer than 3 beats"),
        (heart()[: 2 * FS_HZ], "fewer than 3 beats"),
        (np.zeros((5000, 12)), "off"),
        (np.full((5000, 12), np.nan), "off"),
        (heart() + hiss(3.0), "too noisy"),
    ],
    ids=["three samples", "two seconds", "flat", "missing", "drowned"],
)
def test_what_cannot_be_measured_gives_nulls_and_the_reason(mv, reason):
    found = measure(mv)
    for name in WIDEST_RANGE:
        assert getattr(found, name) is None
        assert reason in found.missing[name]
    assert found.st_uv == {} and found.borders is None


@given(
    beats_s=st.lists(st.floats(0, 9.999), max_size=40, unique=True) | st.just(list(ONSETS_S)),
    gap=st.tuples(st.integers(0, 5000), st.integers(0, 5000)),
    filler=st.sampled_from([np.nan, np.inf, 0.0, 1e9]),
    count=st.integers(1, 12),
)
def test_any_beats_and_any_damage_give_a_finite_value_or_a_reason(beats_s, gap, filler, count):
    mv = heart()[:, :count]
    mv[slice(*gap)] = filler
    strip = Strip(start_s=0, end_s=10, samples=mv, beat_times_s=np.sort(np.array(beats_s, float)))
    found = Measurer(context(TWELVE[:count])).measure(replace(strip, mains_hz=50.0))
    for name, widest in WIDEST_RANGE.items():
        estimate = getattr(found, name)
        assert (estimate is None) == (name in found.missing)
        assert estimate is None or (np.isfinite(estimate.value) and estimate.plus_minus <= widest)


def test_qtc_is_withheld_when_the_rate_changes_abruptly():
    measured = measure(heart(np.r_[np.arange(0.5, 5, 1.1), np.arange(5.5, 9.6, 0.6)]))
    assert measured.qt_ms.value == pytest.approx(QT_MS, abs=25)
    assert measured.qtc_bazett_ms is None and measured.qtc_fridericia_ms is None
    assert "changed abruptly" in measured.missing["qtc_bazett_ms"]
