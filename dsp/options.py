"""What a user can choose about the analysis, and what every stage is told about its signal."""

import math
import reprlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, Literal, get_args

import numpy as np

from leadwatch.dsp.errors import LeadwatchError

NoiseEstimator = Literal["template", "regular", "ns_weighted"]
CoherenceBetween = Literal["beats", "leads"]
DenoiseMethod = Literal["wiener", "subtraction"]
_ALARM_RANGES = {
    "asystole_s": (1, 30),
    "pause_s": (1, 30),
    "bradycardia_bpm": (10, 250),
    "tachycardia_bpm": (30, 300),
    "ventricular_tachycardia_bpm": (40, 300),
    "ventricular_tachycardia_beats": (2, 30),
    "st_shift_uv": (50, 1000),
    "long_qtc_ms": (400, 700),
}


@dataclass(frozen=True, kw_only=True)
class AlarmLimits:
    """When alarms sound. The first six defaults are those of the PhysioNet Challenge 2015.

    Args:
        asystole_s: Seconds with no beat that are an asystole, from 1 to 30.
        pause_s: Seconds with no beat that are a pause, from 1 to 30.
        bradycardia_bpm: Five beats slower than this, in beats a minute, are a bradycardia.
            From 10 to 250, and not above `tachycardia_bpm`.
        tachycardia_bpm: Seventeen beats faster than this are a tachycardia. From 30 to 300.
        ventricular_tachycardia_bpm: Ventricular or wide beats faster than this are a
            life-threatening tachycardia. From 40 to 300.
        ventricular_tachycardia_beats: How many of those must come in a row, from 2 to 30.
        st_shift_uv: A lasting shift of ST by this many µV from the patient's resting level is an
            episode. From 50 to 1000.
        long_qtc_ms: A QTc, by Fridericia's formula, that stays above this is long. From 400 to 700.

    Raises:
        LeadwatchError: If a limit is no number or is outside its range, where its alarm would
            never sound or never stop, or if the two rates cross. The message names the limit.
    """

    asystole_s: float = 4.0
    pause_s: float = 3.0
    bradycardia_bpm: float = 40.0
    tachycardia_bpm: float = 140.0
    ventricular_tachycardia_bpm: float = 100.0
    ventricular_tachycardia_beats: int = 5
    st_shift_uv: float = 100.0
    long_qtc_ms: float = 500.0

    def __post_init__(self) -> None:
        for name, (least, most) in _ALARM_RANGES.items():
            value = getattr(self, name)
            is_met = _is_amount(value) and least <= value <= most
            _require(self, name, is_met, f"a number from {least} to {most}")
        beats = "ventricular_tachycardia_beats"
        _require(self, beats, _is_count(getattr(self, beats)), "a whole number")
        object.__setattr__(self, beats, int(getattr(self, beats)))
        is_below = self.bradycardia_bpm <= self.tachycardia_bpm
        _require(self, "bradycardia_bpm", is_below, "a rate below tachycardia_bpm")


@dataclass(frozen=True, kw_only=True)
class Options:
    """How a signal is analysed.

    Args:
        mains_hz: 50 or 60. None finds it in the signal.
        noise_estimator: How each lead's noise is estimated: "template", "regular" or "ns_weighted".
        coherence_between: What the last two of those compare: "beats" or "leads".
        lead_margin_db: How many dB better a lead must be to become the best lead.
        denoise: Whether to give denoised samples too.
        denoise_method: "wiener" or "subtraction".
        measure_every_s: Whole seconds between measurements of the last 10 s.
        check_every_s: Whole seconds between checks of the lead placement.
        alarms: The limits of the rhythm alarms.

    Raises:
        LeadwatchError: If an argument has the wrong type or value.
    """

    mains_hz: float | None = None
    noise_estimator: NoiseEstimator = "template"
    coherence_between: CoherenceBetween = "beats"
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
            value = getattr(self, name)
            is_allowed = isinstance(value, str | Real | None) and value in allowed
            _require(self, name, is_allowed, f"one of {allowed}")
        for name in ("measure_every_s", "check_every_s"):
            _require(self, name, _is_count(getattr(self, name)), "a whole number from 1 up")
            object.__setattr__(self, name, int(getattr(self, name)))
        _require(self, "lead_margin_db", _is_amount(self.lead_margin_db), "a number from 0 up")
        is_flag = isinstance(self.denoise, int | np.bool_) and self.denoise in (0, 1)
        _require(self, "denoise", is_flag, "True or False")
        _require(self, "alarms", isinstance(self.alarms, AlarmLimits), "an AlarmLimits")


def _is_amount(value: Any) -> bool:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    return is_number and bool(value >= 0)


def _is_count(value: Any) -> bool:
    return _is_amount(value) and 1 <= value < math.inf and value % 1 == 0


def _require(options: object, name: str, is_met: bool, wanted: str) -> None:
    if not is_met:
        raise LeadwatchError(f"{name} is {reprlib.repr(getattr(options, name))}. Use {wanted}.")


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
