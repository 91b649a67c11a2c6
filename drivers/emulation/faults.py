"""What real links do, on request."""

import math
import re
from dataclasses import dataclass

from leadwatch.dsp.errors import LeadwatchError

KINDS = ("loss", "corrupt", "chatter", "split", "stall", "silence", "unplug", "lead-off")
HABITS = ("stale", "restart", "pairing", "drops-unpaired", "connected", "unadvertised")
_DEFAULT_DURATION_S = 1.0
_NUMBER = r"(\d{1,9}(?:\.\d*)?|\.\d+)"


@dataclass(frozen=True)
class Fault:
    """Times are seconds of the recording."""

    kind: str
    start_s: float
    duration_s: float = math.inf

    def covers(self, time_s: float) -> bool:
        return self.start_s <= time_s < self.start_s + self.duration_s


def parse_fault(text: str) -> Fault:
    """A fault from `KIND:START[:SECONDS]`, or a habit from its name."""
    if (text := text.strip().lower()) in HABITS:
        return Fault(text, 0.0)
    parts = re.fullmatch(rf"([a-z-]+):{_NUMBER}(?::{_NUMBER})?", text)
    if parts is None or parts[1] not in KINDS:
        raise LeadwatchError(
            f"{text!r} is not a fault. Write KIND:START[:SECONDS], such as unplug:10:3. "
            f"The kinds are {', '.join(KINDS)}. These take no time: {', '.join(HABITS)}."
        )
    return Fault(parts[1], float(parts[2]), float(parts[3] or _DEFAULT_DURATION_S))
