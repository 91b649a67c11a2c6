"""Grades the signal segment by segment: each lead's quality, and the best lead."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from leadwatch.dsp.arrays import FloatArray, IntArray, Record, Records
from leadwatch.dsp.beats.moments import THE_END
from leadwatch.dsp.beats.segments import cut_segments, first_segment, most_segments
from leadwatch.dsp.compiled import brief_kernel, fields
from leadwatch.dsp.makers import maker_of
from leadwatch.dsp.options import Context
from leadwatch.dsp.quality.grading import (
    BITS,
    FAIR,
    causes_in,
    find_blocked,
    grade,
    new_grades,
    statuses_in,
)
from leadwatch.dsp.quality.reading import MAINS, MOTION, MUSCLE, NOISE, WANDER, Readings
from leadwatch.dsp.quality.selection import choose, new_choice
from leadwatch.dsp.quality.tracker import NoiseTracker
from leadwatch.dsp.results import Beat, Quality
from leadwatch.dsp.signal.conditioning import Signal
from leadwatch.dsp.signal.mains_meter import fit_mains

if TYPE_CHECKING:
    from leadwatch.dsp.quality.paper_estimator import PaperEstimator

LEARNING_S = 7.0
_SNR = MAINS + 1
_FACT = fields("moment grades causes chosen is_trusted slot shape")
_new_quality = maker_of(Quality)


class Graded(NamedTuple):
    """A run of segments: an entry for each."""

    readings: Readings
    moments: list[int]  # the row of the one at which it became known
    quality: list[Quality]
    times_s: list[float]  # of its beat, or NaN
    chosen_leads: list[str]  # also when no lead can be trusted
    slots: list[int]
    shapes: list[int]  # 0 unless it has a beat, in a live lead


class QualityEstimator:
    """Holds the first segments back until there are templates to grade them by."""

    def __init__(
        self, context: Context, signals: Signal, paper: "PaperEstimator | None" = None
    ) -> None:
        count = len(context.leads)
        self._context, self._signals, self._paper = context, signals, paper
        self._tracker = NoiseTracker(signals, count)
        self._room, self._held = Readings.blank(0, count), 0
        grades = new_grades(count, context.calibrated, signals.work_hz)
        self._open, self._graded = first_segment(), (np.zeros(1), grades, new_choice(count))
        self._uv_per_unit = 1000.0 if context.calibrated else np.nan
        self._margin_db = float(context.options.lead_margin_db)
        self.is_learning = True
        self.heart_power: FloatArray = self._tracker.heart["power"]
        self.memory = (self._open, *self._graded, *self._tracker.memory)  # all that it has learnt

    def grade(self, moments: Records, mains: FloatArray) -> Graded | None:
        """The segments that these moments close, if any. While it is learning, give one at a time.

        `mains` is `MainsMeter.waves`. The readings last until the next call.
        """
        first = self._held
        if len(self._room.segments) < (most := first + most_segments(len(moments))):
            held, self._room = (
                self._room.segments[:first],
                Readings.blank(most, len(self.heart_power)),
            )
            self._room.segments[:first] = held
        count = cut_segments(moments, self._context.fs_hz, self._open, self._room.segments[first:])
        readings = self._room.rows(first, first + count)
        if count:
            self._tracker.read(readings)
        if self.is_learning:
            self._held += count
            readings = self._learnt(moments[-1])
        return self._grade(readings, mains) if len(readings.segments) else None

    def classes_of(
        self, beats: Sequence[Beat], later_s: Sequence[float], now: int
    ) -> tuple[IntArray, FloatArray]:
        """The slot of each settled beat and of each later one, or -1; and each slot's merit."""
        tracker = self._tracker
        slot_of = {number: slot for slot, number in enumerate(tracker.numbers.tolist())}
        slots = [slot_of.get(beat.shape, -1) for beat in beats]
        slots += tracker.slots_of(later_s, self._signals.known_by(now))
        return np.array(slots, np.int64), tracker.merits

    def _learnt(self, moment: Record) -> Readings:
        """All the held segments, once it is time."""
        now = moment["now"]
        if now < LEARNING_S * self._context.fs_hz and moment["time_s"] != THE_END:
            return self._room.rows(0, 0)
        readings, self._held, self.is_learning = self._room.rows(0, self._held), 0, False
        readings.segments["now"], readings.segments["moment"] = now, 0
        for _ in range(2):
            self._tracker.read_again(readings)
        readings.leads["heart_power"] = self.heart_power
        readings.beats["has_heart"] = readings.beats["has_heart"][-1]
        return readings

    def _grade(self, readings: Readings, mains: FloatArray) -> Graded:
        signals, leads = self._signals, self._context.leads
        count, lead_count = readings.leads.shape
        if self._paper is not None:
            self._paper.read(readings)
        tables, times_s = np.empty((_SNR + 1, count, lead_count)), np.empty((3, count))
        facts = np.empty((len(_FACT), count), np.int64)
        _grade(
            self._uv_per_unit, self._margin_db, signals.clock, signals.raw.rows,
            mains, signals.mains.room, signals.mains.powers,
            *self._graded, *readings, tables, times_s, facts,
        )  # fmt: skip
        starts_s, ends_s, beats_s = times_s.tolist()
        moments, grades, causes, chosen, trusted, slots, shapes = facts.tolist()
        names = [leads[each] for each in chosen]
        columns = (
            *(starts_s, ends_s, tables[NOISE], tables[_SNR]),
            *(tables[WANDER], tables[MOTION], tables[MUSCLE], tables[MAINS]),
            *(map(statuses_in, grades), map(causes_in, causes)),
            [name if is_own else None for name, is_own in zip(names, trusted, strict=True)],
        )
        quality = list(map(_new_quality, *columns))
        return Graded(readings, moments, quality, beats_s, names, slots, shapes)


@brief_kernel
def _grade(
    uv_per_unit: float, margin_db: float,
    clocks: Records, raw: FloatArray, mains: FloatArray, room: FloatArray, fits: FloatArray,
    graded_to_s: FloatArray, grades: Records, choice: Records,
    segments: Records, beats: Records, all_found: Records,
    tables: FloatArray, times_s: FloatArray, facts: IntArray,
) -> None:  # fmt: skip
    """`tables` gets the powers as RMS in µV, and the SNR in dB; NaN for a lead that is off."""
    fs_hz = clocks[0].fs_hz
    for row in range(len(segments)):
        segment, beat, found, fact = segments[row], beats[row], all_found[row], facts[:, row]
        start_s, end_s = graded_to_s[0], segment.end_s - segment.margin_s
        times_s[0, row], times_s[1, row], times_s[2, row] = start_s, end_s, beat.time_s
        graded_to_s[0], has_beat, snr_db = end_s, beat.time_s == beat.time_s, tables[_SNR, row]
        qrs_at = fs_hz * (beat.time_s if has_beat else -1.0)
        stretch = round(start_s * fs_hz), min(segment.now, round(end_s * fs_hz)), qrs_at
        fit_mains(raw, stretch, fs_hz, mains, room, fits)
        find_blocked(grades, found, beat.has_heart and not has_beat)
        fact[_FACT.grades] = fact[_FACT.causes] = 1 << BITS * len(found)
        for index in range(len(found)):
            lead, powers, is_live = grades[index], found[index].powers[:], found[index].is_live
            powers[MAINS] = (
                max(fits[0, index], fits[len(mains) - 1, index]) if len(mains) else np.nan
            )
            for at in range(_SNR):
                tables[at, row, index] = uv_per_unit * math.sqrt(powers[at]) if is_live else np.nan
            size = found[index].heart_power if is_live and not lead.is_blocked else np.nan
            snr_db[index] = 10 * np.log10(size / (powers[NOISE] + 1e-9 * size))
            grade(lead, powers, size if beat.has_heart else np.nan, is_live)
            fact[_FACT.grades] |= lead.grade << BITS * index
            fact[_FACT.causes] |= lead.cause << BITS * index
        fact[_FACT.chosen] = chosen = choose(choice, snr_db, margin_db)
        for index in range(0 if beat.has_heart else len(found)):
            snr_db[index] = np.nan
        fact[_FACT.is_trusted] = beat.is_trusted = grades[chosen].grade <= FAIR
        fact[_FACT.moment], fact[_FACT.slot] = segment.moment, beat.slot
        fact[_FACT.shape] = beat.shape * beat.is_tracked
