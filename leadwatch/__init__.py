"""Leadwatch's Python interface. What this module names is public; all else may change."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

# In a checkout `dsp` and its like are links to the folders beside this one. Where git makes no
# links they are plain files, and those folders are searched instead.
if (Path(__file__).parent / "dsp").is_file():
    __path__.append(str(Path(__file__).parents[1]))

if TYPE_CHECKING:
    from leadwatch._analyze import analyze
    from leadwatch._arrays import denoise, gmsc
    from leadwatch._files import Recording
    from leadwatch._pipeline import Pipeline
    from leadwatch._study import Study
    from leadwatch.dsp.errors import LeadwatchError
    from leadwatch.dsp.options import AlarmLimits, Options
    from leadwatch.dsp.results import (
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
        OverallRhythm,
        Quality,
        Rate,
        Results,
        StLevels,
    )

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
    "OverallRhythm",
    "Pipeline",
    "Quality",
    "Rate",
    "Recording",
    "Results",
    "StLevels",
    "Study",
    "analyze",
    "denoise",
    "gmsc",
]

# Any other name is a kind of result.
_HOMES = {
    "AlarmLimits": "dsp.options",
    "LeadwatchError": "dsp.errors",
    "Options": "dsp.options",
    "Pipeline": "_pipeline",
    "Recording": "_files",
    "Study": "_study",
    "analyze": "_analyze",
    "denoise": "_arrays",
    "gmsc": "_arrays",
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that `leadwatch --version` does not load numba."""
    if name in __all__:
        return getattr(import_module(f"leadwatch.{_HOMES.get(name, 'dsp.results')}"), name)
    raise AttributeError(f"module 'leadwatch' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
