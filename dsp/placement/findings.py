"""All that one check found, before it is put into words."""

from dataclasses import dataclass, field

from dsp.placement.faults import Fault


@dataclass
class Findings:
    """Leads are given by name."""

    faults: list[Fault] = field(default_factory=list)  # the worst first
    judged: list[str] = field(default_factory=list)  # the leads whose noise could be graded
    too_short_s: float | None = None
    has_no_beats: bool = False
    lost_share: float = 0.0  # of the time, in every lead at once, if that is enough to matter
    illegible: list[str] = field(default_factory=list)
    reversal: str | None = None
    confidence: float | None = None
    duplicates: list[tuple[str, str]] = field(default_factory=list)
    upside_down: list[str] = field(default_factory=list)
    small_qrs_mv: float | None = None
    are_limbs_checked: bool = False  # for swaps
    is_chest_checked: bool = False

    @property
    def serious(self) -> list[Fault]:
        return [fault for fault in self.faults if fault.status != "fair"]
