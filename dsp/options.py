"""What a user can choose about the analysis, and what every stage is told about its signal."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

from leadwatch.dsp.errors import LeadwatchError

NoiseEstimator = Literal["template", "regular", "ns_weighted"]
CoherenceBetween = Literal["beats", "leads"]
DenoiseMethod = Literal["wiener", "subtraction"]


@dataclass(frozen=True, kw_only=True)
class AlarmLimits:
    """When rhythm alarms sound. The defaults are those of the PhysioNet Challenge 2015."""

    asystole_s: float = 4.0
    pause_s: float = 3.0
    bradycardia_bpm: float = 40.0
    tachycardia_bpm: float = 140.0
    ventricular_tachycardia_bpm: float = 100.0
    ventricular_tachycardia_beats: int = 5


@dataclass(frozen=True, kw_only=True)
class Options:
    """How a signal is analysed."""

    mains_hz: float | None = None  # None: found from the signal
    noise_estimator: NoiseEstimator = "template"
    coherence_between: CoherenceBetween = "beats"  # for the regular and NS-weighted estimators
    lead_margin_db: float = 2.0
    denoise: bool = False
    denoise_method: DenoiseMethod = "wiener"
    measure_every_s: int = 10
    check_every_s: int = 60
    alarms: AlarmLimits = field(default_factory=AlarmLimits)

    def __post_init__(self) -> None:
        choices = {
            "mains_hz": (None, 50, 60),
            "noise_estimator": get_args(NoiseEstimator),
            "coherence_between": get_args(CoherenceBetween),
            "denoise_method": get_args(DenoiseMethod),
        }
        for name, allowed in choices.items():
            if getattr(self, name) not in allowed:
                raise LeadwatchError(f"{name} is {getattr(self, name)!r}. Use one of {allowed}.")
        for name in ("measure_every_s", "check_every_s"):
            seconds = getattr(self, name)
            if not isinstance(seconds, int) or seconds < 1:
                raise LeadwatchError(f"{name} is {seconds!r}. Use a whole number from 1 up.")


@dataclass(frozen=True, kw_only=True)
class Context:
    """All that a stage is built from."""

    fs_hz: float
    leads: tuple[str, ...]
    calibrated: bool = True  # samples are mV; else counts, and no threshold in µV applies
    options: Options = field(default_factory=Options)
    tables: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    band_hz: tuple[float, float] | None = None  # what the source's own filters pass, if it says

    def __post_init__(self) -> None:
        object.__setattr__(self, "fs_hz", float(self.fs_hz))  # numba compiles anew for an int
