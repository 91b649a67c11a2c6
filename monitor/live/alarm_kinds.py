"""Every alarm that there is, and how it behaves."""

from dataclasses import dataclass

from leadwatch.dsp.results import Event
from leadwatch.monitor.live.snapshot import Priority


@dataclass(frozen=True)
class Kind:
    title: str
    priority: Priority
    technical: bool = False
    latches: bool = False  # stays, once over, until it is acknowledged
    once_sustained: bool = False  # a short one is only named, like a pattern
    sounds: bool = True
    when_over: str = ""  # what to say of its end, if "ended" would read badly


# In order of urgency.
KINDS = {
    "asystole": Kind("Asystole", "high", latches=True),
    "ventricular_fibrillation": Kind("Ventricular fibrillation", "high", latches=True),
    "ventricular_tachycardia": Kind("Ventricular tachycardia", "high", latches=True),
    "wide_complex_tachycardia": Kind("Wide-complex tachycardia", "high", latches=True),
    "bradycardia": Kind("Bradycardia", "medium"),
    "tachycardia": Kind("Tachycardia", "medium"),
    "pause": Kind("Pause", "medium"),
    "ventricular_run": Kind("Ventricular run", "medium", once_sustained=True),
    "supraventricular_tachycardia": Kind(
        "Supraventricular tachycardia", "medium", once_sustained=True
    ),
    "st_elevation": Kind("ST elevation", "medium"),
    "st_depression": Kind("ST depression", "medium"),
    "long_qt": Kind("Long QT", "medium"),
    "source_failed": Kind("Source failed", "medium", technical=True),
    "link_lost": Kind("Link lost", "medium", technical=True),
    "all_leads_off": Kind("All leads off", "medium", technical=True),
    "frozen_signal": Kind("Signal frozen", "medium", technical=True),
    "not_ecg": Kind("Not an ECG", "medium", technical=True),
    "analysis_stalled": Kind("Analysis stalled", "medium", technical=True),
    "internal_error": Kind("Internal error", "medium", technical=True, latches=True),
    "recording_failed": Kind("Recording failed", "medium", technical=True),
    "no_signal": Kind("No signal", "medium", technical=True),
    "not_armed": Kind(
        "Alarms not yet armed",
        "medium",
        technical=True,
        sounds=False,
        when_over="Rhythm alarms armed",
    ),
    "atrial_fibrillation": Kind("Atrial fibrillation", "low"),
    "too_noisy": Kind("Too noisy to analyse", "low", technical=True),
    "lead_off": Kind("Lead off", "low", technical=True),
    "battery_low": Kind("Battery low", "low", technical=True),
    "publishing_failed": Kind("Publishing failed", "low", technical=True),
    "partly_armed": Kind(
        "Partly armed", "low", technical=True, sounds=False, when_over="All is armed"
    ),
}
URGENCY = {kind: rank for rank, kind in enumerate(KINDS)}
LIFE_THREATENING = tuple(kind for kind, each in KINDS.items() if each.priority == "high")
# Events that are named and recorded, and never sound: they may come and go all day.
PATTERNS = {
    "ventricular_bigeminy": "Ventricular bigeminy",
    "ventricular_trigeminy": "Ventricular trigeminy",
    "paced": "Paced rhythm",
}


def subject_of(event: Event) -> tuple[str, str]:
    """What an event's end shares with its beginning. Each lead comes off by itself."""
    return event.kind, event.detail if event.kind == "lead_off" else ""


def title_of(kind: str) -> str:
    """The name that people are shown for any kind of event or alarm."""
    if kind in KINDS:
        return KINDS[kind].title
    return PATTERNS.get(kind) or kind.replace("_", " ").capitalize()
