"""The signals that the pipeline accepts, and the limits that those who read its results share."""

from leadwatch.dsp.errors import LeadwatchError

MIN_FS_HZ, MAX_FS_HZ = 50, 4000
MAX_LEADS = 16
SHORTEST_EPISODE_S = 30.0  # of atrial fibrillation, by convention


def check_limits(name: str, fs_hz: float, lead_count: int) -> None:
    """Refuse a rate or a number of leads out of range; `name` says whose they are."""
    if not MIN_FS_HZ <= fs_hz <= MAX_FS_HZ:
        raise LeadwatchError(
            f"{name} has a sampling rate of {fs_hz:g} Hz, but Leadwatch works from {MIN_FS_HZ} to "
            f"{MAX_FS_HZ} Hz. If that rate is wrong, give the true one with --fs; else resample."
        )
    if not 1 <= lead_count <= MAX_LEADS:
        raise LeadwatchError(
            f"{name} has {lead_count} leads, but Leadwatch takes 1 to {MAX_LEADS}. "
            "Choose them with --leads, for example --leads I,II."
        )
