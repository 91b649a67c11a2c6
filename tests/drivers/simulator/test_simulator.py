import re
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from leadwatch import configs
from leadwatch.drivers.simulator import open_demo, scenario_names
from leadwatch.drivers.simulator.noise import TYPICAL_RMS_MV, noise_record
from leadwatch.drivers.stream import Overrides
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.dsp.leads import TWELVE
from leadwatch.dsp.options import Context, Options
from leadwatch.dsp.pipeline import Pipeline

ALARMS = {"asystole", "pause", "bradycardia", "tachycardia", "ventricular_tachycardia"}
ALARMS |= {"ventricular_fibrillation"}


def samples(scenario, seconds, first_sample=0, **stated):
    return np.vstack(list(open_demo(scenario, Overrides(**stated), seconds).blocks(first_sample)))


@cache
def seen(scenario):
    options = Options(check_every_s=1 if scenario in ("loose", "swap") else 10)
    context = Context(fs_hz=500.0, leads=TWELVE, options=options, tables=configs.tables())
    return Pipeline(context).push(samples(scenario, 43))


def test_every_reading_gives_the_same_samples_from_any_start():
    assert np.array_equal(samples("default", 12)[3333:], samples("default", 12, 3333))
    assert samples("default", 12).shape == (6000, 12)


def test_the_limb_leads_obey_einthoven_even_in_noise():
    one, two, three, avr, avl, avf = samples("too-noisy", 14).T[:6]
    assert np.abs(one + three - two).max() < 0.002
    assert np.abs(avr + avl + avf).max() < 0.002


def test_the_patient_measures_as_a_healthy_adult():
    measured = seen("clean").measurements[0]
    assert 120 < measured.pr_ms.value < 200
    assert 70 < measured.qrs_ms.value < 110
    assert 360 < measured.qtc_fridericia_ms.value < 440
    assert 0 < measured.qrs_axis_deg.value < 90
    assert 10 < np.std([beat.rr_ms for beat in seen("clean").beats[1:]]) < 60
    assert all(check.ready for check in seen("clean").checks)
    assert not seen("clean").events


def test_within_15_s_a_lead_goes_bad_gmsc_falls_and_the_best_lead_moves():
    results = seen("default")
    before, after = (next(q for q in results.quality if q.end_s > at_s) for at_s in (5, 12))
    column = TWELVE.index(before.best_lead)
    assert (before.status[column], after.status[column]) == ("good", "poor")
    assert after.best_lead not in (before.best_lead, None)
    gmsc = {each.end_s: each.gmsc for each in results.coherence}
    assert gmsc[14] < gmsc[6] - 0.15
    assert not ALARMS & {event.kind for event in results.events}


@pytest.mark.parametrize("kind", sorted(ALARMS))
def test_each_alarm_has_a_scenario_that_raises_it(kind):
    assert kind in {event.kind for event in seen(kind).events}


@pytest.mark.parametrize("kind", ["lead_off", "too_noisy", "gap"])
def test_a_technical_scenario_raises_its_own_alarm_and_no_rhythm_alarm(kind):
    kinds = {event.kind for event in seen(kind).events}
    assert kind in kinds
    assert not kinds & ALARMS


def test_the_loose_electrode_is_named_and_then_clears():
    checks = {round(check.end_s): check for check in seen("loose").checks}
    assert checks[15].bad_electrodes == ("V3",)
    assert checks[32].ready


def test_the_swap_is_named_and_then_put_right():
    assert np.array_equal(samples("swap", 5)[:, 0], -samples("clean", 5)[:, 0])
    checks = {round(check.end_s): check for check in seen("swap").checks}
    assert (checks[15].reversal, checks[42].reversal) == ("LA-RA", None)


def test_noise_on_one_electrode_reaches_the_leads_in_its_own_pattern(tmp_path):
    path = tmp_path / "own.toml"
    path.write_text(
        'repeat_s = 4\n[[noise]]\nkind = "Mains"\nelectrodes = ["ra"]\nrms_uv = 300\nfrom_s = 2'
    )
    added_uv = 1000 * (samples(str(path), 8) - samples("clean", 8))
    assert not added_uv[2000:3000].any()
    assert added_uv[3500:].std(axis=0) == pytest.approx(
        [300, 300, 0, 300, 150, 150, *[100] * 6], abs=1
    )


@pytest.mark.parametrize("fs_hz", [50, 130.5, 4000])
def test_the_rate_and_the_leads_can_be_chosen(fs_hz):
    chosen = samples("default", 6, fs_hz=fs_hz, leads=("v5", "II"))
    assert chosen.shape == (6 * fs_hz, 2)
    assert 0.8 < chosen.max() < 2.5


@pytest.mark.parametrize(
    ("kind", "low_hz", "high_hz"),
    [("wander", 0, 1), ("motion", 0.5, 10), ("muscle", 10, 200), ("mains", 49, 51)],
)
def test_each_noise_has_its_size_and_its_band(kind, low_hz, high_hz):
    noise = noise_record(kind, 500, 240, 4, seed=1)
    assert noise.std() == pytest.approx(TYPICAL_RMS_MV[kind], rel=0.1)
    power, hz = np.abs(np.fft.rfft(noise, axis=0)) ** 2, np.fft.rfftfreq(len(noise), 1 / 500)
    assert power[(hz >= low_hz) & (hz <= high_hz)].sum() > 0.9 * power.sum()


@pytest.mark.parametrize("name", scenario_names())
def test_every_shipped_scenario_says_what_it_shows(name):
    assert open_demo(name).scenario.about.endswith(".")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('[[off]]\nelectrodes = ["V9"]', "off.electrodes = 'V9' must be RA, LA"),
        ("[[gap]]\nfrom_s = 5\nto_s = 2", "from_s = 5 must be below to_s = 2"),
        ('[noise]\nkind = "muscle"', "noise must be written [[noise]]"),
        ("[[rhythm]]\nrate = 50", "rhythm.kind is missing"),
        ("rate_bpm = 0", "rate_bpm = 0 must be"),
    ],
)
def test_a_faulty_scenario_is_refused_by_name(tmp_path, text, said):
    (tmp_path / "own.toml").write_text(text)
    with pytest.raises(LeadwatchError, match=re.escape(said)):
        open_demo(str(tmp_path / "own.toml"))


def test_the_manuals_scenario_plays(tmp_path):
    manual = (Path(__file__).parents[3] / "docs" / "settings.md").read_text(encoding="utf-8")
    (tmp_path / "my.toml").write_text(re.findall(r"```toml\n(.*?)```", manual, re.DOTALL)[-1])
    one, two = samples(str(tmp_path / "my.toml"), 25)[5000:].std(axis=0)[:2]
    assert two > 2 * one
    assert all(f"`{name}`" in manual for name in scenario_names())


def test_a_lead_that_the_demo_lacks_is_refused():
    with pytest.raises(LeadwatchError, match="Choose from I,II"):
        open_demo("default", Overrides(leads=("MLII",)))
