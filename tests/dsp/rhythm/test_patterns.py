import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from leadwatch.dsp.results import Beat
from leadwatch.dsp.rhythm.patterns import PatternWatch


def events_of(classes):
    """A beat a second, a letter a beat; a space is a gap."""
    watch, events = PatternWatch(), []
    for at, name in enumerate(classes):
        if name != " ":
            rr_ms = 1000 if at and classes[at - 1] != " " else None
            label = name if name in "VQ" else "N"
            events += watch.add(Beat(at, at + 0.2, rr_ms, label, "II", None, None, True, name))
    return events + watch.finish()


@pytest.mark.parametrize(
    ("classes", "expected"),
    [
        ("NNVVNNNSSNN", []),
        ("NNVVVVNN", [("ventricular_run", 2, 5)]),
        ("NSSNSSSS", [("supraventricular_tachycardia", 4, 7)]),
        ("NVNVNVNVNNN", [("ventricular_bigeminy", 1, 7)]),
        ("NVPVSVPP", [("ventricular_bigeminy", 1, 5)]),
        ("NVNNVNNVNNNV", [("ventricular_trigeminy", 1, 7)]),
        ("VNVNVVVN", [("ventricular_bigeminy", 0, 4), ("ventricular_run", 4, 6)]),
        ("NVNVNNVNVNN", []),
        ("NVNVQVNV", []),
        ("NVV VVN", []),
    ],
)
def test_a_pattern_lasts_from_its_first_ectopic_beat_to_its_last(classes, expected):
    ended = [event for event in events_of(classes) if event.end_s is not None]
    assert [(event.kind, event.start_s, event.end_s) for event in ended] == expected


@settings(derandomize=True, max_examples=60)
@given(st.text("NNVVSQ ", max_size=60))
def test_every_pattern_that_begins_ends_once(classes):
    events = events_of(classes)
    begun, ended = (
        sorted((e.kind, e.start_s, e.reported_s) for e in events if (e.end_s is None) == is_open)
        for is_open in (True, False)
    )
    assert begun == ended
