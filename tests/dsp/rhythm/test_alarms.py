"""Rate and alarms, through the whole pipeline."""

from dataclasses import replace

import numpy as np
import pytest
import wfdb

from benchmarks.alarm_delay import LIMIT_S, LIMITS_S, raised_s, stories
from leadwatch import configs
from leadwatch.dsp.options import AlarmLimits, Context, Options
from leadwatch.dsp.pipeline import Pipeline
from training.beats.scripted import NARROW, P_WAVE, USUAL, WIDE, drawn, every, with_fibrillation

FS_HZ = 250
BEFORE_S = every(0.8, 0.7, 20)  # the last is at 19.9 s
NO_ALARMS = ("gap", "paced", "ventricular_run", "supraventricular_tachycardia")
DEFAULTS = AlarmLimits()


class Run:
    def __init__(self, mv, limits=DEFAULTS, block=10**6, calibrated=True, fs_hz=FS_HZ):
        leads, options = ("II", "V1")[: mv.shape[1]], Options(alarms=limits)
        context = Context(
            fs_hz=fs_hz,
            leads=leads,
            calibrated=calibrated,
            options=options,
            tables=configs.tables(),
        )
        pipeline = Pipeline(context)
        results = [pipeline.push(mv[at : at + block]) for at in range(0, len(mv), block)]
        results.append(pipeline.finish())
        self.news = [e for each in results for e in each.events if e.kind not in NO_ALARMS]
        self.events = [event for event in self.news if event.end_s is not None]
        self.checks = [check for each in results for check in each.checks]
        self.warnings = [warning for each in results for warning in each.warnings]
        self.kinds = {event.kind for event in self.events}
        self.beats_s = np.array([beat.time_s for each in results for beat in each.detections])
        self.bpm = {round(rate.time_s): rate.bpm for each in results for rate in each.rates}

    def only(self, kind):
        (event,) = (event for event in self.events if event.kind == kind)
        return event

    def sounding(self, time_s):
        return {each.kind for each in self.events if each.reported_s <= time_s <= each.end_s}


def then(*parts, seconds=50, **options):
    return drawn(seconds, (USUAL, BEFORE_S), *parts, **options)


def steady():
    return then((USUAL, every(0.8, 20.7, 50)))


def span(start_s, end_s):
    return slice(round(start_s * FS_HZ), round(end_s * FS_HZ))


def shaking(size_mv, seconds, leads=2):
    return np.random.default_rng(1).normal(0, size_mv, (seconds * FS_HZ, leads))


def test_a_normal_rhythm_has_its_rate_and_no_alarm():
    run = Run(steady())
    assert run.events == []
    assert [run.bpm[second] for second in range(4, 50)] == pytest.approx([75] * 46, abs=0.3)


@pytest.mark.parametrize("trial", range(3))
def test_each_alarm_comes_in_time(trial):
    for kind, mv, met_s in stories(trial):
        assert -1.5 < raised_s(mv, kind) - met_s <= LIMITS_S.get(kind, LIMIT_S), kind


def test_asystole_follows_its_pause_and_leaves_no_slow_rate_behind():
    run = Run(then((USUAL, every(0.8, 32, 50))))
    assert run.kinds == {"pause", "asystole"}
    asystole = run.only("asystole")
    assert (asystole.start_s, asystole.end_s) == pytest.approx((19.9, 32), abs=0.05)
    pause = run.only("pause")
    assert (pause.start_s, pause.end_s) == (asystole.start_s, asystole.end_s)
    assert run.sounding(27) == {"pause", "asystole"}
    assert run.bpm[27] is None
    assert run.bpm[34] == pytest.approx(75, abs=1)


@pytest.mark.parametrize(("gap_s", "kinds"), [(2.8, set()), (3.05, {"pause"}), (3.9, {"pause"})])
def test_a_pause_is_caught_even_between_two_seconds(gap_s, kinds):
    assert Run(then((USUAL, every(0.8, 19.9 + gap_s, 50)))).kinds == kinds


def test_p_waves_with_no_answer_are_asystole():
    assert Run(then((P_WAVE, every(0.8, 20.7, 50)))).sounding(45) == {"pause", "asystole"}


def test_asystole_is_found_in_counts():
    assert "asystole" in Run(200 * then() + 512, calibrated=False).sounding(26)


def test_one_noisy_lead_does_not_hide_asystole():
    mv = then()
    mv[span(18, 50), 1:] += shaking(0.6, 32, 1)
    assert "asystole" in Run(mv).sounding(26)


@pytest.mark.parametrize("value", [0.0, 8.0, np.nan])
def test_leads_that_are_off_are_not_asystole(value):
    mv = steady()
    mv[span(20.3, 35.5)] = value
    run = Run(mv)
    assert run.kinds <= {"lead_off", "too_noisy"}
    assert sorted(each.detail for each in run.events if each.kind == "lead_off") == ["II", "V1"]
    assert run.sounding(26) == {"lead_off"}
    assert run.sounding(44) == set()
    assert run.bpm[30] is None
    assert run.bpm[45] == pytest.approx(75, abs=1)


def test_one_lead_off_is_named_and_the_rate_goes_on():
    mv = steady()
    mv[span(20, 50), 1] = 0
    run = Run(mv)
    assert [(each.kind, each.detail) for each in run.events] == [("lead_off", "V1")]
    assert run.bpm[40] == pytest.approx(75, abs=1)


def test_a_short_gap_does_not_slow_the_rate():
    mv = steady()
    mv[span(20.3, 22)] = np.nan
    run = Run(mv)
    assert run.kinds <= {"lead_off"}
    assert all(bpm == pytest.approx(75, abs=1) for bpm in run.bpm.values() if bpm is not None)


def test_noise_in_every_lead_says_that_the_alarms_are_blind():
    mv = steady()
    mv[span(20, 35)] += shaking(3, 15)
    run = Run(mv)
    assert run.kinds == {"too_noisy"}
    assert run.bpm[32] is None
    assert run.sounding(46) == set()


@pytest.mark.parametrize("size_mv", [0.1, 0.8])
def test_fibrillation_is_neither_noise_nor_asystole(size_mv):
    run = Run(with_fibrillation(then(), 20.3, 50, size_mv=size_mv))
    assert all(run.sounding(second) == {"ventricular_fibrillation"} for second in range(29, 50))
    assert run.bpm[40] is None


def test_fibrillation_from_the_first_sample_is_found():
    assert "ventricular_fibrillation" in Run(with_fibrillation(drawn(15), 0, 15)).sounding(8)


def test_a_tremor_in_one_lead_is_not_fibrillation():
    mv = steady()
    mv[:, 1:] = with_fibrillation(mv[:, 1:], 20, 50, size_mv=1.5)
    assert Run(mv).kinds == set()


@pytest.mark.parametrize(("beats", "is_raised"), [(3, False), (6, True)])
def test_a_ventricular_run_must_be_long_enough(beats, is_raised):
    run_s = 20.4 + 0.42 * np.arange(beats)
    run = Run(then((WIDE, run_s), (USUAL, every(0.8, run_s[-1] + 1, 50))))
    assert run.kinds == ({"ventricular_tachycardia"} if is_raised else set())
    assert run.sounding(30) == set()


def test_a_slow_ventricular_rhythm_is_not_tachycardia():
    assert Run(then((WIDE, every(0.75, 20.5, 50)))).kinds == set()


def test_a_long_ventricular_tachycardia_stays_one_alarm():
    event = Run(then((WIDE, every(0.48, 20.4, 200)), seconds=200)).only("ventricular_tachycardia")
    assert (event.start_s, event.end_s) == pytest.approx((20.4, 200), abs=0.1)


def test_a_narrow_tachycardia_is_not_ventricular_and_ends_with_the_rate():
    run = Run(then((NARROW, every(0.36, 20.3, 35)), (USUAL, every(0.8, 35.6, 50))))
    assert run.kinds == {"tachycardia"}
    assert run.bpm[33] == pytest.approx(167, abs=1)
    assert run.only("tachycardia").end_s < 40


def test_the_limits_are_the_users():
    assert Run(steady(), AlarmLimits(bradycardia_bpm=80)).kinds == {"bradycardia"}
    assert Run(steady(), AlarmLimits(tachycardia_bpm=70)).kinds == {"tachycardia"}
    late = Run(then(), AlarmLimits(pause_s=8, asystole_s=10)).only("asystole")
    assert 29.9 <= late.reported_s <= 31.9


def _trouble(seed):
    """Twenty good seconds, and then one mishap after another."""
    rng, mv = np.random.default_rng(seed), then(seconds=70)
    for start_s in range(21, 70, 7):
        part, kind = mv[span(start_s, start_s + 7)], rng.integers(5)
        if kind == 0:
            part[:, : rng.integers(1, 3)] = rng.choice([np.nan, 0, 9])
        elif kind == 1:
            part += rng.normal(0, rng.choice([0.1, 2]), part.shape)
        elif kind == 2:
            part[:] = with_fibrillation(part, 0, 7, seed=seed)
    return mv


@pytest.mark.parametrize("seed", range(8))
def test_with_no_heartbeat_there_is_never_silence(seed):
    run = Run(_trouble(seed))
    # A wave of fibrillation may pass for a beat, and the count then starts again.
    times_s = [t for t in np.arange(26, 70, 0.25) if not (abs(t - 2.7 - run.beats_s) < 2.7).any()]
    assert len(times_s) > 20
    assert all(run.sounding(time_s) for time_s in times_s)


@pytest.mark.parametrize("seed", range(3))
def test_every_event_begins_once_and_ends_once_however_blocks_are_cut(seed):
    run = Run(_trouble(seed))
    begun = [event for event in run.news if event.end_s is None]
    assert len(begun) == len(run.events) >= 2
    assert set(begun) == {replace(event, end_s=None) for event in run.events}
    assert Run(_trouble(seed), block=37).news == run.news


@pytest.mark.parametrize(
    ("record", "kind", "is_true"),
    [
        ("a142s", "asystole", True),
        ("a385l", "asystole", True),  # only the amplifier's noise
        ("a670s", "pause", True),  # spikes that the heart does not answer
        ("a123l", "asystole", False),  # leads off
        ("f543l", "ventricular_fibrillation", True),
        ("v714s", "ventricular_tachycardia", True),
        ("v283l", "ventricular_tachycardia", False),  # a tremor in one lead
    ],
)
def test_intensive_care_alarms_are_pinned(data, record, kind, is_true):
    run = Run(wfdb.rdrecord(str(data / "cinc2015" / record)).p_signal)
    assert any(each.kind == kind and each.end_s >= 45 for each in run.events) == is_true
