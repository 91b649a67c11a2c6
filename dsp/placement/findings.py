"""All that one check found, before it is put into words."""

from dataclasses import dataclass, field
from typing import NamedTuple

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.leads import LIMB, TWELVE
from leadwatch.dsp.placement.faults import Fault
from leadwatch.dsp.placement.swaps import GROUND_SWAPS


class Wiring(NamedTuple):
    """What the shape of the beat says of the cables."""

    reversal: str | None = None
    confidence: float | None = None
    upside_down: tuple[str, ...] = ()
    are_limbs_checked: bool = False  # for swaps
    is_chest_checked: bool = False
    is_clearly_right: bool = False  # so that another strip of the same shape would say the same


@dataclass
class Findings:
    """Leads are given by name."""

    faults: list[Fault] = field(default_factory=list)  # the worst first
    judged: list[str] = field(default_factory=list)  # the leads whose noise could be graded
    too_short_s: float | None = None
    has_no_beats: bool = False
    lost_share: float = 0.0  # of the time, in every lead at once, if that is enough to matter
    illegible: list[str] = field(default_factory=list)
    duplicates: list[tuple[str, str]] = field(default_factory=list)
    small_qrs_mv: float | None = None
    wiring: Wiring = field(default_factory=Wiring)
    fair_mv: FloatArray | None = None  # by lead and band, the noise from which a source is fair
    is_marginal: bool = False  # nearly illegible, or nearly too small
    faint: list[str] = field(default_factory=list)  # poor leads with no electrode to blame

    @property
    def serious(self) -> list[Fault]:
        return [fault for fault in self.faults if fault.status != "fair"]

    @property
    def is_limb_off(self) -> bool:
        names = (name for f in self.faults if f.status == "off" for name in f.source.name)
        return any(name in ("RA", "LA", "LL", *LIMB) for name in names)

    @property
    def acceptable(self) -> bool | None:
        """Whether every lead can be read. Cables that have changed places leave them readable."""
        is_lead_lost = (
            any(fault.status == "off" for fault in self.faults)
            or self.wiring.reversal in GROUND_SWAPS
            or any(second in TWELVE for _, second in self.duplicates)
        )
        if is_lead_lost or self.illegible or (self.has_no_beats and self.serious):
            return False
        return True if self.judged else None

    @property
    def is_ready(self) -> bool:
        is_miswired = self.wiring.reversal or self.duplicates or self.wiring.upside_down
        is_weak = self.lost_share or self.small_qrs_mv is not None
        return bool(self.acceptable) and not (self.serious or is_miswired or is_weak)
