import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from leadwatch.drivers.ring import Ring


def numbered(start, stop):
    return np.arange(start, stop, dtype=float)[:, None]


@given(st.lists(st.tuples(st.integers(0, 40), st.integers(0, 40)), max_size=30))
def test_every_sample_is_read_in_its_place_or_counted_as_missed(steps):
    ring = Ring(16, 1)
    cursor, read = ring.cursor(0), []
    for written, wanted in steps:
        ring.write(numbered(ring.head, ring.head + written))
        read.append(cursor.read(wanted))
    samples = np.concatenate([*read, cursor.read(10**6)])[:, 0]
    present = ~np.isnan(samples)
    assert len(samples) == ring.head
    assert (samples[present] == np.flatnonzero(present)).all()
    assert cursor.missed == np.count_nonzero(~present)
    assert present[-16:].all()


def test_a_slow_reader_costs_a_quick_one_nothing():
    ring = Ring(8, 1)
    quick, slow = ring.cursor(0), ring.cursor(0)
    for at in range(0, 20, 4):
        ring.write(numbered(at, at + 4))
        quick.read(4)
    assert ring.backlog() == 20
    slow.read(20)
    assert (quick.missed, slow.missed) == (0, 12)


@given(st.lists(st.tuples(st.booleans(), st.integers(0, 120), st.integers(0, 200)), max_size=30))
def test_gaps_keep_their_place_among_samples_that_are_read_or_missed(steps):
    ring, written, read = Ring(64, 1), [np.empty((0, 1))], []
    cursor = ring.cursor(0)
    for is_gap, count, wanted in steps:
        written.append(numbered(ring.head, ring.head + count) * (np.nan if is_gap else 1))
        ring.write(written[-1])
        read.append(cursor.read(wanted))
    samples, sent = np.concatenate([*read, cursor.read(10**6)]), np.concatenate(written)
    differs = ~np.isclose(samples, sent, equal_nan=True)
    assert np.isnan(samples[differs]).all()
    assert np.count_nonzero(differs) <= cursor.missed


def test_an_hour_of_sleep_pushes_no_unread_sample_out():
    ring = Ring(64 * 130, 1)
    cursor = ring.cursor(0)
    ring.write(numbered(0, 100))
    for _ in range(3600):
        ring.write(np.full((130, 1), np.nan))
    ring.write(numbered(ring.head, ring.head + 100))
    samples = cursor.read(10**6)[:, 0]
    assert samples[~np.isnan(samples)].tolist() == [*range(100), *range(468_100, 468_200)]
    assert (len(samples), cursor.missed) == (468_200, 0)
