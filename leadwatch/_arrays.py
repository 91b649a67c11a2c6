"""One call for a whole array."""

from collections.abc import Sequence
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from leadwatch._checks import as_choice, as_rate_hz, as_table
from leadwatch._pipeline import Pipeline
from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.dsp.leads import independent_columns
from leadwatch.dsp.options import DenoiseMethod, Options
from leadwatch.dsp.quality.gmsc import SHORTEST_S, coherence
from leadwatch.dsp.results import Coherence

_MOST_MISSING_SHARE = 0.2


def gmsc(samples: ArrayLike, fs_hz: float, leads: Sequence[str] | None = None) -> Coherence:
    """The generalised magnitude-squared coherence of the leads: near 1 if they are clean.

    Flat, mostly missing and duplicate leads are left out, and so are derived ones if `leads`
    names them.

    Args:
        samples: 4 s or more, in any unit: one row a sample and one column a lead. NaN, None,
            `pd.NA` and masked values are missing samples.
        fs_hz: The sampling rate, 50 to 4000 Hz.
        leads: The name of each column. None numbers them from 1.

    Returns:
        The spectrum and its mean over 5 to 45 Hz, which is None with fewer than two leads left.

    Raises:
        LeadwatchError: If an argument has the wrong type, shape or value, or the samples are few.
    """
    fs_hz, (table, names) = as_rate_hz(fs_hz), as_table("samples", samples, leads)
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
    return coherence(by_lead, fs_hz, kept, len(table) / fs_hz)


def denoise(
    samples: ArrayLike,
    fs_hz: float,
    leads: Sequence[str] | None = None,
    *,
    method: DenoiseMethod = "wiener",
) -> FloatArray:
    """Reduce the noise in an ECG.

    Args:
        samples: In mV: one row a sample and one column a lead. One lead may be one-dimensional.
            NaN, None, `pd.NA` and masked values are missing samples.
        fs_hz: The sampling rate, 50 to 4000 Hz.
        leads: The name of each column. None numbers them from 1.
        method: "wiener" or "subtraction".

    Returns:
        An array in mV of the same shape, aligned sample for sample, with NaN where one is missing.

    Raises:
        LeadwatchError: If an argument has the wrong type, shape or value.
    """
    table, names = as_table("samples", samples, leads)
    method = as_choice("method", method, get_args(DenoiseMethod))
    stream = Pipeline(fs_hz, names, options=Options(denoise=True, denoise_method=method))
    runs = [table[:0], *stream.push(table).denoised, *stream.finish().denoised]
    return np.concatenate(runs).reshape(np.shape(samples))
