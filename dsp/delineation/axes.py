"""The axes of P, QRS and T in the frontal plane, each with its range."""

import math
from functools import lru_cache

import numpy as np

from leadwatch.dsp.arrays import FloatArray, IntArray
from leadwatch.dsp.compiled import brief_kernel
from leadwatch.dsp.delineation.amplitudes import ERRORS, VALUE, Amplitudes

_AUGMENTED = math.sqrt(3) / 2
# The direction of each limb lead in degrees, and its gain.
_LIMB_LEADS = {
    "I": (0, 1.0),
    "II": (60, 1.0),
    "III": (120, 1.0),
    "aVR": (-150, _AUGMENTED),
    "aVL": (-30, _AUGMENTED),
    "aVF": (90, _AUGMENTED),
}
_LEAD_VECTORS = {
    name: (gain * math.cos(math.radians(angle)), gain * math.sin(math.radians(angle)))
    for name, (angle, gain) in _LIMB_LEADS.items()
}


def axes_deg(
    amplitudes: Amplitudes, rows: IntArray, leads: tuple[str, ...]
) -> list[tuple[float, float]]:
    """Each angle and its range, from two limb leads among `rows`; none without two.

    Any two give the same angle as I and aVF scaled by 2/√3.
    """
    if len(leads) < 2 or not (plane := _plane(leads, tuple(rows.tolist()))):
        return []
    limb, to_plane = plane
    found = amplitudes.areas(limb)
    return [_axis(found, wave, to_plane) for wave in range(3)]


@lru_cache(maxsize=256)
def _plane(leads: tuple[str, ...], rows: tuple[int, ...]) -> tuple[IntArray, FloatArray] | None:
    """The two limb leads among `rows`, and the matrix that makes x and y of them."""
    limb = [row for row in rows if leads[row] in _LEAD_VECTORS]
    if len(limb) < 2:
        return None
    inverse = np.linalg.inv([_LEAD_VECTORS[leads[row]] for row in limb])
    return np.array(limb), np.ascontiguousarray(inverse, np.float64)


@brief_kernel
def _axis(found: FloatArray, wave: int, to_plane: FloatArray) -> tuple[float, float]:
    a, b, c, d = to_plane[0, 0], to_plane[0, 1], to_plane[1, 0], to_plane[1, 1]
    one, other = found[0, wave], found[1, wave]
    x, y = a * one[VALUE] + b * other[VALUE], c * one[VALUE] + d * other[VALUE]
    across, along, square = 0.0, 0.0, x * x + y * y
    for source in range(ERRORS, len(one)):
        dx, dy = a * one[source] + b * other[source], c * one[source] + d * other[source]
        across += (x * dy - y * dx) ** 2
        along += (x * dx + y * dy) ** 2
    # The true vector may be shorter than this one, and is then turned further.
    length = math.sqrt(max(square * square - along / 2, 0.0))
    turn = math.atan2(math.sqrt(across), length) if length else math.pi
    return math.degrees(math.atan2(y, x)), math.degrees(turn)
