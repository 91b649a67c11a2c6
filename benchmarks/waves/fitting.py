"""From lessons to the table that the border finder reads."""

import numpy as np
from scipy import optimize

from benchmarks.waves.training import train
from dsp.waves.borders import range_terms
from dsp.waves.features import View
from dsp.waves.network import Network

COVERAGE = 0.95
RANGE_PAIRS = 8000
SETTINGS = {"channels": 8, "layers": 4, "steadiness": 0.5}
STRIDES = {"qrs": 1, "p": 2, "t": 2}


def _fit_quantile(terms, values):
    def pinball(weights):
        excess = values - terms @ weights
        return np.mean(COVERAGE * excess + np.logaddexp(0, -50 * excess) / 50)

    return optimize.minimize(pinball, np.zeros(terms.shape[1])).x


def fit_ranges(table, lessons, stride):
    """For each border, the weights of a bound on the shift between the members of a pair."""
    network, terms, shifts = Network(table), [], []
    present = np.flatnonzero(np.isfinite(lessons.borders[:, 0, 0]))
    for pair in present[:: 1 + len(present) // RANGE_PAIRS]:
        errors = []
        for member in range(2):
            features = np.ascontiguousarray(lessons.features[pair, member].T, float)
            candidates, noise = int(lessons.candidates[pair, member]), lessons.noise[pair, member]
            view = View(features, 0, stride, candidates, tuple(noise))
            finding = network.locate(view)
            errors.append(finding.places - stride * lessons.borders[pair, member])
        terms.append([range_terms(view, spread) for spread in finding.spreads])
        shifts.append(np.log(np.abs(errors[1] - errors[0]) + 1e-3))
    by_border = zip(np.swapaxes(terms, 0, 1), np.transpose(shifts), strict=True)
    return [_fit_quantile(*border).round(3).tolist() for border in by_border]


def fit_table(lessons, steps):
    table = {wave: train(each, steps=steps, **SETTINGS) for wave, each in lessons.items()}
    for wave, each in lessons.items():
        table[wave]["ranges"] = fit_ranges(table[wave], each, STRIDES[wave])
    return table


def as_toml(table):
    lines = [
        "# The wave-border finders. Written by benchmarks/fit_borders.py from LUDB's marks",
        "# (Kalyakulina et al.; PhysioNet, ODC-By). dsp/waves/network.py gives the layout.",
    ]
    for wave, parts in table.items():
        lines += ["", f"[{wave}]"]
        for name, rows in parts.items():
            if np.ndim(rows) == 1:
                lines.append(f"{name} = {rows}")
            else:
                lines += [f"{name} = [", *(f"  {row}," for row in rows), "]"]
    return "\n".join(lines) + "\n"
