"""The default denoiser: each wavelet coefficient is shrunk toward what is expected of it.

After Augustyniak, "Separating cardiac and muscular ECG components using adaptive modelling in
time-frequency domain". Departures from the paper:

- The band gap gives the noise's power, which sets a gain. Nothing signed is interpolated.
- The noise is measured on what is left after each beat's template, which opens a gap at scales
  where the paper must extrapolate.
- A coefficient is shrunk toward its template and toward what the other leads predict, as well
  as toward zero.
- Mains, baseline drift and baseline jumps are fitted and taken out first.
"""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from leadwatch.dsp.arrays import BoolArray, FloatArray, Singles
from leadwatch.dsp.denoise.across_leads import learn_correlation, predict
from leadwatch.dsp.denoise.baseline import baseline
from leadwatch.dsp.denoise.evidence import Evidence
from leadwatch.dsp.denoise.gains import GainNetwork, noise_in
from leadwatch.dsp.denoise.guard import Guard
from leadwatch.dsp.denoise.jumps import find_jumps
from leadwatch.dsp.denoise.limbs import Limbs
from leadwatch.dsp.denoise.plane import bands_of, sum_powers
from leadwatch.dsp.denoise.templates import Templates
from leadwatch.dsp.denoise.transform import decompose, recompose
from leadwatch.dsp.denoise.window import Layout, Window
from leadwatch.dsp.options import Context
from leadwatch.dsp.signal.mains import audible_mains_hz, remove_mains

_MOST_ROWS_CORRELATED = 400


@dataclass(frozen=True, slots=True)
class Study:
    """All that is known of a window before its gains are chosen."""

    levelled: FloatArray  # the wanted samples less mains and baseline, one row a lead
    mended: FloatArray  # the independent ones of those, less jumps too
    details: list[FloatArray]  # by band: the independent leads' columns, then their templates'
    predicted: list[FloatArray]  # the studied cells of the same, from the other leads
    features: Singles
    is_guarded: BoolArray


class Wiener:
    """Windows must come in order: it remembers the beats, and how the leads go together."""

    STAGES = 5

    def __init__(self, context: Context, layout: Layout) -> None:
        self._fs_hz, self._wanted = context.fs_hz, layout.wanted
        self._limbs = Limbs(context.leads)
        leads = len(self._limbs.independent)
        self.bands = bands_of(layout, self._fs_hz)
        self._scales = [band.scale for band in self.bands[:-1]]
        self._mains_hz = audible_mains_hz(context.fs_hz, context.options.mains_hz)
        self._templates = Templates(self._fs_hz, leads, layout.length)
        self._correlations = np.zeros((len(self.bands), leads, leads))
        self._evidence = Evidence(self.bands, leads, layout.length)
        self._guard = Guard(self._fs_hz, leads)
        self._network = GainNetwork(context.tables["denoiser"])

    def denoise(self, window: Window) -> Generator[None, None, FloatArray]:
        """Returns the wanted samples; yields between the STAGES of the work."""
        study = yield from self.study(window)
        yield
        gains = self._network.gains(study.features, study.is_guarded)
        noises, gains_at = [], 0
        for band, detail, predicted in zip(self.bands, study.details, study.predicted, strict=True):
            wanted, cell = (band.wanted.start, band.wanted.stop), band.scale.cell
            noises.append(
                noise_in(detail, predicted, gains, gains_at, cell, wanted, band.studied.start)
            )
            gains_at += len(band.wanted)
        noise = recompose(noises[:-1], noises[-1], self._scales)[self._wanted].T
        return self._limbs.completed(study.mended - noise, study.levelled).T

    def study(self, window: Window) -> Generator[None, None, Study]:
        """Everything up to the network's input."""
        independent = self._limbs.independent
        singles = np.array(window.samples.T, np.float32, order="C")
        remove_mains(singles, self._fs_hz, self._mains_hz)
        leads = singles.astype(float)
        leads -= baseline(leads, self._fs_hz)
        own = leads[independent]
        stairs = find_jumps(own, self._fs_hz)
        if stairs.any():
            own -= stairs - baseline(stairs, self._fs_hz)
        yield
        is_missing = np.ascontiguousarray(window.is_missing.T[independent])
        expected, support = self._templates.expect(
            own, is_missing, window.first, window.new_beats_s
        )
        # The baseline took a little of the heart with it; the templates tell how much.
        own += baseline(expected, self._fs_hz)
        may_beat = self._guard.possible_beats(own, expected, window.first, window.new_beats_s)
        wanted_rows = window.rows[self._wanted]
        levelled, mended = leads[:, wanted_rows], own[:, wanted_rows]
        yield
        details, below = decompose(np.concatenate([own, expected]).T[window.rows], self._scales)
        details.append(below)
        support = support.take(window.rows, axis=1)
        cover = np.minimum(support.max(axis=0), 1)
        predicted = [self._predict(index, detail, cover) for index, detail in enumerate(details)]
        yield
        heart_hz = window.heart_hz(self._fs_hz)
        for band, detail, shared, sums in zip(
            self.bands, details, predicted, self._evidence.sums, strict=True
        ):
            cell = band.scale.cell
            is_gap = np.maximum.reduceat(heart_hz, band.starts) <= band.scale.low_hz
            sum_powers(detail, shared, is_gap, cell, band.studied.start, band.white_power, sums)
        features = self._evidence.features(support, heart_hz)
        is_guarded = self._evidence.guarded(support, heart_hz, may_beat[window.rows])
        return Study(levelled, mended, details, predicted, features, is_guarded)

    def _predict(self, index: int, detail: FloatArray, cover: FloatArray) -> FloatArray:
        band = self.bands[index]
        stride = max(band.scale.dilation // 2, len(detail) // _MOST_ROWS_CORRELATED, 1)
        covariance = learn_correlation(detail, stride, self._correlations[index])
        covered = np.add.reduceat(cover, band.starts) / (band.scale.cell * band.scale.step)
        studied = band.studied
        return predict(detail, covariance, covered, band.scale.cell, studied.start, studied.stop)
