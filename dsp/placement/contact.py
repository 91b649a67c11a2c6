"""From the leads that carry nothing to the electrodes that have lost contact."""

from collections.abc import Collection, Sequence

from leadwatch.dsp.leads import CHEST, ELECTRODE_WEIGHTS, ELECTRODES, LIMB
from leadwatch.dsp.placement.faults import EVERYWHERE
from leadwatch.dsp.placement.sources import Source

_LIMB_ELECTRODES = ELECTRODES[:3]


def leads_through(electrodes: Collection[str], leads: Sequence[str]) -> tuple[str, ...]:
    """The leads that any of these electrodes enters."""
    return tuple(
        x for x in leads if any(name in electrodes for name in ELECTRODE_WEIGHTS.get(x, ()))
    )


def behind(dead: Sequence[str], leads: Sequence[str]) -> list[Source]:
    """The fewest sources that account for these of `leads` being dead."""
    if len(dead) == len(leads) > 1:
        return [EVERYWHERE]
    limb = _limb_sources(dead, leads)
    chest = [lead for lead in leads if lead in CHEST]
    # With a limb electrode goes the reference of every chest lead.
    if limb and all(lead in dead for lead in chest):
        chest = []
    others = [Source((), (lead,)) for lead in dead if lead not in ELECTRODE_WEIGHTS]
    return [*limb, *(Source((lead,), (lead,)) for lead in chest if lead in dead), *others]


def _limb_sources(dead: Sequence[str], leads: Sequence[str]) -> list[Source]:
    silent = tuple(lead for lead in LIMB if lead in dead)
    if not silent:
        return []
    suspects = [name for name in _LIMB_ELECTRODES if leads_through([name], silent) == silent]
    # A recorder that computes the other limb leads from I and II keeps them alive regardless.
    for witnesses in (LIMB, LIMB[:3], LIMB[:2]):
        live = [lead for lead in witnesses if lead in leads and lead not in dead]
        if unproven := tuple(name for name in suspects if not leads_through([name], live)):
            return [Source(unproven, silent)]
    if len(silent) == sum(lead in LIMB for lead in leads):
        return [Source(_LIMB_ELECTRODES, silent)]
    return [Source((), silent)]
