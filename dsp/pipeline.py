"""The one pipeline behind the live view, replay and analysis.

Stages that work on samples take whole blocks. All others act only when a beat is announced or the
half-second clock ticks, and see nothing later than that moment. So no result depends on how the
samples were cut into blocks.
"""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.beats.detector import BeatDetector
from leadwatch.dsp.beats.segments import Segment, Segmenter
from leadwatch.dsp.delineation.measurer import Measurer
from leadwatch.dsp.delineation.repolarisation import RepolarisationWatch
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.dsp.labels.labeller import Labeller
from leadwatch.dsp.limits import check_limits
from leadwatch.dsp.options import AlarmLimits, Context
from leadwatch.dsp.pending import PendingBeats
from leadwatch.dsp.placement.check import PlacementCheck
from leadwatch.dsp.quality.estimator import LEARNING_S, QualityEstimator
from leadwatch.dsp.quality.gmsc import SHORTEST_S
from leadwatch.dsp.quality.spectral import SpectralWatch
from leadwatch.dsp.results import Coherence, Detection, Measurements, Rate, Results
from leadwatch.dsp.rhythm.patterns import PatternWatch
from leadwatch.dsp.rhythm.underlying import UnderlyingRhythm
from leadwatch.dsp.rhythm.watch import RhythmWatch
from leadwatch.dsp.signal.conditioning import Signal
from leadwatch.dsp.signal.gaps import GapWatch
from leadwatch.dsp.strip import STRIP_S, Strip

if TYPE_CHECKING:
    from leadwatch.dsp.denoise.denoiser import Denoiser
    from leadwatch.dsp.quality.paper_estimator import PaperEstimator

_LONGEST_PIECE_S = 10
_HISTORY_S = 20 + _LONGEST_PIECE_S
_COHERENCE_EVERY_S = 2
_FIRST_QUICK_CHECK_S = 4


class Pipeline:
    """Samples in, results out. Not safe to share between threads."""

    def __init__(self, context: Context) -> None:
        check_limits("The signal", context.fs_hz, len(context.leads))
        self._context, self._fs_hz = context, context.fs_hz
        self._gaps = GapWatch(self._fs_hz)
        self._signals = signals = Signal(context, _HISTORY_S)
        self._raw = signals.raw
        self._detector = BeatDetector(context)
        self._segmenter = Segmenter()
        self._quality = QualityEstimator(context, signals, _paper_estimator(context, signals))
        self._labels = Labeller(context.tables["labels"], signals, len(context.leads))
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
        self._half_seconds = 1  # of the next tick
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
        while len(samples):
            # The denoiser must learn of new wave borders at the same sample however blocks are cut.
            to_measurement = self._sample(self._next_measurement_s + 0.5) - self._raw.count
            size = min(round(_LONGEST_PIECE_S * self._fs_hz), to_measurement)
            self._push_piece(np.array(samples[:size], order="C"), results)
            samples = samples[size:]
        return results

    def finish(self) -> Results:
        """End the signal: settle the last beats, close open events, and judge a short one whole."""
        results, now = Results(), self._raw.count
        was_finished, self._is_finished = self._is_finished, True
        if was_finished or not now:
            return results
        end_s = now / self._fs_hz
        detections = self._detector.finish()
        for detection in detections:
            self._on_detection(detection, now, results)
        self._settle(self._segmenter.finish(end_s), now, results, is_last=True)
        is_covered = self._coherence is not None and self._coherence.end_s == end_s > LEARNING_S
        if end_s < STRIP_S and not is_covered:
            results.coherence.append(self._spectral.measure(now, self._quality.heart))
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

    def _push_piece(self, piece: FloatArray, results: Results) -> None:
        gaps = self._gaps.push(piece)
        self._signals.push(piece)
        detections = self._detector.push(piece)
        if self._denoiser is not None:
            _keep(self._denoiser.push(piece, detections), results)

        moments = [(self._sample(each.reported_s) + 1, each) for each in detections]
        for gap in gaps:
            self._tick_until(self._sample(gap.end_s or gap.start_s), moments, results)
            results.events.append(gap)
            if gap.end_s is None:
                self._pending.note_gap(gap.start_s)
        self._tick_until(self._raw.count, moments, results)

    def _tick_until(
        self, stop: int, moments: list[tuple[int, Detection]], results: Results
    ) -> None:
        """Handle the clock's ticks and the announcements that fall within `stop` samples."""
        tick = self._sample(self._half_seconds / 2)
        while True:
            if moments and moments[0][0] <= min(tick, stop):
                now, detection = moments.pop(0)
                self._on_detection(detection, now, results)
            elif tick <= stop:
                self._on_tick(tick, results)
                self._half_seconds += 1
                tick = self._sample(self._half_seconds / 2)
            else:
                return

    def _on_detection(self, detection: Detection, now: int, results: Results) -> None:
        if not self._rhythm.admits(detection):
            return
        results.detections.append(detection)
        self._pending.announce(detection)
        self._underlying.announce(detection.time_s)
        self._settle(self._segmenter.on_detection(detection), now, results)
        self._rhythm.on_detection(detection)

    def _on_tick(self, now: int, results: Results) -> None:
        second, is_half = divmod(self._half_seconds, 2)
        self._settle(self._segmenter.on_time(now / self._fs_hz), now, results)
        if is_half:
            self._read_strips(second, now, results)
            return
        is_even = second % _COHERENCE_EVERY_S == 0
        if is_even and second >= SHORTEST_S:
            self._coherence = self._spectral.measure(now, self._quality.heart)
            results.coherence.append(self._coherence)
        if second < SHORTEST_S or not is_even:
            self._signals.mains.listen(self._sample(second - 1), now)
        now_s = now / self._fs_hz
        bpm, events = self._rhythm.on_second(now_s)
        rhythm = self._underlying.on_second(now_s, bpm is not None, self._rhythm.is_ventricular)
        results.rates.append(Rate(now_s, bpm, rhythm))
        results.warnings += self._rhythm.take_warnings()
        results.events += events

    def _read_strips(self, second: int, now: int, results: Results) -> None:
        """On the half second: the strip's last beat is known, and the block has no GMSC to pay."""
        if second == self._next_measurement_s:
            measured = self.may_measure and self._measure(self._sample(second), now, results)
            self._next_measurement_s += self._context.options.measure_every_s
            if self._denoiser is not None and measured and measured.borders is not None:
                self._denoiser.set_borders(measured.borders, now / self._fs_hz)
        if self._checked_s is None:
            due_s = STRIP_S if self._check_every_s >= STRIP_S else _FIRST_QUICK_CHECK_S
        else:
            due_s = self._checked_s + self._check_every_s
        if self.may_check and second >= due_s:
            self._checked_s = second
            self._check(self._sample(second), results)

    def _measure(self, stop: int, now: int, results: Results) -> Measurements:
        strip = self._strip(stop)
        measured = self._measurer.measure(strip)
        results.measurements.append(measured)
        results.events += self._repolarisation.add(strip, measured, now / self._fs_hz)
        return measured

    def _check(self, stop: int, results: Results) -> None:
        check = self._placement.check(self._strip(stop), self._electrodes_off)
        results.checks.append(self._rhythm.overrule(check))

    def _settle(
        self, segments: list[Segment], now: int, results: Results, is_last: bool = False
    ) -> None:
        gmsc = None if self._coherence is None else self._coherence.gmsc
        if not (windows := self._quality.grade(segments, now, is_last)):
            return
        self._labels.prepare(windows)
        for window in windows:
            labelled = self._labels.label(window)
            beats = self._pending.settle(window, self._underlying.class_of(labelled), gmsc)
            results.quality.append(window.quality)
            results.beats += beats
            own = None if window.segment.beat is None else beats[-1]
            for beat in beats:
                known = labelled if beat is own else None
                results.events += self._underlying.add(beat, known, now / self._fs_hz)
                results.events += self._patterns.add(beat, now / self._fs_hz)
            results.events += self._rhythm.on_window(window.quality, own, now / self._fs_hz)

    def _strip(self, stop: int) -> Strip:
        first = max(0, stop - round(STRIP_S * self._fs_hz))
        start_s, end_s = first / self._fs_hz, stop / self._fs_hz
        beats, later_s, quality = self._pending.between(start_s, end_s)
        return Strip(
            start_s=start_s,
            end_s=end_s,
            samples=self._signals.contact.blank(self._raw.between(first, stop), first),
            beat_times_s=np.array([beat.time_s for beat in beats] + later_s, float),
            beats=tuple(beats),
            quality=tuple(quality),
            mains_hz=self.mains_hz,
            classes=self._quality.classes_of(beats, later_s, stop),
            rhythm=self._underlying.now,
        )

    def _sample(self, time_s: float) -> int:
        return round(time_s * self._fs_hz)


def _paper_estimator(context: Context, signals: Signal) -> "PaperEstimator | None":
    if context.options.noise_estimator == "template":
        return None
    from leadwatch.dsp.denoise import bandwidth, noise_model  # only its users pay for the wavelets
    from leadwatch.dsp.quality.paper_estimator import PaperEstimator

    usual, spectrum = bandwidth.Bandwidth(context.tables["bandwidth"]), noise_model.noise_spectrum
    return PaperEstimator(
        context, signals, lambda x, at, hz: spectrum(x, context.fs_hz, at, usual, hz)
    )


def _keep(denoised: FloatArray, results: Results) -> None:
    if len(denoised):
        results.denoised.append(denoised)
