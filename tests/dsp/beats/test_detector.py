import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from leadwatch import configs
from leadwatch.dsp.beats.detector import BeatDetector
from leadwatch.dsp.leads import TWELVE
from leadwatch.dsp.options import Context
from training.beats.reference import count_errors, read_marked
from training.beats.scripted import NARROW, P_WAVE, USUAL, WIDE, drawn, every

BEATS_S = every(0.8137, 0.6, 29.5)
SPIKE = ((-0.06, 0.0025, 2.0), (-0.053, 0.0025, -0.6))


def detect(mv, fs_hz=250, cuts=(), calibrated=True, leads=None):
    leads = leads or tuple(f"E{number}" for number in range(mv.shape[1]))
    context = Context(fs_hz=fs_hz, leads=leads, calibrated=calibrated, tables=configs.tables())
    detector = BeatDetector(context)
    found = [each for block in np.split(mv, cuts) for each in detector.push(block)]
    return found + detector.finish()


def times_s(mv, fs_hz=250, **options):
    return np.array([each.time_s for each in detect(mv, fs_hz, **options)])


def usual(**options):
    return drawn(30, (USUAL, BEATS_S), **options)


def outside(values_s, start_s, end_s):
    return values_s[(values_s < start_s) | (values_s > end_s)]


@pytest.mark.parametrize("fs_hz", [50, 70, 125, 130.06, 360, 513.625, 1000, 4000])
def test_beats_lie_on_the_main_peak_at_any_rate(fs_hz):
    tolerance_s = 0.012 if fs_hz < 100 else 0.004
    assert times_s(usual(fs_hz=fs_hz), fs_hz) == pytest.approx(BEATS_S, abs=tolerance_s)


@pytest.mark.parametrize("leads", [1, 3, 16])
def test_intervals_are_right_to_two_milliseconds(leads):
    found_s = times_s(usual(leads=leads, noise_mv=0.02))
    assert np.diff(found_s[2:]) == pytest.approx(np.diff(BEATS_S[2:]), abs=0.002)


def test_equal_r_and_s_waves_do_not_take_turns():
    tall_r = ((0.0, 0.01, 1.0), (0.04, 0.01, -0.95), (0.26, 0.05, 0.2))
    deep_s = ((0.0, 0.01, 0.95), (0.04, 0.01, -1.0), (0.26, 0.05, 0.2))
    found_s = times_s(drawn(30, (tall_r, BEATS_S[::2]), (deep_s, BEATS_S[1::2])))
    assert np.ptp((found_s - BEATS_S)[4:]) < 0.005


@pytest.mark.parametrize("bpm", [25, 40, 120, 200, 260])
def test_slow_and_fast_hearts_are_counted(bpm):
    beats_s = every(60 / bpm, 0.6, 29.5)
    quick = (*NARROW[:3], (0.13, 0.03, 0.2))
    found_s = times_s(drawn(30, (USUAL if bpm < 150 else quick, beats_s)))
    assert found_s == pytest.approx(beats_s, abs=0.01)


@given(st.lists(st.integers(0, 3600), max_size=30).map(sorted))
def test_the_cutting_of_blocks_changes_nothing(cuts):
    mv = drawn(10, (USUAL, BEATS_S), fs_hz=360, noise_mv=0.25)
    mv[1500:1600, 0] = np.nan
    assert detect(mv, 360, cuts) == detect(mv, 360)


def test_a_beat_is_announced_by_the_very_sample_that_it_names():
    context = Context(fs_hz=360, leads=("I", "II"), tables=configs.tables())
    detector, announced = BeatDetector(context), []
    for at, row in enumerate(drawn(6, (USUAL, BEATS_S), fs_hz=360)):
        announced += [(each.reported_s, at / 360) for each in detector.push(row[None])]
    assert len(announced) == 7
    assert all(reported_s == now_s for reported_s, now_s in announced)


@pytest.mark.parametrize("width_s", [0.03, 0.055])
def test_a_t_wave_far_taller_than_the_r_wave_does_not_double_the_rate(width_s):
    beats_s = every(0.8, 0.5, 30)
    mv = drawn(30, ((*USUAL[:-1], (0.24, width_s, 1.6 * 1.1)), beats_s), leads=1)
    assert times_s(mv) == pytest.approx(beats_s, abs=0.02)


def test_clear_beats_come_within_a_third_of_a_second_and_none_after_a_second():
    assert max(each.reported_s - each.time_s for each in detect(usual())[3:]) < 0.33
    late_s = [each.reported_s - each.time_s for each in detect(usual(noise_mv=0.5))[3:]]
    assert 0.33 < max(late_s) < 1.0


@pytest.mark.parametrize("gain", [-1, 1e-6, 1e6])
def test_counts_of_any_size_or_sign_give_the_same_beats(gain):
    found_s = times_s(gain * (usual() + 500), calibrated=False)
    assert found_s == pytest.approx(BEATS_S, abs=0.004)


@pytest.mark.parametrize("value", [np.nan, np.inf, 0.0, 30.0, 1e300])
def test_a_dead_stretch_holds_no_beat_and_poisons_none(value):
    mv = usual()
    mv[10 * 250 : 17 * 250] = value
    found_s = times_s(mv)
    assert not ((found_s > 10.2) & (found_s < 16.8)).any()
    assert outside(found_s, 9.7, 18) == pytest.approx(outside(BEATS_S, 9.7, 18), abs=0.01)


@pytest.mark.parametrize("fault", ["missing", "flat", "noise"])
def test_one_bad_lead_costs_no_beat(fault):
    mv = usual()
    noise = np.random.default_rng(1).normal(0, 3, 5000)
    mv[2500:, 0] = {"missing": np.nan, "flat": 0.0, "noise": noise}[fault]
    assert times_s(mv) == pytest.approx(BEATS_S, abs=0.03)


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_five_millivolts_of_mains_hide_nothing(mains_hz):
    mains = 5 * np.sin(2 * np.pi * mains_hz * np.arange(15000) / 500)[:, None]
    assert times_s(usual(fs_hz=500) + mains, 500) == pytest.approx(BEATS_S, abs=0.005)


def test_a_t_wave_taller_than_the_qrs_is_not_counted():
    peaked = (*P_WAVE, *NARROW[:3], (0.27, 0.04, 1.4))
    assert times_s(drawn(30, (peaked, BEATS_S))) == pytest.approx(BEATS_S, abs=0.01)


@pytest.mark.parametrize("leads", [1, 2, 8])
def test_bigeminy_is_found_whole(leads):
    usual_s = every(1.6, 0.6, 29)
    found_s = times_s(drawn(30, (USUAL, usual_s), (WIDE, usual_s + 0.52), leads=leads))
    assert found_s == pytest.approx(np.sort(np.r_[usual_s, usual_s + 0.52]), abs=0.02)


def test_lone_p_waves_are_not_beats():
    conducted_s = BEATS_S[BEATS_S < 10]
    found_s = times_s(drawn(30, (P_WAVE, BEATS_S), (NARROW, conducted_s)))
    assert found_s == pytest.approx(conducted_s, abs=0.01)


def test_a_pacemaker_spike_alone_is_not_a_beat():
    captured_s = outside(BEATS_S, 12, 20)
    found_s = times_s(drawn(30, (SPIKE, BEATS_S), (WIDE, captured_s), fs_hz=500), 500)
    assert found_s == pytest.approx(captured_s, abs=0.02)


def test_a_wide_spike_and_a_late_qrs_are_one_beat():
    paced = ((-0.11, 0.005, 1.2), (0.0, 0.03, -0.6), (0.3, 0.07, 0.3))
    found_s = times_s(drawn(30, (paced, BEATS_S), fs_hz=360), 360)
    assert found_s[found_s > 5] == pytest.approx(BEATS_S[BEATS_S > 5], abs=0.12)


@pytest.mark.parametrize("noise_mv", [0, 0.003, 0.05, 2])
@pytest.mark.parametrize("leads", [1, 2, 8])
def test_nothing_is_invented_in_hiss(noise_mv, leads):
    assert detect(drawn(60, leads=leads, noise_mv=noise_mv)) == []


def test_derived_leads_are_left_out():
    mv = usual(leads=12)
    spoilt = mv.copy()
    spoilt[:, 2:6] = np.random.default_rng(0).normal(size=(len(mv), 4))
    assert detect(spoilt, leads=TWELVE) == detect(mv, leads=TWELVE) != []


def test_a_signal_shorter_than_the_listening_time_gives_its_beats_at_the_end():
    assert times_s(usual()[:450]) == pytest.approx(BEATS_S[:2], abs=0.01)
    assert detect(usual()[:0]) == []


@pytest.mark.parametrize(
    ("record", "most_errors"),
    [
        ("mitdb/104", 3),
        ("mitdb/108", 5),
        ("mitdb/203", 18),
        ("mitdb/208", 25),
        ("nstdb/118e00", 80),
    ],
)
def test_accuracy_on_hard_records_is_pinned(data, record, most_errors):
    true, missed, false = count_errors(
        read_marked(data / f"{record}.hea"), configs.tables()["beats"]
    )
    assert true > 1700
    assert missed + false <= most_errors
