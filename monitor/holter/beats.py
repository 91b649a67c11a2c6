"""A recording's beats as one array, so that a day of them can be counted in milliseconds."""

from bisect import bisect_left
from collections.abc import Sequence
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from leadwatch.dsp.arrays import BoolArray, IntArray
from leadwatch.dsp.results import Beat, BeatClass
from leadwatch.monitor.holter.columns import rounded

Rows = NDArray[Any]  # an array with named fields

BEAT_CLASSES: tuple[BeatClass, ...] = get_args(BeatClass)
LABEL_OF = {"N": "N", "S": "N", "P": "N", "V": "V", "Q": "Q"}
UNMATCHED = -1  # the morphology of a beat that is like no other
# Stores hold these bytes: a change of layout is a new version of the store.
BEAT = np.dtype(
    [
        ("time_s", "<f8"),
        ("reported_s", "<f8"),
        ("rr_ms", "<f8"),  # NaN after a break
        ("gmsc", "<f4"),
        ("morphology", "<i4"),
        ("beat_class", "<U1"),
        ("best_lead", "<u2"),  # its place among the leads
        ("trusted", "?"),
    ],
    align=True,
)


def packed(beats: Sequence[Beat], leads: Sequence[str]) -> Rows:
    rows = np.zeros(len(beats), BEAT)  # zeros, so that the padding is the same in every run
    rows["time_s"] = [beat.time_s for beat in beats]
    rows["reported_s"] = [beat.reported_s for beat in beats]
    rows["rr_ms"] = [beat.rr_ms for beat in beats]  # None becomes NaN
    rows["gmsc"] = rounded(np.array([beat.gmsc for beat in beats], float), 4)
    rows["morphology"] = [UNMATCHED if b.morphology is None else b.morphology for b in beats]
    rows["beat_class"] = [beat.beat_class for beat in beats]
    place_of = {lead: place for place, lead in enumerate(leads)}
    rows["best_lead"] = [place_of[beat.best_lead] for beat in beats]
    rows["trusted"] = [beat.trusted for beat in beats]
    return rows


def class_places(beats: Rows) -> IntArray:
    """The place of each beat's class in BEAT_CLASSES."""
    places = np.zeros(len(beats), np.int64)
    letters = beats["beat_class"].view("<u4")  # numbers compare many times sooner than text
    for place, beat_class in enumerate(BEAT_CLASSES):
        places[letters == ord(beat_class)] = place
    return places


def between(rows: Rows, start_s: float, end_s: float) -> slice:
    """The rows whose `time_s` is from `start_s` up to `end_s`."""
    times_s = rows["time_s"]  # numpy's own search would first copy this whole column
    return slice(bisect_left(times_s, start_s), bisect_left(times_s, end_s))


def runs(is_member: BoolArray, follows: BoolArray) -> tuple[IntArray, IntArray]:
    """The first row and the length of each run of members that follow one another."""
    goes_on = np.zeros(len(is_member) + 1, bool)
    goes_on[1:-1] = is_member[1:] & is_member[:-1] & follows[1:]
    firsts = np.flatnonzero(is_member & ~goes_on[:-1])
    return firsts, np.flatnonzero(is_member & ~goes_on[1:]) - firsts + 1
