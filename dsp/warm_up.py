"""Runs stages on a made-up signal, so that their kernels are compiled or loaded from the cache."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.beats.segments import Segmenter
from leadwatch.dsp.delineation.measurer import Measurer
from leadwatch.dsp.leads import TWELVE
from leadwatch.dsp.options import Context, Options
from leadwatch.dsp.pipeline import Pipeline
from leadwatch.dsp.placement.check import PlacementCheck
from leadwatch.dsp.quality.estimator import QualityEstimator
from leadwatch.dsp.quality.spectral import SpectralWatch
from leadwatch.dsp.results import Detection
from leadwatch.dsp.signal.conditioning import Signal
from leadwatch.dsp.strip import Strip

Tables = Mapping[str, Mapping[str, Any]]

_FS_HZ, _SECONDS, _RR_S = 250.0, 8, 0.8
_MAINS_HZ, _STILL_S = 50.0, 4
_BEATS_S = np.arange(_RR_S / 2, _SECONDS, _RR_S)
_WAVES = [(-0.16, 0.025, 0.15), (0.0, 0.01, 1.0), (0.03, 0.01, -0.3), (0.26, 0.05, 0.3)]


def warm_up(tables: Tables) -> None:
    """Every kernel that the default options can reach: none may wait for an asystole to compile."""
    context, samples = _made_up(tables)
    still = 0.01 * samples[: round(_STILL_S * _FS_HZ)]
    still[:, 0] = np.nan
    pipeline = Pipeline(context)
    pipeline.push(np.vstack([samples, still]))
    pipeline.finish()


def warm_up_paper_estimators(tables: Tables) -> None:
    context, samples = _made_up(tables)
    for between in ("beats", "leads"):
        options = Options(noise_estimator="ns_weighted", coherence_between=between)
        Pipeline(replace(context, options=options)).push(samples)


def warm_up_denoiser(tables: Tables) -> None:
    from leadwatch.dsp.denoise.denoiser import Denoiser  # only its users pay for the import

    context, samples = _made_up(tables)
    for method in ("wiener", "subtraction"):
        denoiser = Denoiser(replace(context, options=Options(denoise_method=method)))
        denoiser.push(samples, _detections())
        denoiser.finish([])


def _strips(tables: Tables) -> None:
    context, samples = _made_up(tables)
    strip = Strip(
        start_s=0, end_s=_SECONDS, samples=samples, beat_times_s=_BEATS_S, mains_hz=_MAINS_HZ
    )
    PlacementCheck(context).check(strip)
    Measurer(context).measure(strip)


def _quality(tables: Tables) -> None:
    context, samples = _made_up(tables)
    signals, segmenter = Signal(context, _SECONDS), Segmenter()
    signals.push(samples)
    quality = QualityEstimator(context, signals)
    quality.grade([x for beat in _detections() for x in segmenter.on_detection(beat)], len(samples))
    SpectralWatch(context, signals).measure(len(samples), quality.heart.power)


# Parts that other processes can compile while one runs `warm_up`: the last that it needs first.
PARTS: dict[str, Callable[[Tables], None]] = {"strips": _strips, "quality": _quality}


def _detections() -> list[Detection]:
    return [Detection(time_s, time_s, 1.0) for time_s in _BEATS_S.tolist()]


def _made_up(tables: Tables) -> tuple[Context, FloatArray]:
    from_qrs_s = (np.arange(round(_SECONDS * _FS_HZ)) / _FS_HZ) % _RR_S - _RR_S / 2
    shapes = [mv * np.exp(-0.5 * ((from_qrs_s - at) / width) ** 2) for at, width, mv in _WAVES]
    rng = np.random.default_rng(0)
    samples = np.transpose(shapes) @ rng.uniform(0.5, 1.5, (len(_WAVES), len(TWELVE)))
    samples += rng.normal(0, 0.005, samples.shape)
    samples += 0.05 * np.sin(2 * np.pi * _MAINS_HZ / _FS_HZ * np.arange(len(samples)))[:, None]
    return Context(fs_hz=_FS_HZ, leads=TWELVE, tables=tables), samples
