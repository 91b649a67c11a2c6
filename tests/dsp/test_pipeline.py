from dataclasses import asdict
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from leadwatch import LeadwatchError, Pipeline
from leadwatch.dsp.leads import TWELVE
from tests.signals import FS_HZ, noise, run, simulated, windows

THREE = ("I", "II", "V2")


def eventful():
    samples = simulated(24, THREE, scenario="bigeminy")
    samples[2000:5000, 2] += noise(3000, 200)
    samples[7000:7400] = np.nan
    samples[9000:, 0] = 0
    return samples


def as_plain(results):
    denoised = np.concatenate(results.denoised) if results.denoised else None
    return {**asdict(results), "denoised": denoised}


@settings(max_examples=12)
@given(cuts=st.lists(st.integers(0, 24 * FS_HZ), max_size=60).map(sorted), denoise=st.booleans())
def test_results_do_not_depend_on_how_samples_are_cut_into_blocks(cuts, denoise):
    whole = run(eventful(), THREE, denoise=denoise)
    cut = run(eventful(), THREE, cuts=cuts, denoise=denoise)
    assert len(whole.beats) > 20
    np.testing.assert_equal(as_plain(cut), as_plain(whole))


def test_single_samples_give_the_results_of_one_block():
    samples = simulated(12, ("II",), fs_hz=130)
    one_by_one = run(samples, ("II",), 130, cuts=range(1, len(samples)))
    np.testing.assert_equal(as_plain(one_by_one), as_plain(run(samples, ("II",), 130)))


def test_quality_windows_tile_the_signal_and_last_at_most_two_seconds():
    found = run(eventful(), THREE).quality
    assert (found[0].start_s, found[-1].end_s) == (0, 24)
    assert all(before.end_s == after.start_s for before, after in pairwise(found))
    assert all(0 < each.end_s - each.start_s <= 2 for each in found)


def test_every_detection_becomes_one_beat():
    results = run(eventful(), THREE)
    assert [beat.time_s for beat in results.beats] == [each.time_s for each in results.detections]


@pytest.mark.parametrize(
    ("fs_hz", "leads"), [(50, ("II",)), (130, ("II",)), (257.5, THREE), (4000, THREE)]
)
def test_every_rate_gives_the_same_beats_and_a_trusted_lead(fs_hz, leads):
    expected = [beat.time_s for beat in run(simulated(15, leads), leads).beats]
    results = run(simulated(15, leads, fs_hz), leads, fs_hz)
    assert [beat.time_s for beat in results.beats] == pytest.approx(expected, abs=0.04)
    assert all(each.best_lead for each in windows(results, 1, 14))


def test_sixteen_leads_are_taken():
    samples = simulated(10)
    leads = (*TWELVE, "V7", "V8", "V9", "V4R")
    results = run(np.hstack([samples, samples[:, 8:] + noise((5000, 4), 5)]), leads)
    assert set(windows(results, 2, 8)[0].status) == {"good"}


@pytest.mark.parametrize("bad", [np.nan, np.inf, 1e300, 0.0, 32.767])
@pytest.mark.parametrize("columns", [slice(0, 1), slice(None)], ids=["one lead", "all leads"])
def test_a_dead_stretch_reads_off_and_does_not_poison_what_follows(bad, columns):
    samples = simulated(36, THREE)
    clean = run(samples, THREE)
    samples[10 * FS_HZ : 15 * FS_HZ, columns] = bad
    results = run(samples, THREE)

    for window in windows(results, 11, 15):
        assert (window.status[0], window.cause[0]) == ("off", "off")
        assert np.isnan(window.noise_uv[0])
        assert window.best_lead != "I"
    assert all(each.status == ("good",) * 3 for each in windows(results, 24, 35))
    later = [[beat.time_s for beat in each.beats if beat.time_s > 18] for each in (results, clean)]
    assert later[0] == pytest.approx(later[1], abs=0.03)
    assert results.coherence[-1].gmsc == pytest.approx(clean.coherence[-1].gmsc, abs=0.02)


def test_a_gap_keeps_its_length_and_breaks_the_rr_series():
    samples = simulated(20, THREE)
    samples[5000:5500] = np.nan
    results = run(samples, THREE)
    assert [(e.start_s, e.end_s) for e in results.events if e.kind == "gap"][-1] == (10, 11)
    assert next(beat for beat in results.beats if beat.time_s > 11).rr_ms is None


def test_with_no_usable_lead_nothing_is_reported_as_a_number():
    results = run(np.zeros((15 * FS_HZ, 3)), THREE)
    assert not results.beats
    assert {rate.bpm for rate in results.rates} == {None}
    assert {each.gmsc for each in results.coherence} == {None}
    assert {each.best_lead for each in results.quality} == {None}


@pytest.mark.parametrize("count", [0, 1, 2, 40, 700])
def test_a_very_short_signal_ends_quietly(count):
    results = run(simulated(2, THREE)[:count], THREE, denoise=True)
    assert sum(map(len, results.denoised)) == count
    assert not any(check.acceptable for check in results.checks)


@given(seed=st.integers(0, 2**32), fs_hz=st.floats(50, 1200), leads=st.integers(1, 4))
@settings(max_examples=15)
def test_arbitrary_samples_never_raise(seed, fs_hz, leads):
    rng = np.random.default_rng(seed)
    stretches = [
        rng.choice([0, 1e-9, 1, 1e9, np.nan], leads)
        * rng.standard_cauchy((rng.integers(1, 3 * fs_hz), leads))
        for _ in range(10)
    ]
    results = run(np.vstack(stretches), TWELVE[:leads], fs_hz, denoise=True)
    assert results.quality[-1].end_s == pytest.approx(sum(map(len, stretches)) / fs_hz)


@pytest.mark.parametrize(
    ("fs_hz", "leads", "said"),
    [
        (49, THREE, "49 Hz"),
        (4001, THREE, "4001 Hz"),
        (500, (), "0 leads"),
        (500, ("i", "I"), "repeat"),
    ],
)
def test_a_signal_out_of_range_is_refused(fs_hz, leads, said):
    with pytest.raises(LeadwatchError, match=said):
        Pipeline(fs_hz, leads)


def test_a_block_of_the_wrong_shape_is_refused():
    with pytest.raises(LeadwatchError, match=r"\(samples, 3\)"):
        Pipeline(500, THREE).push(np.zeros((3, 100)))


def test_a_finished_pipeline_takes_no_more():
    pipeline = Pipeline(500, THREE)
    pipeline.finish()
    with pytest.raises(LeadwatchError, match="finished"):
        pipeline.push(np.zeros((1, 3)))


def test_a_flat_lead_that_loses_packets_is_still_off():
    samples = simulated(20, THREE)
    samples[10 * FS_HZ :] = 0
    samples[1::250] = np.nan
    assert {each.status for each in windows(run(samples, THREE), 12)} == {("off",) * 3}
