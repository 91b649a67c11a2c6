import numpy as np
import pytest

from leadwatch.dsp.leads import TWELVE
from tests.signals import FS_HZ, noise, run, run_record, simulated, windows

V3 = TWELVE.index("V3")
TIME_S = np.arange(20 * FS_HZ) / FS_HZ


def median(results, name, column, from_s=8):
    return np.median([getattr(each, name)[column] for each in windows(results, from_s)])


@pytest.mark.parametrize("rms_uv", [20, 60, 200])
def test_added_noise_is_read_in_microvolts_in_its_own_lead(rms_uv):
    samples = simulated(20)
    samples[:, V3] += noise(len(samples), rms_uv)
    results = run(samples)
    assert median(results, "noise_uv", V3) == pytest.approx(rms_uv, rel=0.15)
    assert median(results, "noise_uv", V3 + 1) < 10


@pytest.mark.parametrize("between", ["beats", "leads"])
@pytest.mark.parametrize("estimator", ["regular", "ns_weighted"])
def test_the_papers_estimators_read_it_too(estimator, between):
    samples = simulated(20)
    samples[:, V3] += noise(len(samples), 100)
    results = run(samples, noise_estimator=estimator, coherence_between=between)
    assert median(results, "noise_uv", V3) == pytest.approx(100, rel=0.25)
    assert median(results, "noise_uv", V3) != median(run(samples), "noise_uv", V3)


def test_one_lead_is_enough():
    samples = simulated(20, ("II",)) + noise((len(TIME_S), 1), 40)
    assert median(run(samples, ("II",)), "noise_uv", 0) == pytest.approx(40, rel=0.15)


def test_noise_shared_by_all_leads_is_still_noise():
    samples = simulated(20) + noise((len(TIME_S), 1), 40)
    assert median(run(samples), "noise_uv", V3) == pytest.approx(40, rel=0.15)


@pytest.mark.parametrize(
    ("cause", "added", "rms_uv"),
    [
        ("wander", 1.414 * np.sin(2 * np.pi * 0.3 * TIME_S), 1000),
        ("motion", noise(len(TIME_S), 500, (1, 5)), 500),
        ("muscle", noise(len(TIME_S), 150, (50, 180)), 150),
        ("mains", 0.283 * np.sin(2 * np.pi * 50 * TIME_S), 200),
        ("mains", 0.283 * np.sin(2 * np.pi * 60 * TIME_S), 200),
    ],
)
def test_each_kind_of_noise_is_named_and_sized(cause, added, rms_uv):
    samples = simulated(20)
    samples[:, V3] += added
    results = run(samples)
    causes = [each.cause[V3] for each in windows(results, 8)]
    assert causes.count(cause) > 0.6 * len(causes)
    assert median(results, f"{cause}_uv", V3) == pytest.approx(rms_uv, rel=0.3)


def test_noise_with_no_heart_in_it_is_not_trusted():
    results = run(noise((30 * FS_HZ, 2), 200), ("I", "II"))
    assert {status for each in results.quality for status in each.status} == {"poor"}


def test_ventricular_beats_are_not_noise():
    results = run(simulated(32, scenario="bigeminy"))
    assert sum(beat.label == "V" for beat in results.beats) > 5
    assert {each.status[1] for each in windows(results, 12, 31)} <= {"good", "fair"}


def test_counts_give_ratios_but_no_microvolts():
    samples = simulated(20) + noise((len(TIME_S), 12), 30)
    in_counts = run(samples * 777 + 2048, calibrated=False)
    assert np.isnan(median(in_counts, "noise_uv", V3))
    expected_db = median(run(samples), "snr_db", V3)
    assert median(in_counts, "snr_db", V3) == pytest.approx(expected_db, abs=0.5)


def test_a_real_resting_ecg_reads_clean_and_then_reads_what_is_added(data):
    from leadwatch import Recording

    samples = np.concatenate(list(Recording(data / "ludb" / "1.hea").blocks()))
    assert median(run(samples), "snr_db", V3, 0) > 24
    samples[:, V3] += noise(len(samples), 50)
    assert median(run(samples), "noise_uv", V3, 0) == pytest.approx(50, rel=0.12)


def test_the_noise_stress_record_is_good_until_its_noise_starts(data):
    results = run_record(data / "nstdb" / "118e00.hea", 420)
    quiet = [each.status[0] for each in windows(results, 0, 295)]
    noisy = [each.status[0] for each in windows(results, 305)]
    assert quiet.count("good") > 0.9 * len(quiet)
    assert noisy.count("good") < 0.05 * len(noisy)


@pytest.mark.parametrize(("record", "cause"), [("em", "motion"), ("ma", "muscle")])
def test_recorded_noise_is_given_its_own_cause(data, record, cause):
    from leadwatch import Recording

    samples = simulated(120, ("II",), 360)
    recorded = np.concatenate(list(Recording(data / "nstdb" / f"{record}.hea").blocks()))
    samples += recorded[: len(samples), :1]
    causes = [each.cause[0] for each in windows(run(samples, ("II",), 360)) if each.cause[0]]
    assert causes.count(cause) > 0.7 * len(causes) > 10
