from itertools import islice

import numpy as np
import pytest

from leadwatch.drivers.simulator import open_demo
from leadwatch.drivers.simulator.rhythm import FLUTTER_HZ, heartbeats
from leadwatch.drivers.simulator.scenario import load_scenario
from leadwatch.drivers.stream import Overrides
from leadwatch.dsp.options import Options
from leadwatch.monitor.holter.outputs import Analysis

FS_HZ = 250


def lead(scenario, from_s, to_s, name="II"):
    demo = open_demo(scenario, Overrides(fs_hz=FS_HZ, leads=(name,)), to_s)
    return np.vstack(list(demo.blocks(from_s * FS_HZ)))[:, 0]


def beats(scenario, from_s, to_s):
    coming = islice(heartbeats(load_scenario(scenario)), 500)
    return [beat for beat in coming if from_s <= beat.time_s < to_s]


def intervals_s(scenario, from_s, to_s):
    return np.diff([beat.time_s for beat in beats(scenario, from_s, to_s)])


@pytest.mark.parametrize(
    ("scenario", "fingerprint"),
    [("default", -110.344), ("bigeminy", 55.288), ("ventricular-fibrillation", 55.242)],
)
def test_a_released_scenario_gives_the_signal_that_it_always_did(scenario, fingerprint):
    signal = lead(scenario, 0, 60)
    assert signal @ np.sin(np.arange(len(signal)) / 7) == pytest.approx(fingerprint, abs=0.02)


def test_fibrillation_is_irregular_with_no_pattern():
    rr_s = intervals_s("atrial-fibrillation", 22, 138)
    assert 0.15 < rr_s.std() / rr_s.mean() < 0.3
    assert abs(np.corrcoef(rr_s[1:], rr_s[:-1])[0, 1]) < 0.2
    assert rr_s.min() > 0.3


def test_flutter_is_conducted_at_whole_numbers_of_its_waves():
    waves = intervals_s("atrial-flutter", 22, 138) * FLUTTER_HZ
    assert set(waves.round()) == {2, 3, 4}
    assert np.abs(waves - waves.round()).max() < 0.3


def test_early_atrial_beats_come_alone_and_then_in_a_run():
    origins = "".join(beat.origin[0] for beat in beats("supraventricular-tachycardia", 0, 60))
    assert "ssass" in origins
    assert "s" + "a" * 10 in origins


def test_a_standstill_leaves_only_p_waves():
    assert 0.08 < lead("standstill", 14, 22).max() < 0.2


def test_a_frozen_device_repeats_its_last_second_exactly():
    seconds = lead("frozen-signal", 10, 33).reshape(-1, FS_HZ)
    assert [np.array_equal(each, seconds[1]) for each in seconds] == [False, *[True] * 21, False]


def test_compressions_come_at_their_rate():
    added = lead("arrest", 34, 49)
    hz = np.fft.rfftfreq(len(added), 1 / FS_HZ)
    slow = np.abs(np.fft.rfft(added))[hz < 3]
    assert 60 * hz[slow.argmax()] == pytest.approx(110, abs=8)


@pytest.mark.parametrize(
    ("scenario", "name", "shift_mv"), [("st-elevation", "aVF", 0.3), ("st-depression", "V5", -0.22)]
)
def test_st_is_shifted_as_stated_in_the_lead_that_faces_the_wall(scenario, name, shift_mv):
    added = lead(scenario, 0, 150, name) - lead("clean", 0, 150, name)
    after_j = [round((beat.time_s + 0.11) * FS_HZ) for beat in beats(scenario, 141, 149)]
    assert added[after_j].mean() == pytest.approx(shift_mv, rel=0.1)
    assert not added[: 119 * FS_HZ].any()


@pytest.mark.parametrize(
    ("scenario", "seconds", "kind"),
    [
        ("trigeminy", 30, "ventricular_trigeminy"),
        ("atrial-fibrillation", 80, "atrial_fibrillation"),
        ("atrial-flutter", 80, "atrial_fibrillation"),
        ("supraventricular-tachycardia", 40, "supraventricular_tachycardia"),
        ("standstill", 22, "asystole"),
        ("frozen-signal", 24, "frozen_signal"),
        ("not-ecg", 20, "not_ecg"),
        ("arrest", 30, "ventricular_fibrillation"),
        ("wide-complex-tachycardia", 20, "wide_complex_tachycardia"),
        ("paced", 30, "paced"),
        ("st-elevation", 180, "st_elevation"),
        ("long-qt", 220, "long_qt"),
    ],
)
def test_a_scenario_raises_what_its_name_says(scenario, seconds, kind):
    demo = open_demo(scenario, Overrides(fs_hz=500, leads=("II", "V1", "V5")), seconds)
    assert Analysis(demo, Options()).in_memory().view.events_of(kind)
