"""The one pipeline behind the live view, replay and analysis.

Stages that work on samples take whole blocks. All others act only when a beat is announced or the
half-second clock ticks, and see nothing later than that moment. So no result depends on how the
samples were cut into blocks.
"""

from bisect import bisect_left
from collections import deque
from collections.abc import Callable
from itertools import count
from operator import attrgetter
from typing import TYPE_CHECKING, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from leadwatch.dsp.arrays import FloatArray, Records
from leadwatch.dsp.beats.detector import BeatDetector
from leadwatch.dsp.beats.moments import Clock, last_moments
from leadwatch.dsp.delineation.measurer import Measurer
from leadwatch.dsp.delineation.repolarisation import RepolarisationWatch
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.dsp.limits import check_limits
from leadwatch.dsp.makers import maker_of
from leadwatch.dsp.options import AlarmLimits, Context
from leadwatch.dsp.pending import PendingBeats
from leadwatch.dsp.placement.check import PlacementCheck
from leadwatch.dsp.quality.estimator import LEARNING_S
from leadwatch.dsp.quality.gmsc import SHORTEST_S
from leadwatch.dsp.quality.spectral import SpectralWatch
from leadwatch.dsp.reader import MOST_MOMENTS, BeatReader, Window
from leadwatch.dsp.results import (
    COHERENCE_EVERY_S,
    Coherence,
    Detection,
    Event,
    Measurements,
    Rate,
    Results,
)
from leadwatch.dsp.rhythm.patterns import PatternWatch
from leadwatch.dsp.rhythm.underlying import UnderlyingRhythm
from leadwatch.dsp.rhythm.watch import RhythmWatch
from leadwatch.dsp.signal.conditioning import Signal
from leadwatch.dsp.signal.gaps import GapWatch
from leadwatch.dsp.strip import STRIP_S, Strip

if TYPE_CHECKING:
    from leadwatch.dsp.denoise.denoiser import Denoiser

_LONGEST_BLOCK_S, _LONGEST_PIECE_S = 60, 10
_HISTORY_S = 20 + _LONGEST_PIECE_S
_FIRST_QUICK_CHECK_S = 4
_FEWEST_TO_READ_AHEAD = 4  # moments
_WARY_S = 20  # after the alarms have refused a beat, they are likely to refuse more
_Item = TypeVar("_Item")
_reported_s = attrgetter("reported_s")
_new_rate = maker_of(Rate)


class Pipeline:
    """Samples in, results out. Not safe to share between threads."""

    def __init__(self, context: Context) -> None:
        check_limits("The signal", context.fs_hz, len(context.leads))
        self._context, self._fs_hz = context, context.fs_hz
        self._longest_block = round(_LONGEST_BLOCK_S * self._fs_hz)
        self._gaps = GapWatch(self._fs_hz)
        self._signals = signals = Signal(context, _HISTORY_S)
        self._raw = signals.raw
        self._detector = BeatDetector(context)
        self._clock, self._announced = Clock(self._fs_hz), deque[Detection]()
        self._reader = BeatReader(context, signals)
        self._ahead: deque[Window] = deque()  # read, but not yet settled
        self._wary_until = 0
        self._spectral = SpectralWatch(context, signals)
        self._pending = PendingBeats()
        self._rhythm = RhythmWatch(context, signals)
        self._underlying = UnderlyingRhythm(context, signals)
        self._patterns = PatternWatch()
        self._measurer = Measurer(context)
        self._repolarisation = RepolarisationWatch(context)
        self._placement = PlacementCheck(context)
        self._denoiser: Denoiser | None = None
        if context.options.denoise:
            from leadwatch.dsp.denoise import denoiser  # only its users pay for the import

            self._denoiser = denoiser.Denoiser(context)
        self._coherence: Coherence | None = None
        self._next_measurement_s = STRIP_S
        self._check_every_s = context.options.check_every_s
        self._checked_s: int | None = None
        self._electrodes_off: tuple[str, ...] = ()
        self._is_finished = False
        # Each may be off while its kernels are being compiled. What falls due meanwhile is skipped.
        self.may_measure = self.may_check = True

    @property
    def mains_hz(self) -> float | None:
        """50 or 60, once mains has been found or if the options state it."""
        return self._signals.mains.hz

    def set_alarm_limits(self, limits: AlarmLimits) -> None:
        self._rhythm.set_limits(limits)
        self._repolarisation.set_limits(limits)

    def set_check_every(self, seconds: int) -> None:
        self._check_every_s = seconds

    def set_electrodes_off(self, names: tuple[str, ...]) -> None:
        """What the device's own lead-off bits say."""
        self._electrodes_off = names

    def push(self, block: ArrayLike) -> Results:
        """Process the next samples: one row a sample, one column a lead, NaN where missing."""
        samples, results = self._as_block(block), Results()
        for first in range(0, len(samples), self._longest_block):
            self._push(np.array(samples[first : first + self._longest_block], order="C"), results)
        return results

    def finish(self) -> Results:
        """End the signal: settle the last beats, close open events, and judge a short one whole."""
        results, now = Results(), self._raw.count
        was_finished, self._is_finished = self._is_finished, True
        if was_finished or not now:
            return results
        end_s = now / self._fs_hz
        detections = self._detector.finish()
        self._announced += detections
        moments = last_moments(detections, now)
        self._follow(moments[:-1], results)
        for window in self._reader.read(moments[-1:]):
            self._settle(window, end_s, results)
        is_covered = self._coherence is not None and self._coherence.end_s == end_s > LEARNING_S
        if end_s < STRIP_S and not is_covered:
            results.coherence.append(self._spectral.measure(now, self._reader.heart_power(0)))
        due = self._sample(self._next_measurement_s)
        if self.may_measure and (self._next_measurement_s == STRIP_S or now >= due):
            self._measure(min(now, due), now, results)
        if self.may_check and (self._checked_s is None or self._checked_s < STRIP_S):
            self._check(now, results)
        if self._denoiser is not None:
            _keep(self._denoiser.finish(detections), results)
        results.events += self._gaps.close(end_s) + self._rhythm.finish(end_s)
        overall, events = self._underlying.finish(end_s)
        results.overall.append(overall)
        results.events += events + self._patterns.finish() + self._repolarisation.finish(end_s)
        return results

    def _as_block(self, block: ArrayLike) -> FloatArray:
        if self._is_finished:
            raise LeadwatchError(
                "This pipeline has been finished. Make a new one for more samples."
            )
        samples, leads = np.asarray(block, dtype=float), len(self._context.leads)
        if samples.ndim == 1 and leads == 1:
            return samples[:, None]
        if samples.ndim != 2 or samples.shape[1] != leads:
            raise LeadwatchError(
                f"A block of shape {samples.shape} does not fit {leads} leads. "
                f"Give one row a sample and one column a lead: shape (samples, {leads})."
            )
        return samples

    def _push(self, block: FloatArray, results: Results) -> None:
        """Gaps and beats need no history, so they are found in the whole block at once."""
        gaps, detections = self._gaps.push(block), self._detector.push(block)
        while len(block):
            # A strip ends its piece, so that no stage has run ahead of it.
            second = self._next_measurement_s
            if self.may_check:
                second = min(second, max(self._check_due_s(), self._clock.half_seconds // 2))
            to_strip = self._sample(second + 0.5) - self._raw.count
            size = min(round(_LONGEST_PIECE_S * self._fs_hz), to_strip, len(block))
            end_s = (self._raw.count + size - 0.5) / self._fs_hz
            own_gaps = _take_before(gaps, end_s, lambda gap: gap.end_s or gap.start_s)
            self._push_piece(
                block[:size], own_gaps, _take_before(detections, end_s, _reported_s), results
            )
            block = block[size:]

    def _push_piece(
        self, piece: FloatArray, gaps: list[Event], detections: list[Detection], results: Results
    ) -> None:
        self._signals.push(piece)
        if self._denoiser is not None:
            _keep(self._denoiser.push(piece, detections), results)
        self._announced += detections
        moments = self._clock.moments(detections, self._raw.count)
        for gap in gaps:
            before = moments["now"].searchsorted(self._sample(gap.end_s or gap.start_s), "right")
            self._follow(moments[:before], results)
            moments = moments[before:]
            results.events.append(gap)
            if gap.end_s is None:
                self._pending.note_gap(gap.start_s)
        self._follow(moments, results)
        results.warnings += self._rhythm.take_warnings()

    def _follow(self, moments: Records, results: Results) -> None:
        while len(moments):
            is_run = len(moments) >= _FEWEST_TO_READ_AHEAD and self._reader.can_read_ahead
            most = MOST_MOMENTS if is_run and moments["now"].item(0) >= self._wary_until else 1
            moments = moments[self._follow_run(moments[:most], results) :]

    def _follow_run(self, run: Records, results: Results) -> int:
        """Hands each moment to the stages in turn. Returns how many it got through."""
        reader, rhythm, ahead, is_run = self._reader, self._rhythm, self._ahead, len(run) > 1
        if is_run:
            ahead += reader.read_ahead(run)
        for at, now, half_seconds in zip(
            count(), run["now"].tolist(), run["half_seconds"].tolist()
        ):
            if not half_seconds:
                detection = self._announced.popleft()
                if not rhythm.admits(detection):
                    self._wary_until = now + self._sample(_WARY_S)
                    self._take_back(is_run, at)
                    return at + 1
                results.detections.append(detection)
                self._pending.announce(detection)
                self._underlying.announce(detection.time_s)
            if not is_run:
                ahead += reader.read(run)
            while ahead and ahead[0].moment == at:
                self._settle(ahead.popleft(), now / self._fs_hz, results)
            if not half_seconds:
                rhythm.on_detection(detection)
            elif half_seconds % 2 == 0:
                self._on_second(half_seconds // 2, now, results)
                if reader.is_outdated:
                    self._take_back(is_run, at + 1)
                    return at + 1
            elif now == self._raw.count:
                self._read_strips(half_seconds // 2, now, results)
        return len(run)

    def _take_back(self, is_run: bool, kept: int) -> None:
        if is_run:
            self._reader.take_back(kept)
            self._ahead.clear()

    def _on_second(self, second: int, now: int, results: Results) -> None:
        if second % COHERENCE_EVERY_S or second < SHORTEST_S:
            self._signals.mains.listen(round((second - 1) * self._fs_hz), now)
        else:
            heart = self._reader.heart_power(len(self._ahead))
            self._coherence = self._spectral.measure(now, heart)
            results.coherence.append(self._coherence)
        now_s = now / self._fs_hz
        bpm, events = self._rhythm.on_second(now_s)
        rhythm = self._underlying.on_second(now_s, bpm is not None, self._rhythm.is_ventricular)
        results.rates.append(_new_rate(now_s, bpm, rhythm))
        results.events += events

    def _read_strips(self, second: int, now: int, results: Results) -> None:
        """On the half second: the strip's last beat is known, and the block has no GMSC to pay."""
        if second == self._next_measurement_s:
            measured = self.may_measure and self._measure(self._sample(second), now, results)
            self._next_measurement_s += self._context.options.measure_every_s
            if self._denoiser is not None and measured and measured.borders is not None:
                self._denoiser.set_borders(measured.borders, now / self._fs_hz)
        if self.may_check and second >= self._check_due_s():
            self._checked_s = second
            self._check(self._sample(second), results)

    def _check_due_s(self) -> int:
        if self._checked_s is None:
            return STRIP_S if self._check_every_s >= STRIP_S else _FIRST_QUICK_CHECK_S
        return self._checked_s + self._check_every_s

    def _measure(self, stop: int, now: int, results: Results) -> Measurements:
        strip = self._strip(stop)
        measured = self._measurer.measure(strip)
        results.measurements.append(measured)
        results.events += self._repolarisation.add(strip, measured, now / self._fs_hz)
        return measured

    def _check(self, stop: int, results: Results) -> None:
        check = self._placement.check(self._strip(stop), self._electrodes_off)
        results.checks.append(self._rhythm.overrule(check))

    def _settle(self, window: Window, now_s: float, results: Results) -> None:
        gmsc, own = None if self._coherence is None else self._coherence.gmsc, None
        events, underlying = results.events, self._underlying
        quality, labelled = window.quality, window.labelled
        results.quality.append(quality)
        for beat in self._pending.settle(window, underlying.class_of(labelled), gmsc):
            own = beat if beat.time_s == window.time_s else None
            results.beats.append(beat)
            events += underlying.add(beat, None if own is None else labelled, now_s)
            events += self._patterns.add(beat, now_s)
        events += self._rhythm.on_window(quality, own, now_s)

    def _strip(self, stop: int) -> Strip:
        first = max(0, stop - round(STRIP_S * self._fs_hz))
        start_s, end_s = first / self._fs_hz, stop / self._fs_hz
        beats, later_s, quality = self._pending.between(start_s, end_s)
        return Strip(
            start_s=start_s,
            end_s=end_s,
            samples=self._signals.contact.blank(self._raw.view(first, stop), first),
            beat_times_s=np.array([beat.time_s for beat in beats] + later_s, float),
            beats=tuple(beats),
            quality=tuple(quality),
            mains_hz=self.mains_hz,
            classes=self._reader.quality.classes_of(beats, later_s, stop),
            rhythm=self._underlying.now,
        )

    def _sample(self, time_s: float) -> int:
        return round(time_s * self._fs_hz)


def _take_before(items: list[_Item], end_s: float, time_s: Callable[[_Item], float]) -> list[_Item]:
    if not items:
        return []
    stop = bisect_left(items, end_s, key=time_s)
    taken, items[:stop] = items[:stop], []
    return taken


def _keep(denoised: FloatArray, results: Results) -> None:
    if len(denoised):
        results.denoised.append(denoised)
