"""How many processes to use when the user does not say."""

import math
import os
from pathlib import Path

from leadwatch.dsp.errors import LeadwatchError

_CGROUP_QUOTA = Path("/sys/fs/cgroup/cpu.max")


def default_jobs() -> int:
    """LEADWATCH_JOBS, else the number of cores that this process may use."""
    if stated := os.environ.get("LEADWATCH_JOBS", "").strip():
        if not stated.isdecimal() or int(stated) < 1:
            raise LeadwatchError(
                f"LEADWATCH_JOBS is {stated!r:.40}. Set it to a whole number from 1, or unset it."
            )
        return int(stated)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    try:  # a container sees all its host's cores, but may be allowed only a few
        quota, period = map(int, _CGROUP_QUOTA.read_text().split())
    except (OSError, ValueError):
        return cores or 1
    return min(cores or 1, math.ceil(quota / period))
