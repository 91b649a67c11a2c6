"""What happens to the simulated patient, and when."""

from collections.abc import Iterable
from pathlib import Path
from typing import Literal, Self, TypeVar

import numpy as np
from pydantic import Field, model_validator

from leadwatch import configs
from leadwatch.drivers.toml_files import Choice, Number, Table, WholeNumber, read_toml, validated
from leadwatch.dsp.arrays import BoolArray, FloatArray
from leadwatch.dsp.errors import LeadwatchError

FOLDER = configs.FOLDER / "scenarios"
MAX_EPISODES = 64

Electrode = Literal["RA", "LA", "LL", "RL", "V1", "V2", "V3", "V4", "V5", "V6"]
NoiseKind = Literal["muscle", "motion", "wander", "mains", "loose"]
RhythmKind = Literal[
    "sinus",
    "bigeminy",
    "asystole",
    "ventricular_tachycardia",
    "ventricular_fibrillation",
    "trigeminy",
    "standstill",
    "atrial_fibrillation",
    "atrial_flutter",
    "supraventricular_tachycardia",
    "paced",
]
Wall = Literal["anterior", "inferior", "lateral"]
_FOR_EVER_S = 1e9


class Episode(Table):
    from_s: Number = Field(default=0, ge=0)
    to_s: Number = _FOR_EVER_S

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        if self.from_s >= self.to_s:
            raise ValueError(f"from_s = {self.from_s:g} must be below to_s = {self.to_s:g}")
        return self

    def strength(self, clock_s: FloatArray, fade_s: float) -> FloatArray:
        """From 0 outside the episode to 1 within it."""
        rise = (clock_s - self.from_s) / fade_s if self.from_s else 1.0
        return np.clip(np.minimum(rise, (self.to_s - clock_s) / fade_s), 0, 1)


class Rhythm(Episode):
    kind: Choice[RhythmKind]
    rate_bpm: Number | None = Field(default=None, ge=15, le=300)


class Noise(Episode):
    kind: Choice[NoiseKind]
    electrodes: tuple[Choice[Electrode], ...] = Field(min_length=1, max_length=10)
    rms_uv: Number = Field(gt=0, le=10_000)


class Off(Episode):
    electrodes: tuple[Choice[Electrode], ...] = Field(min_length=1, max_length=10)


class Swap(Episode):
    electrodes: tuple[Choice[Electrode], Choice[Electrode]]


class Battery(Episode):
    percent: WholeNumber = Field(ge=0, le=100)


class Frozen(Episode):
    buffer_s: Number = Field(default=1, ge=0.02, le=3.9)  # within one piece of the signal


class Compressions(Episode):
    rate_bpm: Number = Field(default=110, ge=60, le=180)
    rms_uv: Number = Field(default=400, gt=0, le=10_000)


class StShift(Episode):
    wall: Choice[Wall]
    shift_uv: Number = Field(ge=-1000, le=1000)


class LongQt(Episode):
    longer_ms: Number = Field(gt=0, le=250)


class Scenario(Table):
    about: str = ""
    seed: WholeNumber = Field(default=1, ge=0)
    repeat_s: Number = Field(default=_FOR_EVER_S, ge=1)  # the episodes then come round again
    rate_bpm: Number = Field(default=68, ge=15, le=300)
    ectopic_share: Number = Field(default=0, ge=0, le=0.5)
    atrial_ectopic_share: Number = Field(default=0, ge=0, le=0.5)
    mains_hz: Number = Field(default=50, ge=10, le=400)
    rhythm: tuple[Rhythm, ...] = Field(default=(), max_length=MAX_EPISODES)
    noise: tuple[Noise, ...] = Field(default=(), max_length=MAX_EPISODES)
    off: tuple[Off, ...] = Field(default=(), max_length=MAX_EPISODES)
    swap: tuple[Swap, ...] = Field(default=(), max_length=MAX_EPISODES)
    gap: tuple[Episode, ...] = Field(default=(), max_length=MAX_EPISODES)
    dropout: tuple[Episode, ...] = Field(default=(), max_length=MAX_EPISODES)
    battery: tuple[Battery, ...] = Field(default=(), max_length=MAX_EPISODES)
    frozen: tuple[Frozen, ...] = Field(default=(), max_length=MAX_EPISODES)
    calibration: tuple[Episode, ...] = Field(default=(), max_length=MAX_EPISODES)
    compressions: tuple[Compressions, ...] = Field(default=(), max_length=MAX_EPISODES)
    st: tuple[StShift, ...] = Field(default=(), max_length=MAX_EPISODES)
    qt: tuple[LongQt, ...] = Field(default=(), max_length=MAX_EPISODES)


_Episode = TypeVar("_Episode", bound=Episode)


def during(episodes: Iterable[_Episode], clock_s: FloatArray) -> list[tuple[_Episode, BoolArray]]:
    """The episodes under way at any of these moments, each with the rows that it covers."""
    covered = ((each, (each.from_s <= clock_s) & (clock_s < each.to_s)) for each in episodes)
    return [(each, rows) for each, rows in covered if rows.any()]


def scenario_names() -> list[str]:
    """The scenarios that ship with Leadwatch."""
    return sorted(path.stem for path in FOLDER.glob("*.toml"))


def load_scenario(name: str) -> Scenario:
    """A shipped scenario by its name, or a user's by its path."""
    if name.lower().endswith(".toml"):
        path = Path(name)
    elif (shipped := name.strip().lower().replace("_", "-")) in scenario_names():
        path = FOLDER / f"{shipped}.toml"
    else:
        raise LeadwatchError(
            f"There is no scenario {name!r:.60}. Give a .toml file of your own, or one of "
            f"{', '.join(scenario_names())}."
        )
    return validated(Scenario, read_toml(path), f"The scenario in {path} cannot be used")
