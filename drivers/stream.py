"""The one interface between anything that yields samples and anything that uses them.

A block is a C-contiguous float64 array with one row a sample and one column a lead, in mV or in
counts. A lost sample keeps its place as NaN, so time is always the sample count.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from threading import Event
from typing import TYPE_CHECKING, Literal, Protocol

from leadwatch.dsp.errors import LeadwatchError

if TYPE_CHECKING:  # the command line imports this module before it needs numpy
    from leadwatch.dsp.arrays import FloatArray

FEWEST_COUNTS_PER_MV, MOST_COUNTS_PER_MV = 0.001, 10**9

StatedUnit = Literal["mV", "uV", "V", "counts"]
LinkState = Literal["connecting", "streaming", "lost"]


@dataclass(frozen=True, kw_only=True)
class Overrides:
    """What the user says about a source, with --fs, --unit, --leads and the like."""

    fs_hz: float | None = None
    unit: StatedUnit | None = None
    # Names that the source has choose those channels; other names rename its channels in order.
    leads: tuple[str, ...] | None = None
    invert: tuple[str, ...] | None = None  # leads by name, or "all" or "none"
    counts_per_mv: float | None = None

    def __post_init__(self) -> None:
        if self.counts_per_mv is None:
            return
        if not FEWEST_COUNTS_PER_MV <= self.counts_per_mv <= MOST_COUNTS_PER_MV:
            raise LeadwatchError(
                f"No board gives {self.counts_per_mv:g} counts per mV. Give --counts-per-mv a "
                f"number from {FEWEST_COUNTS_PER_MV:g} to {MOST_COUNTS_PER_MV:,}."
            )
        if self.unit not in (None, "counts"):
            raise LeadwatchError("--unit and --counts-per-mv both give the scale. Give only one.")


@dataclass(frozen=True, kw_only=True)
class CartMeasurements:
    """What the machine that took an ECG measured in it. None where it states nothing."""

    rate_bpm: float | None = None
    pr_ms: float | None = None
    qrs_ms: float | None = None
    qt_ms: float | None = None
    qtc_ms: float | None = None  # by the cart's own formula, usually Bazett's
    p_axis_deg: float | None = None
    qrs_axis_deg: float | None = None
    t_axis_deg: float | None = None


@dataclass(frozen=True, kw_only=True)
class StreamInfo:
    """What is known about a signal before its first sample."""

    name: str  # never a patient's
    format: str
    fs_hz: float
    leads: tuple[str, ...]  # unique, the twelve standard leads in their usual spelling
    unit: Literal["mV", "counts"] = "mV"
    sample_count: int | None = None  # None while live, or where only reading it all would tell
    start: datetime | None = None
    step: float | None = None  # one count of the converter, in `unit`
    bits: int | None = None
    skipped: tuple[str, ...] = ()  # channels left out because they are not ECG
    band_hz: tuple[float, float] | None = None  # what the source's own filters pass, if it says
    cart: CartMeasurements | None = None


@dataclass(frozen=True)
class Mark:
    """A note at a moment of a recording."""

    time_s: float
    text: str
    duration_s: float | None = None  # of a note about a stretch


@dataclass(frozen=True, kw_only=True)
class LinkStatus:
    """How a live source stands."""

    state: LinkState
    message: str = ""  # while not streaming: the cause, and what to do
    warning: str = ""  # while streaming: for example, a measured rate that is not the stated one
    battery_percent: int | None = None
    electrodes_off: tuple[str, ...] = ()  # from the device's own lead-off bits
    lost_samples: int = 0
    skipped_bytes: int = 0
    drift_s: float | None = None  # how much more the clock has run than the samples; if known


class Reader(Protocol):
    """An opened file. It holds no handle between calls, so threads can read it independently."""

    info: StreamInfo
    warnings: list[str]  # may grow as blocks are read

    @property
    def marks(self) -> tuple[Mark, ...]:
        """The notes in the file. This may read the whole file."""

    def blocks(self, first_sample: int = 0) -> Iterator[FloatArray]:
        """The samples from `first_sample` on, in blocks of bounded size."""

    def count_samples(self) -> int:
        """The length, gaps included. This may read the whole file."""

    def reference_beats(self) -> tuple[Mark, ...]:
        """The beats annotated in the record, each with its symbol; none for most formats."""


class Sink(Protocol):
    """What a source writes to. No method waits."""

    def begin(self, info: StreamInfo) -> None:
        """Called once, before the first block; a device may need its first frames to know."""

    def write(self, block: FloatArray) -> None: ...

    def report(self, status: LinkStatus) -> None: ...


class Source(Protocol):
    """A device, a replay or the simulator."""

    name: str

    def run(self, sink: Sink, stop: Event) -> None:
        """Feed `sink` until `stop` is set or the signal ends. Runs in a thread of its own.

        Raises LeadwatchError for a failure that retrying cannot mend.
        """
