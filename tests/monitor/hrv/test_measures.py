import math

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from leadwatch.monitor.holter.intervals import tachogram_of_list
from leadwatch.monitor.holter.variability import variability
from leadwatch.monitor.hrv.measures import MEASURES, measures, trend
from leadwatch.monitor.hrv.spectrum import natural_spline
from tests.monitor.hrv.rig import lifelike, tachogram, waves

SLOW_BREATHING = waves(180, 1000, (200, 0.1))


def listed(rr_ms):
    return tachogram_of_list(np.cumsum(rr_ms) / 1000, np.asarray(rr_ms, float))


def withheld(found):
    return {name for name, value in found.items() if isinstance(value, str)}


@pytest.mark.parametrize("make", [tachogram, listed])
@pytest.mark.parametrize("rr_ms", [SLOW_BREATHING, waves(180, 1100, (180, 0.22))])
def test_deep_breathing_loses_no_interval(make, rr_ms):
    found = variability(make(rr_ms))
    assert (found["nn_intervals"], found["kept_percent"]) == (len(rr_ms), 100)
    assert found["sdnn_ms"] == pytest.approx(rr_ms.std(ddof=1), abs=0.051)


@pytest.mark.parametrize("beat_class", "SVPQ")
def test_no_difference_is_taken_across_a_beat_that_is_not_sinus(beat_class):
    found = variability(tachogram([800] * 10 + [500, 1100] + [900] * 10, {11: beat_class}))
    assert (found["nn_intervals"], found["rmssd_ms"], found["mean_nn_ms"]) == (20, 0, 850)


def test_no_interval_crosses_a_stretch_with_no_usable_lead():
    found = tachogram([800, 800, 1900, 800], unusable_s=[(2, 3)])
    assert (found.nn_ms.tolist(), found.follows.tolist()) == ([800] * 3, [False, True, False])


def test_a_doubled_interval_is_a_lost_beat_only_where_no_lead_is_good():
    rr_ms = [800] * 10 + [1600] + [800] * 10
    assert tachogram(rr_ms).nn_ms.max() == 1600
    assert tachogram(rr_ms, noisy_s=[(7, 9)]).nn_ms.tolist() == [800] * 20
    assert tachogram(SLOW_BREATHING, noisy_s=[(0, 200)]).kept_share == pytest.approx(1)


def test_the_time_domain_follows_its_definitions():
    rr_ms = 800 + np.linspace(0, 100, 1050) + np.random.default_rng(1).uniform(-50, 50, 1050)
    segments = [rr_ms[np.cumsum(rr_ms) // 300_000 == index] for index in range(3)]
    expected = {
        "mean_nn_ms": rr_ms.mean(),
        "sdnn_ms": rr_ms.std(ddof=1),
        "rmssd_ms": np.sqrt(np.mean(np.diff(rr_ms) ** 2)),
        "pnn50_percent": 100 * np.mean(np.abs(np.diff(rr_ms)) > 50),
        "sdann_ms": np.std([each.mean() for each in segments], ddof=1),
        "sdnn_index_ms": np.mean([each.std(ddof=1) for each in segments]),
    }
    found = variability(tachogram(rr_ms))
    assert {name: found[name] for name in expected} == pytest.approx(expected, abs=0.051)


@pytest.mark.parametrize(("seconds", "every", "error"), [(300, 0, 0.04), (1800, 31, 0.1)])
def test_each_band_holds_the_power_of_its_wave(seconds, every, error):
    rr_ms = waves(seconds, 800, (60, 0.02), (40, 0.1), (20, 0.25))
    ectopic = dict.fromkeys(range(5, len(rr_ms), every), "V") if every else {}
    found = measures(tachogram(rr_ms, ectopic))
    powers = [found[name] for name in ("vlf_ms2", "lf_ms2", "hf_ms2", "lf_hf")]
    assert powers == pytest.approx([1800, 800, 200, 4], rel=error)


def test_the_spline_is_scipys():
    rr_ms = lifelike(60)
    time_s, at_s = rr_ms.cumsum() / 1000, np.arange(1, 59, 0.25)
    expected = CubicSpline(time_s, rr_ms, bc_type="natural")(at_s)
    assert natural_spline(time_s, rr_ms, at_s) == pytest.approx(expected, abs=0.001)


def test_noise_has_its_known_non_linear_measures():
    white = np.random.default_rng(2).normal(0, 1, 4000)
    found = measures(tachogram(800 + 30 * white))
    assert (found["sd1_ms"], found["sd2_ms"]) == pytest.approx((30, 30), rel=0.04)
    assert found["sample_entropy"] == pytest.approx(-math.log(math.erf(0.1)), rel=0.02)
    boxes = np.arange(4, 17)  # white noise fluctuates as the root of (n² - 4) / n
    alpha = np.polyfit(np.log(boxes), np.log((boxes**2 - 4) / boxes) / 2, 1)[0]
    assert found["dfa_alpha1"] == pytest.approx(alpha, abs=0.03)
    walk = measures(tachogram(1000 + 2 * white.cumsum()))
    assert walk["dfa_alpha1"] == pytest.approx(1.5, abs=0.07)


@pytest.mark.parametrize(
    ("seconds", "missing"),
    [
        (8, set(MEASURES)),
        (40, {"vlf_ms2", "lf_ms2", "hf_ms2", "lf_hf", "dfa_alpha1", "sample_entropy"}),
        (60, {"vlf_ms2", "lf_ms2", "lf_hf", "dfa_alpha1", "sample_entropy"}),
        (120, {"vlf_ms2"}),
        (300, set()),
    ],
)
def test_a_measure_needs_a_period_long_enough(seconds, missing):
    assert withheld(measures(tachogram(lifelike(400)).between(50, 50 + seconds))) == missing


def test_a_broken_period_loses_its_spectrum_first_and_then_all():
    found = measures(tachogram(lifelike(300), unusable_s=[(100, 190)]))
    assert "rmssd_ms" not in withheld(found)
    assert "% of the period has no usable signal" in found["hf_ms2"]
    assert withheld(measures(tachogram(lifelike(300), unusable_s=[(20, 190)]))) == set(MEASURES)


def test_fibrillation_and_pacing_are_withheld_by_name():
    rr_ms = lifelike(300)
    paced = tachogram(rr_ms, dict.fromkeys(range(20, len(rr_ms)), "P"))
    fibrillating = tachogram(rr_ms, fibrillation_s=[(30, 300)])
    assert "is paced" in variability(paced)["missing"]
    assert "90 % of the period is atrial fibrillation" in variability(fibrillating)["missing"]
    assert variability(paced)["sdnn_ms"] is variability(fibrillating)["rmssd_ms"] is None


def test_with_no_beat_classes_timing_finds_fibrillation():
    rr_ms = np.random.default_rng(3).lognormal(np.log(700), 0.2, 500)
    assert "atrial fibrillation" in variability(listed(rr_ms))["missing"]
    assert variability(tachogram(rr_ms, knows_atria=False))["rmssd_ms"] is None


def test_a_list_loses_its_missed_extra_and_ectopic_beats_and_little_else():
    true_ms = lifelike(600)
    times_ms = np.cumsum(true_ms)
    times_ms[50::100] -= 280
    times_ms = np.sort([*np.delete(times_ms, [120, 420]), times_ms[220] + 300, times_ms[520] + 600])
    found, true = variability(listed(np.diff(times_ms))), variability(tachogram(true_ms))
    assert found["rmssd_ms"] == pytest.approx(true["rmssd_ms"], rel=0.03)
    assert 95 < found["kept_percent"] < 98


def test_a_metronome_has_no_variability_and_no_ratio():
    found = measures(listed([1000] * 400))
    assert (found["sdnn_ms"], found["hf_ms2"]) == (0, pytest.approx(0))
    assert withheld(found) == {"lf_hf", "dfa_alpha1", "sample_entropy"}


def test_the_trend_is_missing_where_the_measures_are():
    found = trend(tachogram(lifelike(1800), fibrillation_s=[(600, 900)]))
    assert np.isnan(found.rmssd_ms).tolist() == [False, False, True, False, False, False]
    assert found.start_s.tolist() == list(range(0, 1800, 300))


@pytest.mark.filterwarnings("ignore")
def test_neurokit_agrees_on_the_same_intervals():
    neurokit = pytest.importorskip("neurokit2")
    rr_ms = lifelike(300)
    ours, given = measures(tachogram(rr_ms)), {"RRI": rr_ms, "RRI_Time": rr_ms.cumsum() / 1000}
    theirs = neurokit.hrv_time(given).iloc[0]
    for own, other in (("mean_nn_ms", "MeanNN"), ("sdnn_ms", "SDNN"), ("rmssd_ms", "RMSSD")):
        assert ours[own] == pytest.approx(theirs[f"HRV_{other}"])
    assert ours["pnn50_percent"] == pytest.approx(theirs["HRV_pNN50"], rel=0.004)
    powers = neurokit.hrv_frequency(given, normalize=False).iloc[0]
    assert (ours["lf_ms2"], ours["hf_ms2"]) == pytest.approx(powers[["HRV_LF", "HRV_HF"]], rel=0.1)
    entropy, _ = neurokit.entropy_sample(rr_ms, dimension=2, tolerance=0.2 * rr_ms.std(ddof=1))
    assert ours["sample_entropy"] == pytest.approx(entropy)
    alpha, _ = neurokit.fractal_dfa(rr_ms, scale=np.arange(4, 17))
    assert ours["dfa_alpha1"] == pytest.approx(alpha, abs=0.03)
