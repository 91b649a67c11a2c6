"""Large tables of weights are kept as text, which TOML reads a hundred times sooner than arrays."""

from functools import lru_cache

import numpy as np

from leadwatch.dsp.arrays import Singles


@lru_cache(maxsize=64)
def matrix(text: str) -> Singles:
    """One row a line."""
    return np.array(text.split(), np.float32).reshape(text.strip().count("\n") + 1, -1)


def as_text(values: Singles, digits: int = 4) -> str:
    """The TOML value that `matrix` reads."""
    rows = (" ".join(f"{value:.{digits}g}" for value in row) for row in np.atleast_2d(values))
    return "'''\n" + "\n".join(rows) + "\n'''"
