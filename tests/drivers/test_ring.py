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
