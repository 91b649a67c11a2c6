import numpy as np
import pytest
import wfdb

from leadwatch.dsp.leads import TWELVE
from tests.signals import noise, run, run_record, simulated
from training.beats.scripted import USUAL, drawn, every


@pytest.mark.parametrize("leads", [TWELVE, ("II",)])
def test_bigeminy_is_labelled_in_turn(leads):
    beats = run(simulated(40, leads, scenario="bigeminy"), leads).beats
    during = "".join(beat.label for beat in beats if 14 < beat.time_s < 30)
    assert "NV" * 7 in during
    assert {beat.label for beat in beats if not 11 < beat.time_s < 33} == {"N"}


def test_a_signal_that_starts_in_bigeminy_still_knows_which_beat_is_normal():
    samples = simulated(32, scenario="bigeminy")
    expected = [beat.label for beat in run(samples).beats if 17 < beat.time_s < 31]
    assert expected.count("V") > 5
    assert [b.label for b in run(samples[7000:]).beats if 3 < b.time_s < 17] == expected


def test_beats_that_no_lead_shows_well_are_found_but_not_classed():
    samples = simulated(30, ("I", "II"))
    samples[7500:] += noise((7500, 2), 250)
    late = [beat for beat in run(samples, ("I", "II")).beats if beat.time_s > 16]
    assert len(late) > 10
    assert {(beat.label, beat.beat_class, beat.trusted) for beat in late} == {("Q", "Q", False)}


def classes_of(header, symbols):
    beats = run_record(header, 600).beats
    notes = wfdb.rdann(str(header.with_suffix("")), "atr", sampto=599 * 360)
    true_s = notes.sample[np.isin(notes.symbol, symbols)] / 360
    found = [beat.beat_class for beat in beats if np.abs(true_s - beat.time_s).min() < 0.15]
    assert len(found) > 0.98 * len(true_s)
    return found


@pytest.mark.parametrize("record", ["106", "119", "208"])
def test_real_ventricular_beats_are_v_and_the_others_are_not(data, record):
    ventricular, normal = (classes_of(data / "mitdb" / f"{record}.hea", [s]) for s in "VN")
    assert ventricular.count("V") > 0.95 * len(ventricular)
    assert normal.count("V") < 0.01 * len(normal)


@pytest.mark.parametrize(
    ("record", "symbol", "expected"),
    [("109", "L", "N"), ("118", "R", "N"), ("102", "/", "P"), ("104", "/", "P")],
)
def test_bundle_branch_block_and_paced_beats_are_not_v(data, record, symbol, expected):
    classes = classes_of(data / "mitdb" / f"{record}.hea", [symbol])
    assert classes.count("V") < 0.02 * len(classes)
    assert classes.count(expected) > 0.85 * len(classes)


def test_real_early_atrial_beats_are_s(data):
    classes = classes_of(data / "mitdb" / "220.hea", ["A"])
    assert classes.count("S") > 0.8 * len(classes)


def test_a_run_stays_ventricular_to_its_end():
    beats = run(simulated(40, scenario="ventricular-tachycardia")).beats
    fast = [beat.label for beat in beats[1:] if beat.rr_ms < 450]
    assert len(fast) > 15
    assert fast.count("V") >= len(fast) - 1


def test_an_early_narrow_beat_is_s_with_the_label_n_and_a_morphology_of_its_own():
    beats_s = np.r_[every(0.8, 0.5, 20), 20.2, every(0.8, 21.15, 30)]
    beats = run(drawn(30, (USUAL, beats_s)), ("I", "II"), fs_hz=250).beats
    (early,) = [beat for beat in beats if beat.beat_class != "N"]
    assert (early.beat_class, early.label, round(early.time_s, 1)) == ("S", "N", 20.2)
    assert {beat.shape for beat in beats} == {early.shape}
    assert [beat.morphology for beat in beats].count(early.morphology) == 1
    assert len({beat.morphology for beat in beats}) == 2
