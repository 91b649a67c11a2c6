import numpy as np

from leadwatch.dsp.quality.selection import choose, new_choice
from tests.signals import FS_HZ, noise, run, run_record, simulated, windows


def choices(*snr_db):
    leads = new_choice(2)
    return [choose(leads, np.array(each, float), margin_db=2.0) for each in snr_db]


def test_a_slightly_better_lead_does_not_take_over():
    assert set(choices([11, 10], *[[10, 10.5]] * 100)) == {0}


def test_a_lasting_gain_takes_over_in_time():
    chosen = choices([11, 10], *[[10, 12]] * 5)
    assert (chosen[1], chosen[-1]) == (0, 1)


def test_a_large_gain_takes_over_at_once():
    assert choices([20, 15], [5, 15]) == [0, 1]


def test_two_clean_leads_do_not_trade_places():
    assert set(choices([31, 30], *[[30, 40]] * 20)) == {0}


def test_a_lead_that_is_off_is_left():
    assert choices([20, 0], [np.nan, 0]) == [0, 1]


def test_the_best_lead_follows_the_noise_within_two_beats():
    samples = simulated(24, ("II", "V5"))
    samples[: 12 * FS_HZ, 0] += noise(12 * FS_HZ, 80)
    samples[12 * FS_HZ :, 1] += noise(12 * FS_HZ, 80)
    beats = run(samples, ("II", "V5")).beats
    assert {beat.best_lead for beat in beats if beat.time_s < 11} == {"V5"}
    assert {beat.best_lead for beat in beats if beat.time_s > 13.5} == {"II"}


def test_a_lead_that_is_blocked_flat_is_not_the_best_lead(data):
    blocked = windows(run_record(data / "mitdb" / "208.hea", 1395), 1384.4, 1388)
    assert len(blocked) == 3
    assert {(each.status[0], each.best_lead) for each in blocked} == {("poor", None)}
