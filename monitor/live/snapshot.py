"""What a live session shows. Nothing here changes once made, so any thread may keep it.

Times are seconds from the source's first sample, also after a seek.
"""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Literal

from leadwatch.drivers.stream import LinkStatus, Mark, StreamInfo
from leadwatch.dsp.arrays import FloatArray, IntArray
from leadwatch.dsp.results import BeatClass, Check, Coherence, Measurements, Quality, Rhythm, Status

State = Literal["starting", "connecting", "streaming", "lost", "paused", "ended", "failed"]
Priority = Literal["high", "medium", "low"]  # red, yellow, cyan
Denoising = Literal["off", "learning", "on"]  # while learning, the trace is not yet denoised
Attention = Literal["setup", "full", "tile"]  # how closely a session is being watched

STATUSES: tuple[Status, ...] = ("good", "fair", "poor", "off")
UNKNOWN = -1
TRACE_S = 60  # how far back a trace can reach


@dataclass(frozen=True, slots=True)
class BeatMark:
    time_s: float
    label: BeatClass | None  # None until it is settled


@dataclass(frozen=True, slots=True, kw_only=True)
class Trace:
    """Display-filtered samples, with all that must be said or drawn beside them."""

    first_sample: int
    fs_hz: float
    leads: tuple[str, ...]
    samples: FloatArray  # one column a lead, in the source's unit; NaN where missing
    band: str  # a key of dsp.signal.display.BANDS
    epoch: int = 0  # changes whenever samples handed out earlier no longer hold, as on a seek
    denoised: bool = False
    correction: str | None = None  # the cable swap that has been undone
    beats: tuple[BeatMark, ...] = ()
    reference: tuple[Mark, ...] = ()  # the record's own annotations, each with its symbol
    marks: tuple[Mark, ...] = ()

    @property
    def start_s(self) -> float:
        return self.first_sample / self.fs_hz

    @property
    def end_s(self) -> float:
        return (self.first_sample + len(self.samples)) / self.fs_hz


@dataclass(frozen=True, slots=True, kw_only=True)
class Trends:
    """Readings over time, one row a bin. Where nothing is known they are NaN or UNKNOWN."""

    start_s: float
    bin_s: float
    rate_bpm: FloatArray
    gmsc: FloatArray
    best_lead: IntArray  # a column
    status: IntArray  # one column a lead; an index into STATUSES

    @property
    def end_s(self) -> float:
        return self.start_s + self.bin_s * len(self.rate_bpm)


@dataclass(frozen=True, slots=True, kw_only=True)
class Alarm:
    """One occurrence of an alarm."""

    number: int  # unique within its session
    kind: str  # a key of monitor.live.alarm_kinds.KINDS
    title: str
    detail: str  # may hold names from a user's file
    priority: Priority
    technical: bool
    start_s: float
    raised_at: datetime
    end_s: float | None = None  # once ended it is still shown for a moment, or is latched
    acknowledged: bool = False
    strip: Trace | None = None  # the signal around it; None if there was none
    ended_at: datetime | None = None
    acknowledged_at: datetime | None = None

    @property
    def heading(self) -> str:
        """Its title, after a word that no shortening can take off if it is over."""
        return self.title if self.end_s is None else f"Ended: {self.title}"


@dataclass(frozen=True, slots=True, kw_only=True)
class Alarms:
    """The state of the alarm manager."""

    rhythm: tuple[Alarm, ...] = ()  # those to show now, the most urgent first
    technical: tuple[Alarm, ...] = ()  # likewise
    history: tuple[Alarm, ...] = ()  # the newest first, those shown included
    sounding: Priority | None = None  # None if all are acknowledged, or during a silence
    silence_left_s: float | None = None

    def technical_of(self, kind: str) -> Alarm | None:
        return next((alarm for alarm in self.technical if alarm.kind == kind), None)

    @property
    def are_armed(self) -> bool:
        """False on a first start, until the analysis has been compiled and has caught up."""
        return self.technical_of("not_armed") is None

    @property
    def in_danger(self) -> bool:
        """A life-threatening alarm is shown: no time to advise anyone about electrodes."""
        return any(alarm.priority == "high" for alarm in self.rhythm)


@dataclass(frozen=True, slots=True, kw_only=True)
class Readings:
    """The present numbers. One that is stale or not yet known is None."""

    rate_bpm: float | None = None
    quality: Quality | None = None  # holds the best lead
    coherence: Coherence | None = None
    measurements: Measurements | None = None
    check: Check | None = None
    mains_hz: float | None = None
    beat_count: int = 0  # since the start or the last seek
    rhythm: Rhythm | None = None
    patterns: tuple[str, ...] = ()  # kinds of run and pattern that go on, or have only just ended
    rhythm_words: str = ""  # all of it as one would say it: "Sinus rhythm, ventricular bigeminy"


@dataclass(frozen=True, slots=True, kw_only=True)
class Display:
    """How traces are being prepared."""

    band: str
    denoising: Denoising = "off"
    delay_s: float = 0.0  # by which denoising holds the trace back
    correction: str | None = None  # the cable swap being undone
    offered_correction: str | None = None  # a swap that the check found and algebra can undo


@dataclass(frozen=True, slots=True, kw_only=True)
class Playback:
    """How a replay stands."""

    speed: float
    paused: bool
    seekable: bool  # the demo is not
    seeking: bool  # the old place is shown until the readings of the new one are ready
    duration_s: float | None  # None for the demo, and until a text file has been counted


@dataclass(frozen=True, slots=True, kw_only=True)
class Recording:
    """A recording that is under way, or that has failed."""

    path: Path
    duration_s: float = 0.0
    error: str = ""  # why it stopped


@dataclass(frozen=True, slots=True, kw_only=True)
class Snapshot:
    """A session at one moment."""

    name: str  # the bed and the patient's name where they were given, else the source's
    state: State
    message: str  # a sentence for the user while starting, connecting, lost or failed
    info: StreamInfo | None  # None until the source has begun
    position_s: float  # where the trace ends; it moves smoothly though samples come in bursts
    elapsed_s: float  # on the wall clock since the source was started, or a fast replay was armed
    readings: Readings
    alarms: Alarms
    display: Display
    link: LinkStatus | None  # None for a replay
    playback: Playback | None  # None for a device
    recording: Recording | None
    published_as: str | None
    budget_share: float  # the processor time that analysis takes, over the time that passes
    lost_samples: int  # on the link, or because analysis fell behind
    warnings: tuple[str, ...]
    is_file: bool = False  # so that no electrode can be touched

    @property
    def best_column(self) -> int | None:
        quality = self.readings.quality
        if self.info is None or quality is None or quality.best_lead is None:
            return None
        return self.info.leads.index(quality.best_lead)
