"""One call for a whole array."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from leadwatch._pipeline import Pipeline, lead_names
from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.dsp.leads import independent_columns
from leadwatch.dsp.limits import check_limits
from leadwatch.dsp.options import DenoiseMethod, Options
from leadwatch.dsp.quality.gmsc import SHORTEST_S, coherence
from leadwatch.dsp.results import Coherence

_MOST_MISSING_SHARE = 0.2


def gmsc(samples: ArrayLike, fs_hz: float, leads: Sequence[str] | None = None) -> Coherence:
    """The generalised magnitude-squared coherence of 4 s or more, one column a lead.

    Flat, mostly missing and duplicate leads are left out, and so are derived ones if `leads`
    names them.
    """
    table, names = _table(samples, fs_hz, leads)
    if len(table) < round(SHORTEST_S * fs_hz):
        raise LeadwatchError(
            f"GMSC needs {SHORTEST_S:g} s or more, but the samples last {len(table) / fs_hz:.3g} s."
        )
    live = {}
    for name, signal in zip(names, table.T, strict=True):
        known = np.flatnonzero(np.isfinite(signal))
        if len(known) > (1 - _MOST_MISSING_SHARE) * len(signal) and np.ptp(signal[known]) > 0:
            live[name] = np.interp(np.arange(len(signal)), known, signal[known])
    kept = [list(live)[column] for column in independent_columns(list(live))]
    by_lead = np.array([live[name] for name in kept]).reshape(len(kept), len(table))
    return coherence(by_lead, float(fs_hz), kept, len(table) / fs_hz)


def denoise(
    samples: ArrayLike,
    fs_hz: float,
    leads: Sequence[str] | None = None,
    *,
    method: DenoiseMethod = "wiener",
) -> FloatArray:
    """The samples, in mV, with their noise reduced: the same shape, aligned sample for sample."""
    table, names = _table(samples, fs_hz, leads)
    stream = Pipeline(fs_hz, names, options=Options(denoise=True, denoise_method=method))
    runs = [table[:0], *stream.push(table).denoised, *stream.finish().denoised]
    return np.concatenate(runs).reshape(np.shape(samples))


def _table(
    samples: ArrayLike, fs_hz: float, leads: Sequence[str] | None
) -> tuple[FloatArray, tuple[str, ...]]:
    table = np.asarray(samples, dtype=float)
    table = table[:, None] if table.ndim == 1 else table
    if table.ndim != 2 or table.shape[1] > max(len(table), 16):
        raise LeadwatchError(
            f"The samples have the shape {table.shape}. Give one row a sample, one column a lead."
        )
    count = table.shape[1]
    check_limits("The signal", fs_hz, count)
    names = lead_names([str(at + 1) for at in range(count)] if leads is None else leads)
    if len(names) != count:
        raise LeadwatchError(f"There are {count} columns but {len(names)} lead names. Name each.")
    return table, names
