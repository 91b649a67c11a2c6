"""What is wrong with an electrode, or with electrodes that cannot be told apart."""

import math
from dataclasses import dataclass
from typing import Literal

from leadwatch.dsp.placement.sources import Source

FaultCause = Literal["off", "loose", "muscle", "wander", "mains"]
EVERYWHERE = Source((), ())  # the ground electrode, the cable or the surroundings


@dataclass(frozen=True)
class Fault:
    source: Source
    status: Literal["fair", "poor", "off"]
    cause: FaultCause
    severity: float  # 1 at the limit for poor; it orders the advice

    @property
    def electrode(self) -> str | None:
        """The one electrode to blame, if the leads single one out."""
        return self.source.electrodes[0] if len(self.source.electrodes) == 1 else None


def off(source: Source) -> Fault:
    return Fault(source, "off", "off", math.inf)
