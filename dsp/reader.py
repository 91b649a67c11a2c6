"""Carries a run of beats through the compiled stages, ahead of the alarms.

The alarms decide whether a detection is a beat at all, and they need the classes of the beats
before it. They seldom refuse one. So a run is read as if they refused none, and is taken back to
that place if they do: the results are those of reading beat by beat.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from leadwatch.dsp.arrays import FloatArray, Records
from leadwatch.dsp.beats.moments import last_moments
from leadwatch.dsp.beats.segments import most_segments
from leadwatch.dsp.labels.labeller import Labelled, Labeller
from leadwatch.dsp.morphology.state import LONGEST_RUN
from leadwatch.dsp.options import Context
from leadwatch.dsp.quality.estimator import QualityEstimator
from leadwatch.dsp.results import Quality
from leadwatch.dsp.signal.conditioning import Signal

if TYPE_CHECKING:
    from leadwatch.dsp.quality.paper_estimator import PaperEstimator

MOST_MOMENTS = max(count for count in range(LONGEST_RUN) if most_segments(count) <= LONGEST_RUN)


@dataclass(slots=True)
class Window:
    """All that was read of one segment. The first six are as in `Graded`."""

    moment: int
    quality: Quality
    time_s: float
    chosen_lead: str
    slot: int
    shape: int
    labelled: Labelled | None


class BeatReader:
    def __init__(self, context: Context, signals: Signal) -> None:
        self._mains, paper = signals.mains, _paper_estimator(context, signals)
        self._keeps_arrays_only = paper is None
        self.quality = QualityEstimator(context, signals, paper)
        self._labels = Labeller(context.tables["labels"], signals, len(context.leads))
        self._memory = [x.view(np.uint8).data for x in (*self.quality.memory, *self._labels.memory)]
        self._before: list[bytes] = []
        self._run, self._waves = last_moments((), 0), signals.mains.waves
        self._first_heart = self._hearts = np.empty(0)

    @property
    def can_read_ahead(self) -> bool:
        return self._keeps_arrays_only and not self.quality.is_learning

    @property
    def is_outdated(self) -> bool:
        """Whether the mains has been found to differ since the run was read."""
        return self._waves is not self._mains.waves

    def read(self, moments: Records) -> Sequence[Window]:
        """For good."""
        self._waves = self._mains.waves
        return self._read(moments)

    def read_ahead(self, moments: Records) -> Sequence[Window]:
        """Up to MOST_MOMENTS, which can be taken back."""
        self._run, self._before = moments, list(map(bytes, self._memory))
        self._first_heart = self.quality.heart_power.copy()
        return self.read(moments)

    def take_back(self, kept: int) -> None:
        """All but the first moments of the run."""
        for memory, before in zip(self._memory, self._before, strict=True):
            memory[:] = before
        self._read(self._run[:kept])

    def heart_power(self, unsettled: int) -> FloatArray:
        """Each lead's, as it was before so many of the last windows."""
        if not unsettled:
            return self.quality.heart_power.copy()
        is_of_run = unsettled < len(self._hearts)
        return self._hearts[-unsettled - 1] if is_of_run else self._first_heart

    def _read(self, moments: Records) -> Sequence[Window]:
        if (graded := self.quality.grade(moments, self._waves)) is None:
            return ()
        self._hearts = graded.readings.leads["heart_power"].copy()
        return list(map(Window, *graded[1:], self._labels.label(graded.readings)))


def _paper_estimator(context: Context, signals: Signal) -> "PaperEstimator | None":
    if context.options.noise_estimator == "template":
        return None
    from leadwatch.dsp.denoise import bandwidth, noise_model  # only its users pay for the wavelets
    from leadwatch.dsp.quality.paper_estimator import PaperEstimator

    usual, spectrum = bandwidth.Bandwidth(context.tables["bandwidth"]), noise_model.noise_spectrum
    return PaperEstimator(
        context, signals, lambda x, at, hz: spectrum(x, context.fs_hz, at, usual, hz)
    )
