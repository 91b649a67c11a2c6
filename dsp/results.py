"""What the pipeline reports. Times are seconds from the first sample.

A number that cannot be trusted is None, or NaN inside an array. Arrays have one entry a lead.
"""

from dataclasses import dataclass, field
from typing import Literal

from leadwatch.dsp.arrays import FloatArray

Label = Literal["N", "V", "Q"]
BeatClass = Literal["N", "S", "V", "P", "Q"]
Status = Literal["good", "fair", "poor", "off"]
Cause = Literal["wander", "motion", "muscle", "mains", "off"]
EventKind = Literal[
    "asystole",
    "ventricular_fibrillation",
    "ventricular_tachycardia",
    "bradycardia",
    "tachycardia",
    "pause",
    "lead_off",  # detail: the lead
    "too_noisy",  # rhythm alarms are blind
    "gap",
    "wide_complex_tachycardia",  # with no normal beat to compare with
    "not_ecg",
    "frozen_signal",
    "atrial_fibrillation",  # detail: "flutter", where that shows
    "supraventricular_tachycardia",
    "ventricular_run",
    "ventricular_bigeminy",
    "ventricular_trigeminy",
    "paced",
    "st_elevation",  # detail: the leads and the largest shift
    "st_depression",
    "long_qt",
]
# The underlying rhythm. Runs, patterns and alarms are events on top of it.
Rhythm = Literal["sinus", "atrial_fibrillation", "atrial_flutter", "paced", "other", "unreadable"]
RhythmWord = Literal["sinus", "atrial_fibrillation", "other", "unreadable"]


@dataclass(frozen=True, slots=True)
class Detection:
    """A beat as first announced, before its window has been judged."""

    time_s: float
    reported_s: float
    confidence: float  # 0 to 1
    ventricular: float = 0.0  # the chance, from its shape alone, that the beat is ventricular


@dataclass(frozen=True, slots=True)
class Beat:
    """A beat whose label and best lead are settled."""

    time_s: float
    reported_s: float
    rr_ms: float | None
    label: Label
    best_lead: str
    gmsc: float | None
    shape: int | None  # beats that share a template share this number
    trusted: bool  # the best lead was good or fair
    beat_class: BeatClass = "Q"  # `label` is N for N, S and P
    morphology: int | None = None  # the class of its shape; None if it is like no other beat


@dataclass(frozen=True, slots=True)
class Quality:
    """Every lead's noise over one beat, or over a second with no beat. Windows tile the signal."""

    start_s: float
    end_s: float
    noise_uv: FloatArray  # the µV arrays are NaN for a source in counts
    snr_db: FloatArray
    wander_uv: FloatArray
    motion_uv: FloatArray
    muscle_uv: FloatArray
    mains_uv: FloatArray
    status: tuple[Status, ...]
    cause: tuple[Cause | None, ...]  # None while the lead is good
    best_lead: str | None  # None while no lead is good or fair


@dataclass(frozen=True, slots=True)
class Coherence:
    """Coherence between the independent leads that are not off, over the 10 s before `end_s`."""

    end_s: float
    gmsc: float | None  # mean over 5 to 45 Hz; None, with empty arrays, below two leads
    frequency_hz: FloatArray
    spectrum: FloatArray
    leads: tuple[str, ...]
    pairs: FloatArray  # mean magnitude-squared coherence of each pair of `leads`
    noise_score: int | None  # out-of-band noise, 0 to 10


@dataclass(frozen=True, slots=True)
class Rate:
    """The heart rate, reported every second."""

    time_s: float
    bpm: float | None
    rhythm: Rhythm = "unreadable"


@dataclass(frozen=True, slots=True)
class Event:
    """Reported when it begins, with no end, and again, otherwise equal, when it ends."""

    start_s: float
    end_s: float | None
    reported_s: float
    kind: EventKind
    detail: str = ""


@dataclass(frozen=True, slots=True)
class Estimate:
    """A measurement, and the 95 % range by which the present noise may have moved it."""

    value: float
    plus_minus: float


@dataclass(frozen=True, slots=True)
class StLevels:
    """One lead's ST level in µV at J, J + RR/16 and J + RR/8."""

    j: Estimate | None
    m: Estimate | None
    e: Estimate | None


@dataclass(frozen=True, slots=True)
class Borders:
    """Wave borders over all leads, in seconds from a beat's `time_s`."""

    p_onset_s: float | None
    p_offset_s: float | None
    qrs_onset_s: float
    qrs_offset_s: float
    t_offset_s: float | None


@dataclass(frozen=True, slots=True)
class MedianComplex:
    """The typical beat, in the source's unit and at its rate."""

    time_s: FloatArray  # from a beat's `time_s`
    samples: FloatArray  # one column a lead; NaN for a lead that is off
    beat_count: int


@dataclass(frozen=True, slots=True, kw_only=True)
class Measurements:
    """What was measured on the median complex of one strip."""

    start_s: float
    end_s: float
    rate_bpm: Estimate | None = None
    pr_ms: Estimate | None = None
    qrs_ms: Estimate | None = None
    qt_ms: Estimate | None = None
    qtc_bazett_ms: Estimate | None = None
    qtc_fridericia_ms: Estimate | None = None
    p_axis_deg: Estimate | None = None
    qrs_axis_deg: Estimate | None = None
    t_axis_deg: Estimate | None = None
    st_uv: dict[str, StLevels] = field(default_factory=dict)
    borders: Borders | None = None
    median: MedianComplex | None = None
    missing: dict[str, str] = field(default_factory=dict)  # why, by the missing field's name


@dataclass(frozen=True, slots=True)
class ElectrodeState:
    """How one electrode stands now."""

    status: Literal["good", "fair", "poor", "off", "unknown"]
    cause: Literal["off", "loose", "muscle", "wander", "mains"] | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Check:
    """The lead-placement check of one strip."""

    start_s: float
    end_s: float
    acceptable: bool | None  # None: cannot tell, and `reasons` says why
    ready: bool = False  # acceptable, with nothing left to fix
    reasons: tuple[str, ...] = ()
    advice: tuple[str, ...] = ()  # actions, the most useful first
    electrodes: dict[str, ElectrodeState] = field(default_factory=dict)  # those the leads involve
    bad_electrodes: tuple[str, ...] = ()
    reversal: str | None = None
    reversal_confidence: float | None = None
    duplicates: tuple[tuple[str, str], ...] = ()  # channels that carry the same signal
    upside_down: tuple[str, ...] = ()
    snr_db: dict[str, float | None] = field(default_factory=dict)  # by lead


@dataclass(slots=True)
class Results:
    """What became known while one block was processed, each list in order of time."""

    detections: list[Detection] = field(default_factory=list)
    beats: list[Beat] = field(default_factory=list)
    quality: list[Quality] = field(default_factory=list)
    coherence: list[Coherence] = field(default_factory=list)
    rates: list[Rate] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    measurements: list[Measurements] = field(default_factory=list)
    checks: list[Check] = field(default_factory=list)
    # Consecutive runs of denoised samples. They lag the input but never skip or shift a sample.
    denoised: list[FloatArray] = field(default_factory=list)
