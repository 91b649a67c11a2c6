"""CSV text made a whole column at a time: a day of twelve leads has ten million cells.

Cells are looked up in pieces of four bytes, padded with zeros that are squeezed out at the end.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from leadwatch.dsp.arrays import FloatArray

# The first axis runs over the pieces of a cell, whose last byte is a comma.
Cells = NDArray[np.uint32]

_PIECE_BYTES = 4
_GROUP = 1000  # three digits and a sign fill a piece
_UNSIGNED, _NEGATIVE, _INNER, _ABSENT = (kind * _GROUP for kind in range(4))
_LARGEST = 1e14  # its decimals still fit in 64 bits


def number_cells(values: ArrayLike, decimals: int, *, halves_up: bool = False) -> Cells:
    """As `number_cell` writes each, unless a value midway is to be rounded away from zero."""
    numbers = np.asarray(values, float)
    sizes = np.abs(numbers)
    is_unknown = ~(sizes < _LARGEST)
    sizes[is_unknown] = 0
    scale = 10**decimals
    steps = ((sizes if halves_up else rounded(sizes, decimals)) * scale + 0.5).astype(np.int64)
    rest = steps // scale
    fractions = steps - rest * scale
    fractions[is_unknown] = scale
    endings = _endings(decimals)
    group_count = (len(str(rest.max(initial=0))) + 2) // 3
    cells = np.empty((group_count + len(endings), *numbers.shape), np.uint32)
    endings.take(fractions, axis=1, out=cells[group_count:], mode="clip")
    leading = _NEGATIVE * ((numbers < 0) & (steps > 0))
    is_absent = is_unknown
    for piece in range(group_count - 1, 0, -1):
        above = rest // _GROUP
        places = rest - above * _GROUP + np.where(above > 0, _INNER, leading)
        places[is_absent] = _ABSENT
        _groups().take(places, out=cells[piece], mode="clip")
        rest, is_absent = above, above == 0
    rest += leading
    rest[is_absent] = _ABSENT
    _groups().take(rest, out=cells[0], mode="clip")
    return cells


def word_cells(words: Sequence[str], places: ArrayLike) -> Cells:
    """The word at each place. The words must be fit for CSV as they stand."""
    return _pieces([f"{word}," for word in words]).take(np.asarray(places), axis=1)


def side_by_side(cells: Cells) -> Cells:
    """The cells of values with one row a column of the table, as if they were one column."""
    return cells.swapaxes(0, 1).reshape(-1, *cells.shape[2:])


def lines(*columns: Cells) -> str:
    """A line for each row. The columns' rows may have several axes, which are broadcast."""
    shape = np.broadcast_shapes(*(column.shape[1:] for column in columns))
    pieces = np.concatenate([np.broadcast_to(each, (len(each), *shape)) for each in columns])
    pieces[-1] ^= _pieces([","])[0] ^ _pieces(["\n"])[0]
    return np.moveaxis(pieces, 0, -1).tobytes().translate(None, b"\0").decode()


def rounded(values: FloatArray, decimals: int) -> FloatArray:
    """Exactly as Python's `round` gives each."""
    scaled = values * 10**decimals
    steps = np.rint(scaled)
    # The product was itself rounded, so where it lies midway only Python can tell the side.
    is_midway = np.abs(scaled - steps) == 0.5
    steps /= 10**decimals
    steps[is_midway] = [round(value, decimals) for value in values[is_midway].tolist()]
    return np.asarray(steps)


@cache
def _groups() -> Cells:
    """Three digits: with none before them, with a minus, with more before them; and none."""
    forms = ("{}", "-{}", "{:03}")
    texts = [form.format(digits) for form in forms for digits in range(_GROUP)]
    return np.asarray(_pieces([*texts, ""])[0])


@cache
def _endings(decimals: int) -> Cells:
    """What follows the whole part: for each fraction, and then for an unknown number."""
    fractions = [f".{fraction:0{decimals}}," for fraction in range(10**decimals)]
    return _pieces([*(fractions if decimals else [","]), ","])


def _pieces(texts: Sequence[str]) -> Cells:
    encoded = [text.encode() for text in texts]
    width = -(-max(map(len, encoded)) // _PIECE_BYTES) * _PIECE_BYTES
    padded = b"".join(each.rjust(width, b"\0") for each in encoded)
    return np.ascontiguousarray(np.frombuffer(padded, np.uint32).reshape(len(texts), -1).T)
