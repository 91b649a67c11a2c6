"""Runs stages on a made-up signal, so that their kernels are compiled or loaded from the cache.

Each function imports what it runs, so that naming one costs nothing.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.leads import TWELVE
from leadwatch.dsp.options import Context, Options
from leadwatch.dsp.results import Detection

if TYPE_CHECKING:
    from leadwatch.dsp.strip import Strip

Tables = Mapping[str, Mapping[str, Any]]
Exercise = Callable[[Tables], None]

_FS_HZ, _SECONDS, _RR_S = 250.0, 8, 0.8
_MAINS_HZ, _STILL_S = 50.0, 4
_BEATS_S = np.arange(_RR_S / 2, _SECONDS, _RR_S)
_WAVES = [(-0.16, 0.025, 0.15), (0.0, 0.01, 1.0), (0.03, 0.01, -0.3), (0.26, 0.05, 0.3)]


@dataclass(frozen=True, eq=False)
class Kernels:
    """Those that one job of the pipeline needs."""

    whole: Exercise  # reaches every one of them: none may wait for an asystole to compile
    parts: tuple[Exercise, ...] = ()  # reach many, and can be compiled side by side beforehand
    after: "Kernels | None" = None  # `whole` runs these as well


def _alarms(tables: Tables) -> None:
    _run_pipeline(tables, Options())


def _measurements(tables: Tables) -> None:
    _run_pipeline(tables, Options(), may_measure=True)


def _checks(tables: Tables) -> None:
    _run_pipeline(tables, Options(), may_check=True)


def _paper_estimators(tables: Tables) -> None:
    for between in ("beats", "leads"):
        _run_pipeline(tables, Options(noise_estimator="ns_weighted", coherence_between=between))


def _denoiser(tables: Tables) -> None:
    from leadwatch.dsp.denoise.denoiser import Denoiser

    context, samples = _made_up(tables)
    for method in ("wiener", "subtraction"):
        denoiser = Denoiser(replace(context, options=Options(denoise_method=method)))
        denoiser.push(samples, _detections())
        denoiser.finish([])


def _quality_alone(tables: Tables) -> None:
    from leadwatch.dsp.beats.moments import last_moments
    from leadwatch.dsp.quality.estimator import QualityEstimator
    from leadwatch.dsp.signal.conditioning import Signal

    context, _ = _made_up(tables)
    signals = Signal(context, _SECONDS)
    QualityEstimator(context, signals).grade(last_moments((), round(_FS_HZ)), signals.mains.waves)


def _detector_alone(tables: Tables) -> None:
    from leadwatch.dsp.beats.detector import BeatDetector

    context, samples = _made_up(tables)
    BeatDetector(context).push(samples)


def _labels_alone(tables: Tables) -> None:
    from leadwatch.dsp.labels.labeller import Labeller
    from leadwatch.dsp.quality.reading import Readings
    from leadwatch.dsp.signal.conditioning import Signal

    context, _ = _made_up(tables)
    labeller = Labeller(tables["labels"], Signal(context, _SECONDS), len(TWELVE))
    labeller.label(Readings.blank(1, len(TWELVE)))


def _watches_alone(tables: Tables) -> None:
    from leadwatch.dsp.quality.spectral import SpectralWatch
    from leadwatch.dsp.rhythm.underlying import UnderlyingRhythm
    from leadwatch.dsp.rhythm.watch import RhythmWatch
    from leadwatch.dsp.signal.conditioning import Signal

    context, samples = _made_up(tables)
    signals = Signal(context, _SECONDS)
    signals.push(samples)
    SpectralWatch(context, signals).measure(len(samples), np.ones(len(TWELVE)))
    RhythmWatch(context, signals).on_second(float(_SECONDS))
    UnderlyingRhythm(context, signals).on_second(float(_SECONDS), True, False)


def _measurer_alone(tables: Tables) -> None:
    from leadwatch.dsp.delineation.measurer import Measurer

    context, samples = _made_up(tables)
    Measurer(context).measure(_strip(samples))


def _check_alone(tables: Tables) -> None:
    from leadwatch.dsp.placement.check import PlacementCheck

    context, samples = _made_up(tables)
    PlacementCheck(context).check(_strip(samples))


ALARMS = Kernels(_alarms, (_quality_alone, _detector_alone, _watches_alone, _labels_alone))
PAPER_ESTIMATORS = Kernels(_paper_estimators, after=ALARMS)
MEASUREMENTS = Kernels(_measurements, (_measurer_alone,), after=ALARMS)
CHECKS = Kernels(_checks, (_check_alone,), after=ALARMS)
DENOISER = Kernels(_denoiser)
EVERY = (ALARMS, PAPER_ESTIMATORS, MEASUREMENTS, CHECKS, DENOISER)  # the most urgent first


def for_alarms(options: Options) -> tuple[Kernels, ...]:
    """What a pipeline needs that neither measures, checks nor denoises."""
    return (ALARMS,) if options.noise_estimator == "template" else (ALARMS, PAPER_ESTIMATORS)


def for_pipeline(options: Options) -> tuple[Kernels, ...]:
    """All that a pipeline with these options needs, the most urgent first."""
    return (*for_alarms(options), MEASUREMENTS, CHECKS, *[DENOISER] * options.denoise)


def _run_pipeline(
    tables: Tables, options: Options, *, may_measure: bool = False, may_check: bool = False
) -> None:
    from leadwatch.dsp.pipeline import Pipeline

    context, samples = _made_up(tables)
    still = 0.01 * samples[: round(_STILL_S * _FS_HZ)]
    still[:, 0] = np.nan
    pipeline = Pipeline(replace(context, options=options))
    pipeline.may_measure, pipeline.may_check = may_measure, may_check
    pipeline.push(np.vstack([samples, still]))
    pipeline.finish()


def _strip(samples: FloatArray) -> "Strip":
    from leadwatch.dsp.strip import Strip

    return Strip(
        start_s=0, end_s=_SECONDS, samples=samples, beat_times_s=_BEATS_S, mains_hz=_MAINS_HZ
    )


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
