from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from leadwatch import configs
from leadwatch.drivers.formats import open_file
from leadwatch.drivers.simulator import open_demo
from leadwatch.drivers.simulator.noise import noise_record
from leadwatch.drivers.stream import Overrides
from leadwatch.dsp.leads import CHEST, ELECTRODES, LIMB, TWELVE
from leadwatch.dsp.options import Context, Options
from leadwatch.dsp.pipeline import Pipeline
from leadwatch.dsp.placement.check import PlacementCheck
from leadwatch.dsp.placement.swaps import CHEST_SWAPS, LIMB_SWAPS, exchanged, lead_matrix
from leadwatch.dsp.results import ElectrodeState
from leadwatch.dsp.strip import Strip
from tests.signals import run

FS_HZ = 500.0
PATTERNS = lead_matrix(TWELVE)


@cache
def demo(scenario="clean", seconds=10, fs_hz=FS_HZ):
    return np.vstack(list(open_demo(scenario, Overrides(fs_hz=fs_hz), seconds).blocks()))


def checks(mv, leads=TWELVE, fs_hz=FS_HZ, calibrated=True, every_s=60, off=()):
    """`mv` has twelve columns, of which `leads` are taken; or one column for each of them."""
    if mv.shape[1] != len(leads):
        mv = mv[:, [TWELVE.index(lead) for lead in leads]]
    options, tables = Options(check_every_s=every_s), configs.tables()
    context = Context(
        fs_hz=fs_hz, leads=leads, calibrated=calibrated, options=options, tables=tables
    )
    pipeline = Pipeline(context)
    pipeline.set_electrodes_off(off)
    found = pipeline.push(mv).checks + pipeline.finish().checks
    assert found
    return found


def check(mv, leads=TWELVE, **more):
    (only,) = checks(mv, leads, **more)
    return only


def noise(kind, rms_mv, channels=1, seconds=10, seed=1):
    record = noise_record(kind, FS_HZ, seconds, channels, seed)
    return record * rms_mv / record.std(axis=0)


def on(electrodes, samples):
    """What the twelve leads show of noise at these electrodes."""
    return samples @ PATTERNS[:, [ELECTRODES.index(name) for name in electrodes]].T


def rewired(mv, order):
    return (mv @ np.linalg.pinv(PATTERNS).T)[:, order] @ PATTERNS.T


def flattened(mv, leads, value=0.0):
    return np.where([lead in leads for lead in TWELVE], value, mv)


def test_a_clean_ecg_is_ready_with_every_electrode_good():
    found = check(demo())
    assert (found.acceptable, found.ready, found.reasons, found.advice) == (True, True, (), ())
    assert found.electrodes == dict.fromkeys(ELECTRODES, ElectrodeState("good"))
    assert min(found.snr_db.values()) > 10


@pytest.mark.parametrize("scenario", ["bigeminy", "bradycardia", "tachycardia"])
@pytest.mark.parametrize("leads", [TWELVE, ("II",)])
def test_a_sick_heart_is_neither_noise_nor_a_swap(scenario, leads):
    assert all(each.ready for each in checks(demo(scenario, 30), leads, every_s=2))


@pytest.mark.parametrize("electrode", ELECTRODES)
def test_the_noisy_electrode_is_named_and_no_other(electrode):
    found = check(demo() + on([electrode], noise("muscle", 0.15)))
    assert (found.bad_electrodes, found.reversal, found.ready) == ((electrode,), None, False)
    assert electrode in found.advice[0]


@pytest.mark.parametrize(
    ("kind", "rms_mv", "cause"),
    [
        ("muscle", 0.15, "muscle"),
        ("motion", 0.4, "loose"),
        ("loose", 0.4, "loose"),
        ("wander", 1.5, "wander"),
        ("mains", 0.3, "mains"),
    ],
)
def test_the_cause_is_named(kind, rms_mv, cause):
    found = check(demo() + on(["LL"], noise(kind, rms_mv)))
    assert (found.bad_electrodes, found.electrodes["LL"]) == (
        ("LL",),
        ElectrodeState("poor", cause),
    )


def test_of_two_noisy_electrodes_the_worse_comes_first():
    found = check(demo() + on(["RA", "V5"], noise("muscle", np.array([0.15, 0.25]), 2)))
    assert found.bad_electrodes == ("RA", "V5")
    assert "V5" in found.advice[0] and "RA" in found.advice[1]


def test_a_little_noise_is_amber_and_still_ready():
    found = check(demo() + on(["V2"], noise("muscle", 0.045)))
    assert (found.electrodes["V2"].status, found.ready) == ("fair", True)


def test_one_jolt_that_is_over_is_not_blamed():
    jolt = noise("muscle", 0.35)
    jolt[:1500] = jolt[1800:] = 0
    found = check(demo() + on(["V2"], jolt))
    assert (found.electrodes["V2"].status, found.bad_electrodes) == ("fair", ())


@pytest.mark.parametrize(("kind", "rms_mv"), [("muscle", 0.12), ("mains", 0.4)])
def test_noise_everywhere_points_to_the_ground(kind, rms_mv):
    found = check(demo() + on(ELECTRODES, noise(kind, rms_mv, 9)))
    assert (found.bad_electrodes, found.ready) == ((), False)
    assert found.electrodes["RL"] == ElectrodeState("poor", kind)
    assert "ground" in found.advice[0]


def test_the_same_mains_in_every_lead_points_to_the_ground():
    found = check(demo() + noise("mains", 0.5))
    assert (found.bad_electrodes, found.electrodes["RL"].cause) == ((), "mains")


def test_an_electrode_that_swamps_the_heart_is_still_named():
    found = check(demo() + on(["RA"], noise("loose", 20.0)))
    assert (found.acceptable, found.bad_electrodes, found.duplicates) == (False, ("RA",), ())


@pytest.mark.parametrize("value", [0.0, 5.0, np.nan])
@pytest.mark.parametrize("electrode", ["RA", "LA", "LL", "V4"])
def test_dead_leads_are_traced_to_the_electrode_that_is_off(electrode, value):
    dead = [x for x, row in zip(TWELVE, PATTERNS, strict=True) if row[ELECTRODES.index(electrode)]]
    found = check(flattened(demo(), dead, value))
    assert (found.acceptable, found.bad_electrodes) == (False, (electrode,))
    assert found.advice[0] == f"Press {electrode} back on"


def test_a_recorder_that_computes_leads_from_a_dead_one_does_not_mislead():
    mv = demo().copy()
    mv[:, :6] = np.outer(mv[:, 0], [1, 0, -1, -0.5, 1, -0.5])
    found = check(mv)
    assert (found.bad_electrodes, found.duplicates, found.reversal) == (("LL",), (), None)


def test_an_open_input_with_amplifier_noise_is_off():
    mv = demo().copy()
    mv[:, TWELVE.index("V6")] = noise("muscle", 0.005)[:, 0]
    assert check(mv).electrodes["V6"].status == "off"


def test_contact_that_comes_and_goes_is_loose():
    mv = demo().copy()
    mv[1000:2000, TWELVE.index("V1")] = np.nan
    assert check(mv).electrodes["V1"] == ElectrodeState("poor", "loose")


def test_lost_samples_blame_no_electrode_and_are_no_all_clear():
    mv = demo().copy()
    mv[2000:3000] = np.nan
    found = check(mv)
    assert (found.ready, found.bad_electrodes) == (False, ())
    assert "lost for 20 %" in found.reasons[0]


def test_the_devices_lead_off_bits_are_believed():
    found = check(demo(), ("I", "II"), off=("LA",))
    assert (found.acceptable, found.advice) == (False, ("Press LA back on",))
    assert [state.status for state in found.electrodes.values()] == ["good", "off", "good"]


@pytest.mark.parametrize("reversal", ["LA-RA", "RA-LL", "V2-V3", "V4-V5"])
def test_swapped_cables_are_named_with_a_confidence(reversal):
    found = check(rewired(demo(), exchanged(reversal)))
    assert (found.reversal, found.acceptable, found.ready) == (reversal, True, False)
    assert 0.5 < found.reversal_confidence < 1


@pytest.mark.parametrize("leads", [TWELVE, ("I", "II")])
@pytest.mark.parametrize("arm", ["RA", "LA"])
def test_an_arm_cable_on_the_right_leg_is_named(arm, leads):
    order = [2 if name == arm else at for at, name in enumerate(ELECTRODES)]
    found = check(rewired(demo(), order) + on([arm], noise("muscle", 0.006)), leads)
    assert (found.reversal, found.acceptable, found.duplicates) == (f"{arm}-RL", False, ())


def test_a_limb_swap_is_found_though_a_chest_electrode_is_off():
    found = check(flattened(rewired(demo(), exchanged("LA-RA")), ["V3"]))
    assert (found.reversal, found.bad_electrodes) == ("LA-RA", ("V3",))


def test_channels_that_carry_the_same_signal_are_named():
    mv = demo().copy()
    mv[:, TWELVE.index("V3")] = mv[:, TWELVE.index("V2")]
    found = check(mv)
    assert (found.duplicates, found.acceptable, found.reversal) == ((("V2", "V3"),), False, None)
    assert check(demo()[:, [1, 1]], ("A", "B")).duplicates == (("A", "B"),)


def test_one_lead_does_not_pretend_to_tell_its_electrodes_apart():
    found = check(demo() + on(["RA"], noise("muscle", 0.2)), ("I",))
    assert (found.ready, found.bad_electrodes) == (False, ())
    assert found.electrodes == dict.fromkeys(["RA", "LA"], ElectrodeState("poor", "muscle"))
    assert "cannot tell which" in found.reasons[0]


@pytest.mark.parametrize("electrode", ["RA", "LA", "LL"])
def test_two_limb_leads_tell_three_electrodes_apart(electrode):
    found = check(demo() + on([electrode], noise("muscle", 0.2)), ("I", "II"))
    assert found.bad_electrodes == (electrode,)


def test_noise_in_a_lead_of_another_name_is_put_down_to_that_lead():
    found = check(demo()[:, [1, 10]] + noise("muscle", 0.2) * [0, 1], ("A", "B"))
    assert (found.electrodes, found.reasons[0]) == (
        {},
        "An electrode of lead B picks up muscle noise",
    )


def test_a_wearable_that_is_upside_down_is_told_so():
    assert check(demo()[:, [1]], ("ECG",)).ready
    assert check(-demo()[:, [1]], ("ECG",)).upside_down == ("ECG",)


@pytest.mark.parametrize("lead", ["aVR", "V1", "MCL1"])
def test_a_lead_that_should_point_down_is_not_upside_down(lead):
    assert check(-demo()[:, [1]], (lead,)).upside_down == ()


def test_a_small_qrs_asks_for_another_position():
    found = check(0.12 * demo(), ("II",))
    assert not found.ready
    assert "further apart" in found.advice[0]


@pytest.mark.parametrize("gain", [0.01, 4000])
def test_counts_are_judged_against_the_heart(gain):
    assert check(gain * demo() + 512, calibrated=False).ready
    noisy = demo() + on(["V3"], noise("muscle", 0.2))
    assert check(gain * noisy, calibrated=False).bad_electrodes == ("V3",)


@pytest.mark.parametrize("fs_hz", [50.0, 130.0, 4000.0])
def test_every_rate_is_checked(fs_hz):
    mv = demo("loose", 10, fs_hz)
    assert check(mv, fs_hz=fs_hz).bad_electrodes == ("V3",)
    assert check(demo("clean", 10, fs_hz), fs_hz=fs_hz).ready


@pytest.mark.parametrize("rows", [1, 1400])
def test_too_short_a_record_cannot_be_told(rows):
    found = check(demo()[:rows])
    assert (found.acceptable, found.ready) == (None, False)
    assert "too short" in found.reasons[0]
    assert {state.status for state in found.electrodes.values()} == {"unknown"}


def test_with_no_heartbeat_the_patient_comes_before_the_electrodes():
    found = check(on(ELECTRODES, noise("muscle", 0.01, 9)))
    assert (found.acceptable, found.bad_electrodes) == (None, ())
    assert found.advice[0].startswith("Check the patient")


@pytest.mark.parametrize("leads", [("II",), CHEST, (*LIMB, "V1")])
def test_what_too_few_leads_cannot_tell_is_said(leads):
    assert check(demo(), leads).reasons[-1].startswith("Cannot tell whether")


def test_a_loose_electrode_is_named_steadily_and_turns_green_within_five_seconds():
    found = checks(demo("loose", 30), every_s=1)
    assert {each.advice[0] for each in found if each.end_s <= 20} == {
        "Press V3 down firmly, or replace it"
    }
    assert all(each.ready and not each.advice for each in found if each.end_s >= 24)


def test_cables_that_are_put_right_clear_within_five_seconds():
    mv = demo(seconds=24).copy()
    mv[:6000] = rewired(mv[:6000], exchanged("V2-V3"))
    found = {each.end_s: each for each in checks(mv, every_s=1)}
    assert found[12].reversal == "V2-V3"
    assert all(found[second].ready for second in range(16, 24))


@given(
    leads=st.lists(st.sampled_from([*TWELVE, "A", "B"]), min_size=1, max_size=14, unique=True),
    fs_hz=st.sampled_from([50.0, 128.5, 360.0]),
    seconds=st.floats(2.9, 10),
    beat_shares=st.lists(st.floats(0, 0.999), max_size=40),
    seed=st.integers(0, 1000),
)
def test_noise_with_no_heart_in_it_is_never_ready(leads, fs_hz, seconds, beat_shares, seed):
    rng = np.random.default_rng(seed)
    samples = rng.normal(size=(round(seconds * fs_hz), len(leads))) * 10 ** rng.uniform(-4, 4)
    for column in samples.T[rng.random(len(leads)) < 0.3]:
        column[slice(*sorted(rng.integers(len(column), size=2)))] = rng.choice([np.nan, np.inf, 0])
    end_s = len(samples) / fs_hz
    times_s = np.sort(beat_shares) * end_s
    times_s = times_s[np.diff(times_s, prepend=-1) > 0.2]
    strip = Strip(start_s=0, end_s=end_s, samples=samples, beat_times_s=times_s, mains_hz=50)
    context = Context(fs_hz=fs_hz, leads=tuple(leads), tables=configs.tables())
    with np.errstate(divide="raise", invalid="raise"):
        found = PlacementCheck(context).check(strip)
    assert not found.ready
    assert found.advice and found.reasons


def test_swaps_are_named_in_real_ecgs(data):
    hits = []
    for header in sorted((data / "ludb").glob("*.hea"))[::8]:
        mv = np.vstack(list(open_file(header).blocks()))
        assert check(mv).acceptable
        hits.append(check(mv).reversal is None)
        hits += [check(rewired(mv, exchanged(x))).reversal == x for x in LIMB_SWAPS + CHEST_SWAPS]
    assert np.mean(hits) > 0.88


def test_a_faint_lead_on_a_quiet_electrode_is_named_and_still_ready():
    mv = demo()[:, [TWELVE.index("II"), TWELVE.index("V1")]] * [1, 0.12]
    assert not any("faint" in reason for reason in check(mv, ("II", "V1")).reasons)
    mv[:, 1:] += noise("muscle", 0.02)
    found = check(mv, ("II", "V1"))
    assert found.ready and not found.advice
    assert any("faint in lead V1" in reason for reason in found.reasons)


def test_a_lead_flat_for_under_a_second_is_both_an_event_and_not_ready():
    mv = demo().copy()
    mv[round(5 * FS_HZ) : round(5.9 * FS_HZ), TWELVE.index("V3")] = 0
    results = run(mv)
    assert {(each.kind, each.detail) for each in results.events} == {("lead_off", "V3")}
    (found,) = results.checks
    assert (found.ready, found.bad_electrodes) == (False, ("V3",))


def test_a_coarse_converters_baseline_is_no_rail_though_the_first_sample_lies_far_off():
    mv = demo().copy()
    mv[0], mv[round(0.5 * FS_HZ) : round(0.8 * FS_HZ), TWELVE.index("V6")] = 2.0, -0.04
    assert check(mv).ready


def test_a_paced_heart_is_not_taken_for_swapped_cables():
    assert {each.reversal for each in checks(demo("paced", 31), every_s=10)} == {None}
