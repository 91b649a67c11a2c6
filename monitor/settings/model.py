"""Which settings there are and what values they take. configs/defaults.toml has the defaults."""

import os
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from platformdirs import user_data_path
from pydantic import Field, model_validator

from leadwatch.drivers.toml_files import Choice, Number, Table, WholeNumber, one_of, validated
from leadwatch.dsp.options import (
    AlarmLimits,
    CoherenceBetween,
    DenoiseMethod,
    NoiseEstimator,
    Options,
)

MOST_LOOK_BACK_HOURS = 168


class AnalysisSettings(Table):
    mains_hz: Annotated[float | Literal["auto"], one_of("auto", 50, 60)]
    noise_estimator: Choice[NoiseEstimator]
    coherence_between: Choice[CoherenceBetween]
    lead_margin_db: Number = Field(ge=0, le=20)
    denoise_method: Choice[DenoiseMethod]
    measure_every_s: WholeNumber = Field(ge=1, le=3600)
    check_every_s: WholeNumber = Field(ge=1, le=3600)


class AlarmSettings(Table):
    asystole_s: Number = Field(ge=2, le=10)
    pause_s: Number = Field(ge=1.5, le=10)
    bradycardia_bpm: Number = Field(ge=20, le=200)
    tachycardia_bpm: Number = Field(ge=50, le=300)
    ventricular_tachycardia_bpm: Number = Field(ge=60, le=250)
    ventricular_tachycardia_beats: WholeNumber = Field(ge=3, le=30)
    st_shift_uv: Number = Field(ge=50, le=1000)
    long_qtc_ms: Number = Field(ge=400, le=700)
    sustained_s: Number = Field(ge=0, le=600)
    sound: bool
    silence_s: Number = Field(ge=1, le=900)

    @model_validator(mode="after")
    def _limits_agree(self) -> Self:
        for low, high in [("bradycardia_bpm", "tachycardia_bpm"), ("pause_s", "asystole_s")]:
            if getattr(self, low) >= getattr(self, high):
                raise ValueError(
                    f"alarms.{low} = {getattr(self, low):g} must be below "
                    f"alarms.{high} = {getattr(self, high):g}"
                )
        return self

    def limits(self) -> AlarmLimits:
        return AlarmLimits(**self.model_dump(exclude={"sustained_s", "sound", "silence_s"}))


class DisplaySettings(Table):
    filter: Choice[Literal["monitor", "st", "diagnostic"]]
    gain_mm_per_mv: Annotated[float | Literal["auto"], one_of(2.5, 5, 10, 20, 40, "auto")]
    sweep_mm_per_s: Annotated[float, one_of(12.5, 25, 50)]
    denoise: bool
    electrode_convention: Choice[Literal["AHA", "IEC"]]


class HistorySettings(Table):
    look_back_hours: Number = Field(ge=0, le=MOST_LOOK_BACK_HOURS)
    alarm_log_days: Number = Field(ge=0, le=3650)
    folder: str = Field(pattern=r"^[^\x00]*$")

    @property
    def path(self) -> Path:
        own = Path(os.path.expanduser(self.folder)).absolute()  # noqa: PTH111 (it never raises)
        return own if self.folder else user_data_path("leadwatch", appauthor=False)


class Settings(Table):
    """Immutable. `load_settings` makes one."""

    analysis: AnalysisSettings
    alarms: AlarmSettings
    display: DisplaySettings
    history: HistorySettings

    def options(self, denoise: bool = False) -> Options:
        """What the pipeline is to be told."""
        chosen = self.analysis.model_dump()
        if chosen["mains_hz"] == "auto":
            chosen["mains_hz"] = None
        return Options(**chosen, denoise=denoise, alarms=self.alarms.limits())

    def with_alarm_limits(self, **limits: Any) -> "Settings":
        """A copy with these keys of [alarms] changed, refused as a settings file would be."""
        table = self.model_dump()
        table["alarms"] |= limits
        return validated(Settings, table, "These limits cannot be used")
