"""What the pass over a recording found. It never changes; corrections are kept apart from it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, get_args

import numpy as np

from leadwatch.drivers.stream import Mark, StreamInfo
from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.options import AlarmLimits
from leadwatch.dsp.results import Borders, MedianComplex, Rhythm, Status
from leadwatch.monitor.holter.beats import Rows
from leadwatch.monitor.holter.origin import Origin, Probe
from leadwatch.monitor.holter.spans import merged

STATUSES: tuple[Status, ...] = get_args(Status)
NO_LEAD = -1
Verdict = Literal["confirmed", "rejected"]


@dataclass(frozen=True, slots=True)
class Episode:
    """An event that has ended, and what the reviewer made of it."""

    start_s: float
    end_s: float
    reported_s: float
    kind: str  # an EventKind, or "excluded"
    detail: str = ""
    verdict: Verdict | None = None
    in_report: bool = False

    @property
    def length_s(self) -> float:
        return self.end_s - self.start_s


def stretch_type(lead_count: int) -> np.dtype[Any]:
    """A stretch in which no lead's status changes, nor the best lead."""
    return np.dtype(
        [
            ("start_s", "<f8"),
            ("end_s", "<f8"),
            ("best_lead", "<i2"),  # its place among the leads, or NO_LEAD
            ("status", "u1", (lead_count,)),  # places in STATUSES
        ]
    )


def strip_type(lead_count: int) -> np.dtype[Any]:
    """A row of measurements.csv: the columns of `estimates_of`, NaN where unknown."""
    columns = (9 + 3 * lead_count,)
    return np.dtype(
        [
            ("start_s", "<f8"),
            ("end_s", "<f8"),
            ("has_borders", "?"),
            ("value", "<f4", columns),
            ("plus_minus", "<f4", columns),
        ]
    )


@dataclass(frozen=True)
class CleanestStrip:
    """The median complex whose borders were the surest."""

    start_s: float
    end_s: float
    median: MedianComplex
    borders: Borders


@dataclass(frozen=True, kw_only=True, eq=False)
class Found:
    info: StreamInfo  # its sample count is that of the part analysed
    limits: AlarmLimits
    summary: dict[str, Any]  # the keys that no correction changes
    beats: Rows  # of BEAT
    events: tuple[Episode, ...]
    marks: tuple[Mark, ...]  # the file's own
    stretches: Rows  # of `stretch_type`; they tile the recording
    strips: Rows  # of `strip_type`
    rhythms: tuple[tuple[float, Rhythm], ...] = ()  # each lasts from its time until the next
    cleanest: CleanestStrip | None = None
    origin: Origin | None = None
    probes: tuple[Probe, ...] = ()
    # False for the tables of release 0.1, which looked for no S beat, pattern or fibrillation.
    has_rhythm: bool = True
    patient: str = ""  # only a name that the user typed while recording
    bed: str = ""

    @property
    def duration_s(self) -> float:
        return (self.info.sample_count or 0) / self.info.fs_hz

    @cached_property
    def blind_s(self) -> FloatArray:
        """Where no lead was good or fair."""
        blind = self.stretches[self.stretches["best_lead"] == NO_LEAD]
        return merged(np.column_stack([blind["start_s"], blind["end_s"]]))

    @cached_property
    def noisy_s(self) -> FloatArray:
        """Where no lead was good."""
        noisy = self.stretches[(self.stretches["status"] != STATUSES.index("good")).all(axis=1)]
        return merged(np.column_stack([noisy["start_s"], noisy["end_s"]]))
