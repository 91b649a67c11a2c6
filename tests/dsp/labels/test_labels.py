import numpy as np
import pytest
import wfdb

from leadwatch.dsp.leads import TWELVE
from tests.signals import noise, run, run_record, simulated


@pytest.mark.parametrize("leads", [TWELVE, ("II",)])
def test_bigeminy_is_labelled_in_turn(leads):
    beats = run(simulated(40, leads, scenario="bigeminy"), leads).beats
    during = "".join(beat.label for beat in beats if 14 < beat.time_s < 30)
    assert "NV" * 7 in during
    assert {beat.label for beat in beats if not 11 < beat.time_s < 33} == {"N"}


def test_a_signal_that_starts_in_bigeminy_still_knows_which_beat_is_normal():
    samples = simulated(32, scenario="bigeminy")
    expected = [beat.label for beat in run(samples).beats if 17 < beat.time_s < 31]
    assert [b.label for b in run(samples[7000:]).beats if 3 < b.time_s < 17] == expected


def test_beats_that_no_lead_shows_well_are_not_called_ventricular():
    samples = simulated(30, ("I", "II"))
    samples[7500:] += noise((7500, 2), 400)
    assert {b.label for b in run(samples, ("I", "II")).beats if b.time_s > 16} <= {"Q"}


def labels_of(header, symbols):
    beats = run_record(header, 600).beats
    notes = wfdb.rdann(str(header.with_suffix("")), "atr", sampto=599 * 360)
    true_s = notes.sample[np.isin(notes.symbol, symbols)] / 360
    return [beat.label for beat in beats if np.abs(true_s - beat.time_s).min() < 0.15]


@pytest.mark.parametrize("record", ["106", "119", "208"])
def test_real_ventricular_beats_are_v_and_the_others_are_not(data, record):
    ventricular, normal = (labels_of(data / "mitdb" / f"{record}.hea", [s]) for s in "VN")
    assert ventricular.count("V") > 0.95 * len(ventricular)
    assert normal.count("V") < 0.01 * len(normal)


@pytest.mark.parametrize(
    ("record", "symbol"), [("109", "L"), ("118", "R"), ("102", "/"), ("104", "/")]
)
def test_bundle_branch_block_and_paced_beats_are_not_v(data, record, symbol):
    labels = labels_of(data / "mitdb" / f"{record}.hea", [symbol])
    assert labels.count("V") < 0.02 * len(labels)


def test_a_run_stays_ventricular_to_its_end():
    beats = run(simulated(40, scenario="ventricular-tachycardia")).beats
    fast = [beat.label for beat in beats[1:] if beat.rr_ms < 450]
    assert len(fast) > 15
    assert fast.count("V") >= len(fast) - 1
