"""Leadwatch's Python interface. What this module names is public; all else may change."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from dsp.errors import LeadwatchError
    from dsp.options import AlarmLimits, Options
    from dsp.results import (
        Beat,
        Borders,
        Check,
        Coherence,
        Detection,
        ElectrodeState,
        Estimate,
        Event,
        Measurements,
        MedianComplex,
        Quality,
        Rate,
        Results,
        StLevels,
    )
    from leadwatch._arrays import denoise, gmsc
    from leadwatch._files import Recording
    from leadwatch._pipeline import Pipeline

__all__ = [
    "AlarmLimits",
    "Beat",
    "Borders",
    "Check",
    "Coherence",
    "Detection",
    "ElectrodeState",
    "Estimate",
    "Event",
    "LeadwatchError",
    "Measurements",
    "MedianComplex",
    "Options",
    "Pipeline",
    "Quality",
    "Rate",
    "Recording",
    "Results",
    "StLevels",
    "denoise",
    "gmsc",
]

_HOMES = (
    "dsp.errors",
    "dsp.options",
    "dsp.results",
    "leadwatch._pipeline",
    "leadwatch._arrays",
    "leadwatch._files",
)


def __getattr__(name: str) -> Any:
    """Import on first use, so that `leadwatch --version` does not load numba."""
    if name in __all__:
        for module in map(import_module, _HOMES):
            if hasattr(module, name):
                return getattr(module, name)
    raise AttributeError(f"module 'leadwatch' has no attribute {name!r}")
