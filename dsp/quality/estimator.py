"""Grades the signal segment by segment: each lead's quality, and the best lead."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from leadwatch.dsp.arrays import FloatArray, IntArray, Records
from leadwatch.dsp.beats.segments import Segment
from leadwatch.dsp.compiled import brief_kernel
from leadwatch.dsp.options import Context
from leadwatch.dsp.quality.grading import BITS, FAIR, find_blocked, grade, in_words, new_grades
from leadwatch.dsp.quality.reading import MAINS, MOTION, MUSCLE, NOISE, WANDER, Reading
from leadwatch.dsp.quality.selection import choose, new_choice
from leadwatch.dsp.quality.tracker import NoiseTracker
from leadwatch.dsp.results import Beat, Quality
from leadwatch.dsp.signal.conditioning import Signal
from leadwatch.dsp.signal.mains_meter import fit_mains

if TYPE_CHECKING:
    from leadwatch.dsp.quality.paper_estimator import PaperEstimator

LEARNING_S = 7.0
_SNR = MAINS + 1


@dataclass(slots=True)
class Window:
    """One segment, with all that was read of it. `reading` lasts until the next are graded."""

    segment: Segment
    reading: Reading
    quality: Quality
    chosen_lead: str  # also when no lead can be trusted
    slot: int
    shape: int | None  # None unless it has a beat, in a live lead


class QualityEstimator:
    """Holds the first segments back until there are templates to grade them by."""

    def __init__(
        self, context: Context, signals: Signal, paper: "PaperEstimator | None" = None
    ) -> None:
        count = len(context.leads)
        self._context, self._signals, self._paper = context, signals, paper
        self._tracker = NoiseTracker(signals, count)
        self._reading = Reading.blank(count)
        self._grades = new_grades(count, context.calibrated, signals.work_hz)
        self._choice, self._margin_db = new_choice(count), float(context.options.lead_margin_db)
        self._uv_per_unit = 1000.0 if context.calibrated else np.nan
        self._held: list[Segment] | None = []
        self._graded_to_s = 0.0
        self.heart = self._tracker.heart

    def grade(self, segments: list[Segment], now: int, is_last: bool = False) -> list[Window]:
        """`now` counts the raw samples that may be used."""
        known, windows = self._signals.known_by(now), list[Window]()
        if self._held is None:
            for segment in segments:
                reading = Reading.blank(len(self.heart)) if windows else self._reading
                self._tracker.read(segment, known, reading)
                windows.append(self._grade(segment, reading, now))
            return windows
        self._held += segments
        for segment in segments:
            self._tracker.read(segment, known, self._reading)
        if now < LEARNING_S * self._context.fs_hz and not is_last:
            return []
        held, self._held = self._held, None
        readings = [Reading.blank(len(self.heart)) for _ in held]
        for _ in range(2):
            self._tracker.read_again(held, known, readings)
        return [self._grade(*each, now) for each in zip(held, readings, strict=True)]

    def classes_of(
        self, beats: Sequence[Beat], later_s: Sequence[float], now: int
    ) -> tuple[IntArray, FloatArray]:
        """The slot of each settled beat and of each later one, or -1; and each slot's merit."""
        tracker = self._tracker
        slot_of = {number: slot for slot, number in enumerate(tracker.numbers.tolist())}
        slots = [slot_of.get(beat.shape, -1) for beat in beats]
        slots += tracker.slots_of(later_s, self._signals.known_by(now))
        return np.array(slots, np.int64), tracker.merits

    def _grade(self, segment: Segment, reading: Reading, now: int) -> Window:
        signals, leads = self._signals, self._context.leads
        start_s, end_s = self._graded_to_s, segment.end_s - segment.margin_s
        self._graded_to_s = end_s
        if self._paper is not None:
            reading.leads["powers"][:, NOISE] = self._paper.read(segment, reading)
        table = np.empty((_SNR + 1, len(leads)))
        grades, causes, chosen, is_trusted, slot, shape = _grade(
            start_s, end_s, now, self._uv_per_unit, self._margin_db,
            signals.clock, signals.raw.rows, signals.mains.waves, signals.mains.room,
            self.heart, self._grades, self._choice, *reading, table,
        )  # fmt: skip
        status, cause = in_words(grades, causes, len(leads))
        quality = Quality(
            start_s,
            end_s,
            table[NOISE],
            table[_SNR],
            table[WANDER],
            table[MOTION],
            table[MUSCLE],
            table[MAINS],
            status,
            cause,
            leads[chosen] if is_trusted else None,
        )
        return Window(segment, reading, quality, leads[chosen], slot, shape or None)


@brief_kernel
def _grade(
    start_s: float, end_s: float, now: int, uv_per_unit: float, margin_db: float,
    clocks: Records, raw: FloatArray, mains_waves: FloatArray, room: FloatArray,
    heart: Records, grades: Records, choice: Records, beats: Records, found: Records,
    table: FloatArray,
) -> tuple[int, int, int, bool, int, int]:  # fmt: skip
    """Fills `table` with the powers as RMS in µV, and the SNR in dB; NaN for a lead that is off."""
    fs_hz, beat = clocks[0].fs_hz, beats[0]
    has_beat, is_found = beat.time_s == beat.time_s, heart[0].is_found
    qrs_at = fs_hz * (beat.time_s if has_beat else -1.0)
    stretch = round(start_s * fs_hz), min(now, round(end_s * fs_hz)), qrs_at
    fit_mains(raw, stretch, fs_hz, mains_waves, room, table[MAINS])
    find_blocked(grades, heart, found, has_beat)
    all_grades = all_causes = 0
    for index in range(len(found)):
        lead, powers, is_live = grades[index], found[index].powers[:], found[index].is_live
        powers[MAINS] = table[MAINS, index]
        for row in range(_SNR):
            table[row, index] = uv_per_unit * math.sqrt(powers[row]) if is_live else np.nan
        size = heart[index].power if is_live and not lead.is_blocked else np.nan
        table[_SNR, index] = 10 * np.log10(size / (powers[NOISE] + 1e-9 * size))
        grade(lead, powers, size if is_found else np.nan, is_live)
        all_grades |= lead.grade << BITS * index
        all_causes |= lead.cause << BITS * index
    chosen = choose(choice, table[_SNR], margin_db)
    for index in range(0 if is_found else len(found)):
        table[_SNR, index] = np.nan
    beat.is_trusted = grades[chosen].grade <= FAIR
    return all_grades, all_causes, chosen, beat.is_trusted, beat.slot, beat.shape * beat.is_tracked
