"""The algebra of two cables that have changed places."""

from collections.abc import Sequence
from functools import cache
from itertools import pairwise

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.leads import CHEST, ELECTRODE_WEIGHTS, ELECTRODES

LIMB_SWAPS = ("LA-RA", "RA-LL", "LA-LL")
CHEST_SWAPS = tuple(f"{first}-{second}" for first, second in pairwise(CHEST))
# An arm's potential is then never measured, so these cannot be undone.
GROUND_SWAPS = ("RA-RL", "LA-RL")


def lead_matrix(leads: Sequence[str]) -> FloatArray:
    """One row a lead and one column for each of ELECTRODES; zeros for a lead of another name."""
    rows = [ELECTRODE_WEIGHTS.get(lead, {}) for lead in leads]
    weights = [[row.get(name, 0.0) for name in ELECTRODES] for row in rows]
    return np.array(weights, float).reshape(len(leads), len(ELECTRODES))


def exchanged(reversal: str) -> list[int]:
    """The order of ELECTRODES once the two cables that `reversal` names have changed places."""
    order = list(range(len(ELECTRODES)))
    first, second = (ELECTRODES.index(name) for name in reversal.split("-"))
    order[first], order[second] = second, first
    return order


@cache
def correction(reversal: str, leads: tuple[str, ...]) -> FloatArray | None:
    """The matrix for which `samples @ matrix` undoes a swap; None where these leads cannot."""
    if reversal not in LIMB_SWAPS + CHEST_SWAPS:
        return None
    seen = lead_matrix(leads)
    wanted = seen[:, exchanged(reversal)]
    matrix = np.eye(len(leads))
    for lead in np.flatnonzero((wanted != seen).any(axis=1)):
        # Taken from one lead where possible, so that a missing sample spoils no other.
        row = _as_one_lead(wanted[lead], seen)
        matrix[lead] = np.round(wanted[lead] @ np.linalg.pinv(seen), 12) if row is None else row
    if np.allclose(wanted, seen) or not np.allclose(matrix @ seen, wanted):
        return None
    matrix.flags.writeable = False
    return matrix.T


def _as_one_lead(weights: FloatArray, seen: FloatArray) -> FloatArray | None:
    for sign in (1.0, -1.0):
        if (is_same := np.isclose(sign * seen, weights).all(axis=1)).any():
            return np.asarray(sign * np.eye(len(seen))[is_same.argmax()])
    return None
