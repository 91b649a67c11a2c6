"""What the pipeline reports. Times are seconds from the first sample.

A number that cannot be trusted is None, or NaN inside an array. Arrays have one entry a lead.
"""

from dataclasses import dataclass, field
from typing import Literal

from leadwatch.dsp.arrays import FloatArray

COHERENCE_EVERY_S = 2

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
    """A beat as first announced, before its window has been graded.

    Attributes:
        time_s: The QRS complex's main peak, in seconds.
        reported_s: The time of the newest sample that had been used.
        confidence: The chance that it is a beat, up to 1.
        ventricular: The chance, from its shape alone, that it is ventricular.
    """

    time_s: float
    reported_s: float
    confidence: float
    ventricular: float = 0.0


@dataclass(frozen=True, slots=True)
class Beat:
    """A beat whose label and best lead are settled.

    Attributes:
        time_s: The QRS complex's main peak, in seconds.
        reported_s: The time of the newest sample that had been used to announce it.
        rr_ms: Since the beat before; None after a gap.
        label: V, Q, or N for any beat of class N, S or P.
        best_lead: The lead chosen once this beat's quality was known.
        gmsc: Of the last 10 s, from 0 to 1; None with fewer than two independent leads.
        shape: Beats that share a template share this number.
        trusted: Whether the best lead was good or fair.
        beat_class: N conducted, S early from above the ventricles, V, P paced, or Q cannot tell.
        morphology: Like `shape`, but the S and the V beats of a shape have numbers of their own.
    """

    time_s: float
    reported_s: float
    rr_ms: float | None
    label: Label
    best_lead: str
    gmsc: float | None
    shape: int | None
    trusted: bool
    beat_class: BeatClass = "Q"
    morphology: int | None = None


@dataclass(frozen=True, slots=True)
class Quality:
    """Every lead's noise over one beat, or over a second with no beat. Windows tile the signal.

    Attributes:
        start_s: Where the window begins, in seconds.
        end_s: Where it ends.
        noise_uv: RMS of the noise in 5 to 45 Hz. Every µV array is NaN for a source in counts.
        snr_db: Cardiac power over noise power, in that band.
        wander_uv: RMS of the noise below 1 Hz.
        motion_uv: The same in 1 to 5 Hz.
        muscle_uv: The same above 45 Hz.
        mains_uv: The same at the mains frequency.
        status: Good, fair, poor or off.
        cause: What troubles each lead most; None while it is good.
        best_lead: None while no lead is good or fair.
    """

    start_s: float
    end_s: float
    noise_uv: FloatArray
    snr_db: FloatArray
    wander_uv: FloatArray
    motion_uv: FloatArray
    muscle_uv: FloatArray
    mains_uv: FloatArray
    status: tuple[Status, ...]
    cause: tuple[Cause | None, ...]
    best_lead: str | None


@dataclass(frozen=True, slots=True)
class Coherence:
    """Coherence between the independent leads that are not off, over the 10 s before `end_s`.

    Attributes:
        end_s: In seconds.
        gmsc: The mean over 5 to 45 Hz; None, with empty arrays, below two leads.
        frequency_hz: Where `spectrum` is given.
        spectrum: GMSC at each frequency, from 0 to 1.
        leads: Those that were used.
        pairs: The mean magnitude-squared coherence of each pair of `leads`.
        noise_score: Out-of-band noise, from 0 to 10.
    """

    end_s: float
    gmsc: float | None
    frequency_hz: FloatArray
    spectrum: FloatArray
    leads: tuple[str, ...]
    pairs: FloatArray
    noise_score: int | None


@dataclass(frozen=True, slots=True)
class Rate:
    """The heart rate, reported every second.

    Attributes:
        time_s: In seconds.
        bpm: Beats a minute; None where it cannot be trusted.
        rhythm: The underlying rhythm.
    """

    time_s: float
    bpm: float | None
    rhythm: Rhythm = "unreadable"


@dataclass(frozen=True, slots=True)
class Event:
    """Reported when it begins, with no end, and again, otherwise equal, when it ends.

    Attributes:
        start_s: Its true start, in seconds, which is before it is reported.
        end_s: None while it lasts.
        reported_s: When it was raised.
        kind: As in events.csv.
        detail: For example the lead that is off. An ST or QT event ends with its final one.
    """

    start_s: float
    end_s: float | None
    reported_s: float
    kind: EventKind
    detail: str = ""


@dataclass(frozen=True, slots=True)
class Estimate:
    """A measurement, and the 95 % range by which the present noise may have moved it.

    Attributes:
        value: In the unit that the field's name gives.
        plus_minus: Half the range, in that unit.
    """

    value: float
    plus_minus: float


@dataclass(frozen=True, slots=True)
class StLevels:
    """One lead's ST level in µV at J, J + RR/16 and J + RR/8.

    Attributes:
        j: At J.
        m: At J + RR/16.
        e: At J + RR/8.
    """

    j: Estimate | None
    m: Estimate | None
    e: Estimate | None


@dataclass(frozen=True, slots=True)
class Borders:
    """Wave borders over all leads, in seconds from a beat's `time_s`.

    Attributes:
        p_onset_s: None with no P wave.
        p_offset_s: The same.
        qrs_onset_s: The earliest in any lead.
        qrs_offset_s: The J point: the latest in any lead.
        t_offset_s: None where the end of the T wave is not clear.
    """

    p_onset_s: float | None
    p_offset_s: float | None
    qrs_onset_s: float
    qrs_offset_s: float
    t_offset_s: float | None


@dataclass(frozen=True, slots=True)
class MedianComplex:
    """The typical beat.

    Attributes:
        time_s: Of each row, from a beat's `time_s`.
        samples: One column a lead, in mV or counts; NaN for a lead that is off.
        beat_count: How many beats were averaged.
    """

    time_s: FloatArray
    samples: FloatArray
    beat_count: int


@dataclass(frozen=True, slots=True, kw_only=True)
class Measurements:
    """What was measured on the median complex of one strip.

    Attributes:
        start_s: Where the strip begins, in seconds.
        end_s: Where it ends.
        rate_bpm: Its mean rate, in beats a minute.
        pr_ms: From P onset to QRS onset.
        qrs_ms: From QRS onset to J.
        qt_ms: From QRS onset to the end of T.
        qtc_bazett_ms: QT over the square root of RR in seconds.
        qtc_fridericia_ms: QT over the cube root.
        p_axis_deg: The P wave's axis in the frontal plane.
        qrs_axis_deg: That of the QRS.
        t_axis_deg: That of the T wave.
        st_uv: By lead, against the level at QRS onset.
        borders: None if the QRS was not measured.
        median: The complex that was measured.
        missing: Why each missing value is, by its field's name. Under "st_episodes", why this
            source gives none.
    """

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
    missing: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class ElectrodeState:
    """How one electrode stands now.

    Attributes:
        status: Unknown where the leads cannot single it out.
        cause: None while it is good.
    """

    status: Literal["good", "fair", "poor", "off", "unknown"]
    cause: Literal["off", "loose", "muscle", "wander", "mains"] | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Check:
    """The lead-placement check of one strip.

    Attributes:
        start_s: Where the stretch that was checked begins, in seconds.
        end_s: Where it ends.
        acceptable: Whether every lead can be read. None: cannot tell, and `reasons` says why.
        ready: Acceptable, with nothing left to fix.
        reasons: Sentences that say what is wrong.
        advice: Actions, the most useful first.
        electrodes: Those that the leads involve, by name.
        bad_electrodes: Those to blame.
        reversal: The cables that have changed places, such as "LA-RA".
        reversal_confidence: Its probability.
        duplicates: Pairs of channels that carry the same signal.
        upside_down: Leads that are worn the wrong way round.
        snr_db: By lead; None for one that is off.
    """

    start_s: float
    end_s: float
    acceptable: bool | None
    ready: bool = False
    reasons: tuple[str, ...] = ()
    advice: tuple[str, ...] = ()
    electrodes: dict[str, ElectrodeState] = field(default_factory=dict)
    bad_electrodes: tuple[str, ...] = ()
    reversal: str | None = None
    reversal_confidence: float | None = None
    duplicates: tuple[tuple[str, str], ...] = ()
    upside_down: tuple[str, ...] = ()
    snr_db: dict[str, float | None] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class OverallRhythm:
    """One word for the whole signal, in the sense of the PhysioNet Challenge 2017.

    Attributes:
        end_s: The signal's length, in seconds.
        rhythm: Sinus, atrial_fibrillation, other or unreadable.
    """

    end_s: float
    rhythm: RhythmWord


@dataclass(slots=True)
class Results:
    """What became known while one block was processed, each list in order of time.

    Attributes:
        detections: Beats, as soon as they are found.
        beats: The same beats, about one beat later, with their classes.
        quality: A window for each beat, or second with none.
        coherence: Every 2 s.
        rates: Every second.
        events: Those that began, and those that ended.
        measurements: Every `Options.measure_every_s`.
        checks: Every `Options.check_every_s`.
        denoised: Consecutive runs of samples. They lag the input, but never skip or shift one.
        overall: One, from `Pipeline.finish`.
        warnings: Sentences for the user, each given once.
    """

    detections: list[Detection] = field(default_factory=list)
    beats: list[Beat] = field(default_factory=list)
    quality: list[Quality] = field(default_factory=list)
    coherence: list[Coherence] = field(default_factory=list)
    rates: list[Rate] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    measurements: list[Measurements] = field(default_factory=list)
    checks: list[Check] = field(default_factory=list)
    denoised: list[FloatArray] = field(default_factory=list)
    overall: list[OverallRhythm] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
