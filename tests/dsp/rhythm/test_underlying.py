import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from leadwatch.dsp.leads import TWELVE
from leadwatch.dsp.rhythm.events import EventBook
from leadwatch.dsp.rhythm.fibrillation import FibrillationWatch
from tests.signals import noise, run, run_record, simulated
from training.beats.scripted import NARROW, USUAL, drawn, every

LEADS, FS_HZ = ("I", "II"), 250


def irregular(from_s, to_s, seed=0):
    beats_s = from_s + np.cumsum(np.random.default_rng(seed).uniform(0.42, 0.95, 400))
    return beats_s[beats_s < to_s]


def paroxysm(from_s=30, to_s=110, seconds=150):
    sinus_s = np.r_[every(0.85, 0.5, from_s), every(0.85, to_s + 0.8, seconds)]
    return drawn(seconds, (USUAL, sinus_s), (NARROW, irregular(from_s, to_s)))


def ended(results, kind="atrial_fibrillation"):
    return [event for event in results.events if event.kind == kind and event.end_s is not None]


def words(results, from_s, to_s):
    return {rate.rhythm for rate in results.rates if from_s <= rate.time_s <= to_s}


def test_an_episode_runs_from_its_true_start_to_its_true_end():
    results = run(paroxysm(), LEADS, FS_HZ)
    (episode,) = ended(results)
    assert (episode.start_s, episode.end_s) == pytest.approx((30, 110), abs=5)
    assert 30 <= episode.reported_s - episode.start_s < 33
    assert words(results, 10, 29) == words(results, 135, 150) == {"sinus"}
    assert words(results, episode.reported_s, 108) == {"atrial_fibrillation"}
    assert "S" not in {beat.beat_class for beat in results.beats if 65 < beat.time_s < 108}
    assert results.overall[0].rhythm == "atrial_fibrillation"


def test_fibrillation_that_turns_regular_without_slowing_has_not_ended():
    fast_s = np.r_[irregular(40, 90), every(0.42, 90.3, 150)]
    mv = drawn(190, (USUAL, np.r_[every(0.85, 0.5, 40), every(0.85, 151, 190)]), (NARROW, fast_s))
    (episode,) = ended(run(mv, LEADS, FS_HZ))
    assert episode.end_s == pytest.approx(150, abs=5)


def test_less_than_half_a_minute_is_no_episode():
    assert not ended(run(paroxysm(30, 48, 100), LEADS, FS_HZ))


@pytest.mark.parametrize("damage", ["gap", "noise"])
def test_a_stretch_that_cannot_be_read_does_not_end_an_episode(damage):
    mv = paroxysm(10, 150)
    span = mv[60 * FS_HZ : 100 * FS_HZ]
    span += np.nan if damage == "gap" else noise(span.shape, 900, fs_hz=FS_HZ)
    results = run(mv, LEADS, FS_HZ)
    (episode,) = ended(results)
    assert (episode.start_s, episode.end_s) == pytest.approx((10, 150), abs=5)
    assert words(results, 75, 98) == {"unreadable"}


def test_sinus_arrhythmia_and_frequent_early_beats_are_not_fibrillation():
    rng = np.random.default_rng(0)
    breathing_s = np.cumsum(0.95 + 0.2 * np.sin(np.arange(130) * 2 * np.pi / 5.3))
    early = rng.random(150) < 0.2
    ectopic_s = np.cumsum(np.where(early, 0.55, np.where(np.roll(early, 1), 1.0, 0.85)))
    for beats_s in (breathing_s, ectopic_s):
        results = run(drawn(120, (USUAL, beats_s[beats_s < 119])), LEADS, FS_HZ)
        assert len(results.beats) > 110
        assert not ended(results)


@pytest.mark.parametrize("seconds", [30, 90])
def test_noise_alone_is_unreadable_and_never_sinus(seconds):
    results = run(noise((seconds * FS_HZ, 1), 150, fs_hz=FS_HZ), ("II",), FS_HZ)
    assert words(results, 0, seconds) == {results.overall[0].rhythm} == {"unreadable"}


@pytest.mark.parametrize("leads", [TWELVE, ("I",)])
@pytest.mark.parametrize("seconds", [10, 30, 90])
def test_a_healthy_heart_is_sinus_at_any_length(leads, seconds):
    assert run(simulated(seconds, leads), leads).overall[0].rhythm == "sinus"


@pytest.mark.parametrize(
    ("scenario", "kind", "detail", "word"),
    [
        ("atrial-fibrillation", "atrial_fibrillation", "", "atrial_fibrillation"),
        ("atrial-flutter", "atrial_fibrillation", "flutter", "atrial_flutter"),
        ("paced", "paced", "", "paced"),
    ],
)
def test_each_demo_shows_its_rhythm(scenario, kind, detail, word):
    results = run(simulated(70, scenario=scenario))
    assert [event.detail for event in ended(results, kind)] == [detail]
    assert words(results, 45, 55) == {word}


def test_a_wide_tachycardia_is_never_called_sinus():
    results = run(simulated(30, scenario="wide-complex-tachycardia"))
    assert "sinus" not in words(results, 10, 28) | {results.overall[0].rhythm}


def test_real_pacing_is_named(data):
    results = run_record(data / "mitdb" / "102.hea", 60)
    assert words(results, 12, 58) == {"paced"}
    assert results.overall[0].rhythm == "other"


def test_real_fibrillation_is_one_episode_from_the_first_sample(data):
    (episode,) = ended(run_record(data / "mitdb" / "201.hea", 300))
    assert (episode.start_s, episode.end_s) == (0, 300)


@given(st.lists(st.tuples(st.floats(-6, 6), st.integers(1, 70), st.booleans()), max_size=12))
def test_episodes_are_ordered_whatever_the_evidence(spells):
    watch, time_s = FibrillationWatch(book := EventBook()), 0.0
    for odds, beats, is_trusted in spells:
        for _ in range(beats):
            time_s += 0.7
            watch.add(time_s, odds, odds, is_trusted)
            watch.judge(time_s, time_s)
    watch.finish(time_s)
    news = book.take_news()
    assert [event.end_s is None for event in news] == [True, False] * (len(news) // 2)
    edges_s = [at_s for event in news[1::2] for at_s in (event.start_s, event.end_s)]
    assert edges_s == sorted(edges_s)
    assert all(event.reported_s - event.start_s >= 30 for event in news)
    assert not news or any(odds > 0 and is_trusted for odds, _, is_trusted in spells)


def classes(results, from_s, to_s):
    return {beat.beat_class for beat in results.beats if from_s < beat.time_s < to_s}


def test_an_abrupt_tachycardia_is_one_run_until_the_rate_falls_back():
    sinus_s = np.r_[every(0.85, 0.5, 30), every(0.85, 151, 170)]
    fast_s = every(0.4, sinus_s[sinus_s < 30][-1] + 0.45, 150)
    results = run(drawn(170, (USUAL, sinus_s), (NARROW, fast_s)), LEADS, FS_HZ)
    (event,) = ended(results, "supraventricular_tachycardia")
    assert (event.start_s, event.end_s) == pytest.approx((30, 150), abs=2)
    assert classes(results, 153, 170) == {"N"}


def test_a_rate_that_climbs_is_no_run_even_with_early_beats_in_it():
    intervals_s = np.interp(np.arange(260), [30, 130], [0.85, 0.4])
    intervals_s[40::25] *= 0.7
    results = run(drawn(135, (USUAL, np.cumsum(intervals_s))), LEADS, FS_HZ)
    assert not ended(results, "supraventricular_tachycardia")


@pytest.mark.parametrize("bpm", [144, 96], ids=["2:1", "3:1"])
def test_flutter_stays_flutter_when_its_block_turns_steady(tmp_path, bpm):
    spell = '[[rhythm]]\nkind = "atrial_flutter"\nfrom_s = {}\nto_s = {}\nrate_bpm = {}\n'
    scenario, leads = tmp_path / "flutter.toml", ("I", "II", "V1")
    scenario.write_text(
        'about = "Flutter."\n' + spell.format(0, 40, 72) + spell.format(40, 90, bpm)
    )
    results = run(simulated(130, leads, FS_HZ, str(scenario)), leads, FS_HZ)
    assert words(results, 15, 90) == {"atrial_flutter"}
    assert words(results, 115, 130) == {"sinus"}


def test_a_steady_bundle_branch_block_is_not_paced(data):
    assert not ended(run_record(data / "cudb" / "cu11.hea", 300), "paced")
