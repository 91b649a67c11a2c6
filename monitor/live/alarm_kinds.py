"""Every alarm that there is, and how it behaves."""

from dataclasses import dataclass

from leadwatch.monitor.live.snapshot import Priority


@dataclass(frozen=True)
class Kind:
    title: str
    priority: Priority
    technical: bool = False
    latches: bool = False  # stays, once over, until it is acknowledged


# In order of urgency.
KINDS = {
    "asystole": Kind("Asystole", "high", latches=True),
    "ventricular_fibrillation": Kind("Ventricular fibrillation", "high", latches=True),
    "ventricular_tachycardia": Kind("Ventricular tachycardia", "high", latches=True),
    "bradycardia": Kind("Bradycardia", "medium"),
    "tachycardia": Kind("Tachycardia", "medium"),
    "pause": Kind("Pause", "medium"),
    "source_failed": Kind("Source failed", "medium", technical=True),
    "link_lost": Kind("Link lost", "medium", technical=True),
    "all_leads_off": Kind("All leads off", "medium", technical=True),
    "analysis_stalled": Kind("Analysis stalled", "medium", technical=True),
    "internal_error": Kind("Internal error", "medium", technical=True, latches=True),
    "recording_failed": Kind("Recording failed", "medium", technical=True),
    "no_signal": Kind("No signal", "medium", technical=True),
    "too_noisy": Kind("Too noisy to analyse", "low", technical=True),
    "lead_off": Kind("Lead off", "low", technical=True),
    "battery_low": Kind("Battery low", "low", technical=True),
    "publishing_failed": Kind("Publishing failed", "low", technical=True),
}
URGENCY = {kind: rank for rank, kind in enumerate(KINDS)}
