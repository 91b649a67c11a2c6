"""Everything follows a correction."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.holter import spans
from leadwatch.monitor.holter.episodes import whole_pauses
from leadwatch.monitor.holter.found import Episode
from tests.monitor.holter.made_up import classes_of, events_of, made_up


def test_relabelled_beats_make_and_unmake_runs_and_their_counts():
    study = made_up("NNNNNNNNNNNN", 0.5)
    study.relabel("V", times_s=[2, 2.5, 3.1, 3.5, 4])
    summary = study.view.summary
    assert (summary["labels"]["V"], summary["ventricular"]["longest_run_beats"]) == (5, 5)
    assert events_of(study) == [("ventricular_run", 2, 4), ("ventricular_tachycardia", 2, 4)]
    study.relabel("N", times_s=3)
    assert (events_of(study), study.view.summary["ventricular"]["couplets"]) == ([], 2)


def test_a_whole_morphology_is_relabelled_and_its_pattern_goes():
    study = made_up("NVNVNVNVNN", events=[("ventricular_bigeminy", 2, 8)])
    study.relabel("S", morphology=2)
    summary = study.view.summary
    assert (classes_of(study), summary["events"]) == ("NSNSNSNSNN", {})
    assert (summary["labels"]["N"], summary["supraventricular"]["singles"]) == (10, 4)


def test_an_alarm_stands_where_no_beat_of_it_was_changed():
    study = made_up("N" * 40, events=[("ventricular_tachycardia", 5, 9), ("pause", 20, 21)])
    study.relabel("V", times_s=30)
    study.remove_beats(35)
    assert events_of(study) == [("ventricular_tachycardia", 5, 9), ("pause", 20, 21)]


def test_a_long_pause_counts_once_with_its_true_length():
    study = made_up("NNNNN", [1, 6, 1, 1], events=[("pause", 2, 6), ("asystole", 2, 8)])
    assert events_of(study, "pause") == [("pause", 2, 8)]
    assert study.view.summary["pauses"] == {"count": 1, "longest_s": 6, "longest_at_s": 2}


def test_two_pauses_with_one_beat_between_them_keep_their_own_lengths():
    silences = [
        Episode(start_s, end_s, start_s + 4, kind)
        for start_s, end_s in [(10, 22), (22, 30)]
        for kind in ("pause", "asystole")
    ]
    assert whole_pauses(silences) == silences


def test_pauses_follow_added_and_removed_beats():
    study = made_up("NNNNN", [1, 6, 1, 1], events=[("pause", 2, 8), ("asystole", 2, 8)])
    study.add_beat(4.5)
    assert events_of(study) == [("pause", 4.5, 8)]
    study.add_beat(6.2)
    assert study.view.summary["pauses"]["count"] == 0
    study.remove_beats([6.2, 8])
    assert events_of(study) == [("asystole", 4.5, 9), ("pause", 4.5, 9)]
    assert study.view.beats["rr_ms"][1:].tolist() == [1000, 2500, 4500, 1000]


def test_removing_doubled_beats_ends_a_false_tachycardia():
    study = made_up("NQ" * 20, 0.4, events=[("tachycardia", 1, 16.6)])
    study.remove_beats(study.view.beats["time_s"][1::2])
    assert (events_of(study), study.view.summary["rate"]["max_bpm"]) == ([], 75)


def test_nothing_uses_an_excluded_stretch():
    rr_s = [1] * 19 + [0.25] * 20 + [3.5] + [1] * 20
    study = made_up("N" * 20 + "V" * 20 + "N" * 21, rr_s, [("pause", 25, 28.5)])
    study.exclude(20.1, 28)
    summary = study.view.summary
    assert (summary["beats"], summary["labels"]["V"], summary["pauses"]["count"]) == (41, 0, 0)
    assert summary["rate"]["min_bpm"] == summary["rate"]["max_bpm"] == 60
    assert summary["analysable_s"] == pytest.approx(study.view.duration_s - 7.9)
    assert math.isnan(study.view.beats["rr_ms"][20])
    assert events_of(study) == [("excluded", 20.1, 28)]
    study.include(0, 100)
    assert study.view.summary["labels"]["V"] == 20


def test_burden_is_of_analysable_time_and_noise_ends_no_episode():
    study = made_up("N" * 199, events=[("atrial_fibrillation", 50, 150)], blind_s=(60, 80))
    study.exclude(100, 130)
    found = study.view.summary["atrial_fibrillation"]
    assert (found["episodes"], found["longest_s"], found["total_s"]) == (1, 100, 50)
    assert (found["burden_percent"], found["mean_bpm"]) == (33.33, 60)


def test_no_beat_counts_as_early_inside_fibrillation():
    study = made_up("NNNS" * 25, events=[("atrial_fibrillation", 0.5, 40.5)])
    assert study.view.summary["beat_classes"]["S"] == 15
    study.mark_fibrillation(40, 80.5)
    assert events_of(study) == [("atrial_fibrillation", 0.5, 80.5)]
    assert study.view.summary["supraventricular"]["singles"] == 5
    study.clear_fibrillation(0, 100)
    summary = study.view.summary
    assert (summary["beat_classes"]["S"], summary["atrial_fibrillation"]["burden_percent"]) == (
        25,
        0,
    )


@pytest.mark.parametrize(("count", "blind_s"), [(10, None), (100, (0, 90)), (1000, (0, 950))])
def test_too_little_readable_signal_gives_no_burden_and_never_zero(count, blind_s):
    found = made_up("N" * count, blind_s=blind_s).view.summary["atrial_fibrillation"]
    assert set(found.values()) == {None}


def test_the_word_for_the_rhythm_follows_the_reviewers_fibrillation():
    study = made_up("N" * 50, events=[("atrial_fibrillation", 1, 50)], rhythm="atrial_fibrillation")
    study.clear_fibrillation(0, 51)
    assert study.view.summary["rhythm"] == "other"
    study.mark_fibrillation(5, 45)
    assert study.view.summary["rhythm"] == "atrial_fibrillation"
    study.exclude(0, 51)
    assert study.view.summary["rhythm"] == "unreadable"


def test_a_fibrillating_strip_with_no_whole_episode_has_no_burden():
    summary = made_up("N" * 35, rhythm="atrial_fibrillation").view.summary
    assert summary["atrial_fibrillation"]["burden_percent"] is None


def test_a_rejected_event_is_counted_nowhere():
    events = [("ventricular_run", 2, 4), ("pause", 10, 15), ("asystole", 10, 15)]
    events.append(("atrial_fibrillation", 30, 70))
    study = made_up("NVVV" + "N" * 70, [1] * 9 + [5] + [1] * 63, events)
    study.judge([each for each in study.view.events if each.kind != "pause"], verdict="rejected")
    summary = study.view.summary
    assert (summary["events"], summary["pauses"]["count"], summary["ventricular"]["runs"]) == (
        {},
        0,
        0,
    )
    assert (summary["atrial_fibrillation"]["episodes"], summary["rate"]["min_bpm"]) == (0, 60)
    study.judge(study.view.rejected, verdict=None)
    assert len(study.view.events) == 4


def test_a_choice_for_the_report_stays_with_an_event_that_grows():
    study = made_up("NVVVNNN", events=[("ventricular_run", 2, 4)])
    study.judge(study.view.events, in_report=True)
    study.relabel("V", times_s=5)
    assert [(each.end_s, each.in_report) for each in study.view.events] == [(5, True)]


def test_split_beats_get_a_new_class_and_merged_ones_take_the_label():
    study = made_up("NNSNVVQ")
    assert study.split([1, 2]) == 5
    study.merge([1, 4], into=5)
    assert (classes_of(study), study.view.beats["morphology"].tolist()) == (
        "NNSNVVN",
        [5, 5, 5, 0, 2, 2, 5],
    )


def test_a_correction_takes_back_the_signature_and_a_note_does_not():
    study = made_up("NNNN")
    study.sign()
    study.describe(conclusion="Sinus rhythm.")
    study.add_mark(2, "dizzy")
    assert (study.view.reviewed_at is not None, study.view.correction_count) == (True, 0)
    study.relabel("V", times_s=2)
    assert (study.view.reviewed_at, study.view.correction_count) == (None, 1)


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda s: s.relabel("X", morphology=0), "no class of beat"),
        (lambda s: s.relabel("V"), "by morphology or by times_s"),
        (lambda s: s.relabel("V", morphology=9), "morphology 9"),
        (lambda s: s.relabel("V", morphology=math.nan), "morphology nan"),
        (lambda s: s.relabel("V", times_s=[1, 2.16]), "150 ms of 2.16"),
        (lambda s: s.relabel("V", times_s=[math.nan]), "150 ms of nan"),
        (lambda s: s.relabel("V", times_s="soon"), "numbers of seconds"),
        (lambda s: s.add_beat(2.1), "already a beat"),
        (lambda s: s.add_beat(99), "outside the recording"),
        (lambda s: s.add_beat(math.inf), "number of seconds"),
        (lambda s: s.exclude(3, 2), "must end after"),
        (lambda s: s.exclude(50, 60), "outside the recording"),
        (lambda s: s.merge([0], 0), "into itself"),
        (lambda s: s.describe(age="40"), "no 'age'"),
        (lambda s: s.describe(patient=7), "patient is 7"),
        (lambda s: s.export(), "only in memory"),
    ],
)
def test_a_wrong_request_is_refused_and_changes_nothing(call, said):
    study = made_up("NNNN")
    with pytest.raises(LeadwatchError, match=said):
        call(study)
    assert (study.corrections, classes_of(study)) == ([], "NNNN")


SECONDS = st.integers(0, 120).map(lambda quarters: quarters / 4)
CALLS = st.one_of(
    st.builds(
        lambda c, t: lambda s: s.relabel(c, times_s=round(t)), st.sampled_from("NSVQ"), SECONDS
    ),
    st.builds(
        lambda c, m: lambda s: s.relabel(c, morphology=m), st.sampled_from("NSV"), st.integers(0, 2)
    ),
    *(
        st.builds(lambda t, name=name: lambda s: getattr(s, name)(t), SECONDS)
        for name in ("add_beat", "remove_beats", "split")
    ),
    *(
        st.builds(lambda t, name=name: lambda s: getattr(s, name)(t, t + 4.1), SECONDS)
        for name in ("exclude", "include", "mark_fibrillation", "clear_fibrillation")
    ),
)


@given(st.lists(CALLS, max_size=10))
def test_undo_and_redo_pass_through_the_very_same_states(calls):
    study = made_up("NNSNV" * 6)
    states = [(study.view.summary, study.view.events)]
    for call in calls:
        try:
            call(study)
        except LeadwatchError:
            continue
        states.append((study.view.summary, study.view.events))
        assert np.all(np.diff(study.view.beats["time_s"]) > 0)
    for state in reversed(states[:-1]):
        assert study.undo() and (study.view.summary, study.view.events) == state
    assert study.undo() is None
    for state in states[1:]:
        assert study.redo() and (study.view.summary, study.view.events) == state
    assert study.redo() is None


SPANS = st.lists(st.tuples(st.integers(0, 30), st.integers(1, 8)).map(lambda s: (s[0], sum(s))))


@given(SPANS, SPANS)
def test_spans_behave_as_sets_of_seconds(some, holes):
    def seconds(each):
        return {second for start, end in each for second in range(int(start), int(end))}

    left = spans.without(spans.merged(some), spans.merged(holes))
    assert seconds(left) == seconds(some) - seconds(holes)
    assert spans.seconds_within(left, 5, 20) == len(seconds(left) & set(range(5, 20)))
    assert spans.overlaps(left, 5, 20) == bool(seconds(left) & set(range(5, 20)))
