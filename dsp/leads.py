"""The lead system: standard names, and how leads are made from electrodes."""

from collections.abc import Sequence

CHEST = ("V1", "V2", "V3", "V4", "V5", "V6")
LIMB = ("I", "II", "III", "aVR", "aVL", "aVF")
TWELVE = (*LIMB, *CHEST)
INDEPENDENT = ("I", "II", *CHEST)
ELECTRODES = ("RA", "LA", "LL", *CHEST)

# Each standard lead as a weighted sum of electrode potentials.
ELECTRODE_WEIGHTS: dict[str, dict[str, float]] = {
    "I": {"LA": 1, "RA": -1},
    "II": {"LL": 1, "RA": -1},
    "III": {"LL": 1, "LA": -1},
    "aVR": {"RA": 1, "LA": -1 / 2, "LL": -1 / 2},
    "aVL": {"LA": 1, "RA": -1 / 2, "LL": -1 / 2},
    "aVF": {"LL": 1, "RA": -1 / 2, "LA": -1 / 2},
    **{lead: {lead: 1, "RA": -1 / 3, "LA": -1 / 3, "LL": -1 / 3} for lead in CHEST},
}

_SPELLING = {name.lower(): name for name in TWELVE}


def standard_name(name: str) -> str:
    """The usual spelling of one of the twelve leads; any other name as it is."""
    return _SPELLING.get(name.strip().lower(), name)


def independent_columns(leads: Sequence[str]) -> list[int]:
    """The columns left when derived leads are dropped: any two limb leads give the other four."""
    limb = [leads.index(name) for name in LIMB if name in leads]
    return [column for column in range(len(leads)) if column not in limb[2:]]
