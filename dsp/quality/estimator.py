"""Judges the signal segment by segment: each lead's quality, the best lead, each beat's label."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.compiled import kernel
from leadwatch.dsp.history import History
from leadwatch.dsp.labels.census import Census
from leadwatch.dsp.labels.labeller import Labeller
from leadwatch.dsp.options import Context
from leadwatch.dsp.quality.bands import MAINS, MOTION, MUSCLE, NOISE, SLOPE, WANDER
from leadwatch.dsp.quality.conditioning import Conditioner
from leadwatch.dsp.quality.grading import FAIR, Grader
from leadwatch.dsp.quality.heart import HeartSize
from leadwatch.dsp.quality.mains import MainsMeter
from leadwatch.dsp.quality.segments import Segment
from leadwatch.dsp.quality.selection import LeadSelector
from leadwatch.dsp.quality.tracker import NoiseTracker, Reading
from leadwatch.dsp.results import Detection, Label, Quality

if TYPE_CHECKING:
    from leadwatch.dsp.quality.paper_estimator import PaperEstimator

LEARNING_S = 7.0
_REHEARSALS = 2
_SNR = MAINS + 1


@dataclass(slots=True)
class Judgement:
    """One window's quality, and what became known of its beat."""

    quality: Quality
    chosen_lead: str  # also when no lead can be trusted
    detection: Detection | None
    label: Label
    shape: int | None


class QualityEstimator:
    """Holds the first segments back until there are templates to judge them by."""

    def __init__(self, context: Context, raw: History, signals: Conditioner) -> None:
        leads = len(context.leads)
        self._context, self._signals = context, signals
        self._tracker = NoiseTracker(signals, leads)
        self._grader = Grader(leads, context.calibrated, signals.work_hz)
        self._selector = LeadSelector(leads, context.options.lead_margin_db)
        self._census = Census(signals.work_hz, leads)
        self._labeller = Labeller(context.tables["labels"])
        self._paper: PaperEstimator | None = None
        if context.options.noise_estimator != "template":
            from leadwatch.dsp.quality import paper_estimator  # only its users pay for the wavelets

            self._paper = paper_estimator.PaperEstimator(context, raw, signals.work_hz)
        self._uv_per_unit = 1000.0 if context.calibrated else np.nan
        self._unknown_heart = np.full(leads, np.nan)
        self._held: list[Segment] | None = []
        self._serial = 0
        self._judged_to_s = 0.0
        self.mains = MainsMeter(raw, context.fs_hz, context.options.mains_hz)
        self.heart = HeartSize(leads)

    def judge(self, segments: list[Segment], now: int, is_last: bool = False) -> list[Judgement]:
        """`now` counts the raw samples that may be used."""
        known = self._signals.known_by(now)
        if self._held is None:
            return [self._judge(each, self._read(each, known), now) for each in segments]
        self._held += segments
        if now < LEARNING_S * self._context.fs_hz and not is_last:
            return []
        held, self._held = self._held, None
        for _ in range(_REHEARSALS):
            self._read_again(held, known)
        readings = self._read_again(held, known)
        read = list(zip(held, readings, strict=True))
        for each in read * _REHEARSALS:
            self._describe(*each)
        return [self._judge(*each, now) for each in read]

    def _read_again(self, segments: list[Segment], known: int) -> list[Reading]:
        """Each beat against all the others, the later ones too."""
        self._tracker.rewind()
        self.heart, self._serial = HeartSize(len(self._context.leads)), 0
        readings = []
        for segment in segments:
            self._tracker.shapes.take_out(self._serial)
            readings.append(self._read(segment, known))
        return readings

    def _read(self, segment: Segment, known: int) -> Reading:
        reading = self._tracker.read(segment, self._serial, known)
        self._serial += 1
        if reading.beat is not None and segment.beat is not None:
            next_s = segment.next_beat_s
            rr_s = None if next_s is None else next_s - segment.beat.time_s
            self.heart.learn(reading.beat, reading.live, rr_s)
        return reading

    def _judge(self, segment: Segment, reading: Reading, now: int) -> Judgement:
        fs_hz, leads = self._context.fs_hz, self._context.leads
        start_s, end_s = self._judged_to_s, segment.end_s - segment.margin_s
        self._judged_to_s = end_s
        qrs_s = None if segment.beat is None else segment.beat.time_s
        powers, live = reading.powers, reading.live
        if self._paper is not None:
            powers[NOISE] = self._paper.read(segment, reading)
        powers[MAINS] = self.mains.power(
            round(start_s * fs_hz), min(now, round(end_s * fs_hz)), qrs_s
        )

        heart = self.heart.power if self.heart.is_found else self._unknown_heart
        status, cause = self._grader.grade(powers, heart, live)
        table = _readable(powers, self.heart.power, live, self._uv_per_unit)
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
        label = self._labeller.label(
            self._describe(segment, reading), quality.best_lead is not None
        )
        shape = None if reading.beat is None else reading.beat.shape
        return Judgement(quality, leads[chosen], segment.beat, label, shape)

    def _describe(self, segment: Segment, reading: Reading) -> FloatArray | None:
        if reading.beat is None or segment.beat is None:
            return None
        time_s, next_s = segment.beat.time_s, segment.next_beat_s or np.nan
        noise = reading.powers[SLOPE]
        return self._census.describe(reading.beat, noise, reading.live, time_s, next_s)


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
