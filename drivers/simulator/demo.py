"""The simulator as a recording that can be read."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from leadwatch.drivers.simulator.body import lead_pieces
from leadwatch.drivers.simulator.scenario import Scenario, during, load_scenario
from leadwatch.drivers.stream import LinkStatus, Mark, Overrides, StreamInfo
from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.dsp.leads import TWELVE, standard_name
from leadwatch.dsp.limits import check_limits

FS_HZ = 500.0
_COUNTS_PER_MV, _BITS = 1000, 16


class Demo:
    """The same samples on every reading, as a 16-bit converter with 1 µV steps would give them."""

    def __init__(self, scenario: Scenario, info: StreamInfo) -> None:
        self.scenario, self.info = scenario, info
        self.warnings: list[str] = []
        self.marks: tuple[Mark, ...] = ()

    def blocks(self, first_sample: int = 0) -> Iterator[FloatArray]:
        info, start, rail = self.info, 0, 2 ** (_BITS - 1) - 1
        for piece in lead_pieces(self.scenario, info.fs_hz, info.leads):
            if info.sample_count is not None and start >= info.sample_count:
                return
            stop = None if info.sample_count is None else info.sample_count - start
            if len(wanted := piece[max(first_sample - start, 0) : stop]):
                yield np.clip(np.rint(wanted * _COUNTS_PER_MV), -rail, rail) * (info.step or 1)
            start += len(piece)

    def link_at(self, sample: int) -> LinkStatus | None:
        """What a device would report, if the scenario has dropouts or a battery."""
        scenario = self.scenario
        if not (scenario.dropout or scenario.battery):
            return None
        clock_s = np.array([sample / self.info.fs_hz % scenario.repeat_s])
        percent = min((each.percent for each, _ in during(scenario.battery, clock_s)), default=None)
        if during(scenario.dropout, clock_s):
            message = "The simulated device is out of range."
            return LinkStatus(state="lost", message=message, battery_percent=percent)
        return LinkStatus(state="streaming", battery_percent=percent)

    def count_samples(self) -> int:
        if self.info.sample_count is None:
            raise LeadwatchError("The demo never ends. Record some of it with `leadwatch record`.")
        return self.info.sample_count

    def reference_beats(self) -> tuple[Mark, ...]:
        return ()


def open_demo(
    scenario: str = "default", overrides: Overrides | None = None, seconds: float | None = None
) -> Demo:
    """A shipped scenario or a .toml file, endless unless `seconds` is given."""
    stated = overrides or Overrides()
    name = "demo" if scenario == "default" else f"demo:{Path(scenario).name}"
    fs_hz, leads = stated.fs_hz or FS_HZ, tuple(map(standard_name, stated.leads or TWELVE))
    check_limits(name, fs_hz, len(leads))
    if not set(leads) <= set(TWELVE) or len(set(leads)) < len(leads):
        raise LeadwatchError(
            f"--leads {','.join(leads)} does not fit the demo. Choose from {','.join(TWELVE)}."
        )
    if stated.unit not in (None, "mV", "counts"):
        raise LeadwatchError(f"The demo is in mV, not {stated.unit}. Leave --unit out.")
    in_counts = stated.unit == "counts"
    info = StreamInfo(
        name=name,
        format="simulator",
        fs_hz=float(fs_hz),
        leads=leads,
        unit="counts" if in_counts else "mV",
        sample_count=None if seconds is None else round(seconds * fs_hz),
        step=1.0 if in_counts else 1 / _COUNTS_PER_MV,
        bits=_BITS,
    )
    return Demo(load_scenario(scenario), info)
