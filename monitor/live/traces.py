"""Prepares what is drawn: filtered or denoised samples, with their beats."""

import itertools
from collections import deque
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.options import Context
from leadwatch.dsp.results import Borders, Detection, Results
from leadwatch.monitor.live.filtered import HELD_S, FilteredSignal
from leadwatch.monitor.live.snapshot import BeatMark, Denoising, Display, Trace

if TYPE_CHECKING:
    from leadwatch.monitor.live.denoising import DenoisedSignal

MOST_BEATS = HELD_S * 6
SAME_BEAT_S = 0.1
DENOISER_SLACK_S = 0.5

_epochs = itertools.count(1)


@dataclass(frozen=True, kw_only=True)
class Style:
    """What the user has chosen."""

    band: str
    denoise: bool = False
    correction: str | None = None


@dataclass(frozen=True, kw_only=True)
class _View:
    """All that a reader needs, changed in one step so that samples and labels always agree."""

    epoch: int
    style: Style
    signal: FilteredSignal
    denoised: bool = False
    delay_s: float = 0.0
    matrix: FloatArray | None = None


class Traces:
    """One thread pushes and restyles; any thread may ask for a trace."""

    def __init__(self, context: Context, first_sample: int, band: str) -> None:
        self._context = context
        self._mains_hz: float | None = None
        self._raw = FilteredSignal(context, first_sample, band, None)
        self._denoised: DenoisedSignal | None = None
        self._detections: deque[Detection] = deque(maxlen=MOST_BEATS)
        self._borders: Borders | None = None
        self._beats: tuple[BeatMark, ...] = ()
        self._finished = False
        self._view = _View(epoch=next(_epochs), style=Style(band=band), signal=self._raw)

    @property
    def head(self) -> int:
        return self._raw.head

    @property
    def epoch(self) -> int:
        return self._view.epoch

    def push(self, block: FloatArray, results: Results, mains_hz: float | None) -> None:
        self._raw.append(block)
        if self._denoised:
            self._denoised.push(block, results.detections)
        self._note(results)
        if mains_hz != self._mains_hz:
            self._mains_hz = mains_hz
            self._refilter(self._view.style.band)
            self._show()

    def finish(self, results: Results) -> None:
        self._finished = True
        if self._denoised:
            self._denoised.finish(results.detections)
        self._note(results)
        self._show()

    def restyle(self, style: Style) -> None:
        old = self._view.style
        if style == old:
            return
        if not style.denoise:
            self._denoised = None
        if style.band != old.band:
            self._refilter(style.band)
        if style.denoise and not old.denoise:
            self._start_denoising(style.band)
        matrix = swap_matrix(style.correction, self._context.leads)
        self._show(replace(self._view, style=style, matrix=matrix))

    def display(self, denoise_wanted: bool) -> Display:
        view = self._view
        learning: Denoising = "learning" if denoise_wanted else "off"
        return Display(
            band=view.style.band,
            denoising="on" if view.denoised else learning,
            delay_s=view.delay_s,
            correction=view.style.correction if view.matrix is not None else None,
        )

    def end_s(self, played: float) -> float:
        """Where the trace ends once the sweep has reached sample `played` of the raw signal."""
        view, fs_hz = self._view, self._context.fs_hz
        delay = 0 if self._finished else view.delay_s * fs_hz
        return min(max(int(played - delay), 0), view.signal.head) / fs_hz

    def trace(self, seconds: float, end_s: float, *, plain: bool = False) -> Trace:
        """With `plain` it is never denoised: evidence for an alarm has to be what was analysed."""
        view, fs_hz = self._view, self._context.fs_hz
        stop = round(end_s * fs_hz)
        signal = self._raw if plain else view.signal
        first, samples = signal.shown(stop - round(seconds * fs_hz), stop)
        start_s, end_s = first / fs_hz, (first + len(samples)) / fs_hz
        return Trace(
            first_sample=first,
            fs_hz=fs_hz,
            leads=self._context.leads,
            samples=samples if view.matrix is None else _mixed(samples, view.matrix),
            band=view.style.band,
            epoch=view.epoch,
            denoised=view.denoised and not plain,
            correction=None if view.matrix is None else view.style.correction,
            beats=tuple(beat for beat in self._beats if start_s <= beat.time_s < end_s),
        )

    def _start_denoising(self, band: str) -> None:
        from leadwatch.monitor.live.denoising import (
            DenoisedSignal,  # few sessions need the wavelets
        )

        self._denoised = DenoisedSignal(
            self._context, self._raw, self._detections, self._borders, band, self._mains_hz
        )
        if self._finished:
            self._denoised.finish(())

    def _refilter(self, band: str) -> None:
        self._raw.refilter(band, self._mains_hz)
        if self._denoised:
            self._denoised.signal.refilter(band, self._mains_hz)

    def _denoiser_has_caught_up(self) -> bool:
        if self._denoised is None or not self._denoised.signal.started:
            return False
        lag_s = (self.head - self._denoised.signal.head) / self._context.fs_hz
        return lag_s <= self._denoised.delay_s + DENOISER_SLACK_S

    def _show(self, view: _View | None = None) -> None:
        """Begin a new epoch, with the denoised signal if there is one to show."""
        denoised = self._denoised if self._denoiser_has_caught_up() else None
        self._view = replace(
            view or self._view,
            epoch=next(_epochs),
            signal=denoised.signal if denoised else self._raw,
            denoised=denoised is not None,
            delay_s=denoised.delay_s if denoised else 0.0,
        )

    def _note(self, results: Results) -> None:
        if results.detections or results.beats:
            self._detections.extend(results.detections)
            self._beats = _marked(self._beats, results)
        if results.measurements:
            self._borders = results.measurements[-1].borders
            if self._denoised and not self._finished:
                self._denoised.set_borders(self._borders)
        if not self._view.denoised and self._denoiser_has_caught_up():
            self._show()


def swap_matrix(reversal: str | None, leads: tuple[str, ...]) -> FloatArray | None:
    """What undoes a cable swap, if there is one and algebra can."""
    if reversal is None:
        return None
    from leadwatch.dsp.placement.swaps import correction

    return correction(reversal, leads)


def _marked(marks: tuple[BeatMark, ...], results: Results) -> tuple[BeatMark, ...]:
    beats = [*marks, *(BeatMark(each.time_s, None) for each in results.detections)]
    for beat in results.beats:
        for index in reversed(range(len(beats))):
            if abs(beats[index].time_s - beat.time_s) < SAME_BEAT_S:
                beats[index] = BeatMark(beat.time_s, beat.beat_class)
                break
    return tuple(beats[-MOST_BEATS:])


def _mixed(samples: FloatArray, matrix: FloatArray) -> FloatArray:
    """`samples @ matrix`, but a missing lead spoils only the leads that are made from it."""
    missing = np.isnan(samples)
    mixed = np.where(missing, 0.0, samples) @ matrix
    mixed[missing @ (matrix != 0)] = np.nan
    return mixed
