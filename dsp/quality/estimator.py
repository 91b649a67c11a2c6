"""Grades the signal segment by segment: each lead's quality, and the best lead."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from leadwatch.dsp.arrays import FloatArray, IntArray
from leadwatch.dsp.beats.segments import Segment
from leadwatch.dsp.compiled import kernel
from leadwatch.dsp.options import Context
from leadwatch.dsp.quality.bands import MAINS, MOTION, MUSCLE, NOISE, WANDER
from leadwatch.dsp.quality.blocking import Blocking
from leadwatch.dsp.quality.grading import FAIR, Grader
from leadwatch.dsp.quality.heart import HeartSize
from leadwatch.dsp.quality.selection import LeadSelector
from leadwatch.dsp.quality.tracker import NoiseTracker, Reading
from leadwatch.dsp.results import Beat, Quality
from leadwatch.dsp.signal.conditioning import Signal

if TYPE_CHECKING:
    from leadwatch.dsp.quality.paper_estimator import PaperEstimator

LEARNING_S = 7.0
_SNR = MAINS + 1


@dataclass(slots=True)
class Window:
    """One segment, with all that was read of it."""

    segment: Segment
    reading: Reading
    quality: Quality
    chosen_lead: str  # also when no lead can be trusted


class QualityEstimator:
    """Holds the first segments back until there are templates to grade them by."""

    def __init__(
        self, context: Context, signals: Signal, paper: "PaperEstimator | None" = None
    ) -> None:
        leads = len(context.leads)
        self._context, self._signals, self._paper = context, signals, paper
        self._tracker = NoiseTracker(signals, leads)
        self._grader = Grader(leads, context.calibrated, signals.work_hz)
        self._blocking = Blocking(leads)
        self._selector = LeadSelector(leads, context.options.lead_margin_db)
        self._uv_per_unit = 1000.0 if context.calibrated else np.nan
        self._unknown_heart, self._live = np.full(leads, np.nan), np.ones(leads)
        self._held: list[Segment] | None = []
        self._serial = 0
        self._graded_to_s = 0.0
        self.heart = HeartSize(leads)

    def grade(self, segments: list[Segment], now: int, is_last: bool = False) -> list[Window]:
        """`now` counts the raw samples that may be used."""
        if not segments and self._held is None:
            return []
        known = self._signals.known_by(now)
        if self._held is None:
            return [self._grade(each, self._read(each, known), now) for each in segments]
        self._held += segments
        for segment in segments:
            self._read(segment, known)
        if now < LEARNING_S * self._context.fs_hz and not is_last:
            return []
        held, self._held = self._held, None
        self._read_again(held, known)
        readings = self._read_again(held, known)
        return [self._grade(*each, now) for each in zip(held, readings, strict=True)]

    def classes_of(
        self, beats: Sequence[Beat], later_s: Sequence[float], now: int
    ) -> tuple[IntArray, FloatArray]:
        """The slot of each settled beat and of each later one, or -1; and each slot's merit."""
        tracker, known = self._tracker, self._signals.known_by(now)
        slot_of = {number: slot for slot, number in enumerate(tracker.classes.numbers)}
        slots = [slot_of.get(beat.shape or -1) for beat in beats]
        slots += [tracker.match(time_s, known, self._live).slot for time_s in later_s]
        return np.array([-1 if x is None else x for x in slots], np.int64), tracker.dominant.merits

    def _read_again(self, segments: list[Segment], known: int) -> list[Reading]:
        """Each beat against all the others, the later ones too."""
        self._tracker.rewind()
        self.heart, self._serial = HeartSize(len(self._context.leads)), 0
        readings = []
        for segment in segments:
            self._tracker.classes.take_out(self._serial)
            readings.append(self._read(segment, known))
        return readings

    def _read(self, segment: Segment, known: int) -> Reading:
        reading = self._tracker.read(segment, self._serial, known)
        self._serial, self._live = self._serial + 1, reading.live
        if reading.beat is not None and segment.beat is not None:
            next_s = segment.next_beat_s
            rr_s = None if next_s is None else next_s - segment.beat.time_s
            self.heart.learn(reading.beat, reading.live, rr_s)
        return reading

    def _grade(self, segment: Segment, reading: Reading, now: int) -> Window:
        fs_hz, leads = self._context.fs_hz, self._context.leads
        start_s, end_s = self._graded_to_s, segment.end_s - segment.margin_s
        self._graded_to_s = end_s
        qrs_s = None if segment.beat is None else segment.beat.time_s
        powers, live = reading.powers, reading.live
        if self._paper is not None:
            powers[NOISE] = self._paper.read(segment, reading)
        powers[MAINS] = self._signals.mains.power(
            round(start_s * fs_hz), min(now, round(end_s * fs_hz)), qrs_s
        )

        heart = self.heart.power if self.heart.is_found else self._unknown_heart
        table = _readable(powers, self.heart.power, live, self._uv_per_unit)
        if (blocked := self._blocking.blocked(powers, heart, segment.beat is not None)) is not None:
            heart, table[_SNR, blocked] = np.where(blocked, np.nan, heart), np.nan
        status, cause = self._grader.grade(powers, heart, live)
        chosen = self._selector.choose(table[_SNR])
        if not self.heart.is_found:
            table[_SNR] = np.nan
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
            leads[chosen] if self._grader.grades[chosen] <= FAIR else None,
        )
        return Window(segment, reading, quality, leads[chosen])


@kernel
def _readable(
    powers: FloatArray, heart: FloatArray, live: FloatArray, uv_per_unit: float
) -> FloatArray:
    """The powers as RMS in µV, and the SNR in dB; NaN for a lead that is off."""
    table = np.full((_SNR + 1, len(live)), np.nan)
    for lead in range(len(live)):
        if live[lead]:
            for row in range(_SNR):
                table[row, lead] = uv_per_unit * np.sqrt(powers[row, lead])
            table[_SNR, lead] = 10 * np.log10(
                heart[lead] / (powers[NOISE, lead] + 1e-9 * heart[lead])
            )
    return table
