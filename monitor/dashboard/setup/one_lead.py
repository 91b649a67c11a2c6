"""Where the electrodes of a one-lead device go. Its signal cannot say which of them is at fault."""

from dataclasses import dataclass
from functools import lru_cache

from leadwatch.drivers.devices.catalogue import load_profile, split_spec
from leadwatch.drivers.devices.profile import Profile
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.dsp.leads import TWELVE

_INVERT = "If the beats point down, choose Electrodes, Invert or calibrate."


@dataclass(frozen=True)
class Guide:
    electrodes: tuple[tuple[str, str], ...]  # each with its part; none for a strap
    note: str


STRAP = Guide((), f"Wet the strap and wear it snugly, just under the chest muscles. {_INVERT}")
_BOARDS = {
    "I": Guide((("RA", "Minus input"), ("LA", "Plus input"), ("RL", "Reference")), _INVERT),
    "II": Guide((("RA", "Minus input"), ("LL", "Plus input"), ("RL", "Reference")), _INVERT),
    "III": Guide((("LA", "Minus input"), ("LL", "Plus input"), ("RL", "Reference")), _INVERT),
}
# Such boards label their three cables RA, LA and RL, which makes lead I.
_UNNAMED = Guide(
    _BOARDS["I"].electrodes, f"For taller beats, move LA to the lowest left rib. {_INVERT}"
)


def guide_for(spec: str, leads: tuple[str, ...] | None) -> Guide | None:
    """None unless there is one lead. With no `leads` yet, the profile says what to expect."""
    profile = _profile(spec)
    if not leads and profile:  # a board may send nothing until its electrodes are on
        table = profile.frame[0] if profile.frame else profile
        leads = table.leads or table.channels or ("ECG",)
    if not leads or len(leads) > 1:
        return None
    if profile and profile.protocol in ("polar", "movesense"):
        return STRAP
    return _BOARDS.get(leads[0]) if leads[0] in TWELVE else _UNNAMED


@lru_cache(maxsize=64)
def _profile(spec: str) -> Profile | None:
    try:
        return load_profile(parts[0]) if (parts := split_spec(spec)) else None
    except LeadwatchError:  # the session says so
        return None
