"""From examples to the table that the border finder reads."""

import numpy as np
from scipy import optimize

from leadwatch.dsp.delineation.borders import range_terms
from leadwatch.dsp.delineation.features import View
from leadwatch.dsp.delineation.network import Network
from training.borders.descent import train

COVERAGE = 0.95
RANGE_PAIRS = 8000
SETTINGS = {"channels": 8, "layers": 4, "steadiness": 0.5}
STRIDES = {"qrs": 1, "p": 2, "t": 2}


def _fit_quantile(terms, values):
    def pinball(weights):
        excess = values - terms @ weights
        return np.mean(COVERAGE * excess + np.logaddexp(0, -50 * excess) / 50)

    return optimize.minimize(pinball, np.zeros(terms.shape[1])).x


def fit_ranges(table, examples, stride):
    """For each border, the weights of a bound on the shift between the members of a pair."""
    network, terms, shifts = Network(table), [], []
    present = np.flatnonzero(np.isfinite(examples.borders[:, 0, 0]))
    for pair in present[:: 1 + len(present) // RANGE_PAIRS]:
        errors = []
        for member in range(2):
            features = np.ascontiguousarray(examples.features[pair, member].T, float)
            candidates, noise = int(examples.candidates[pair, member]), examples.noise[pair, member]
            view = View(features, 0, stride, candidates, tuple(noise))
            finding = network.locate(view)
            errors.append(finding.places - stride * examples.borders[pair, member])
        terms.append([range_terms(view, spread) for spread in finding.spreads])
        shifts.append(np.log(np.abs(errors[1] - errors[0]) + 1e-3))
    by_border = zip(np.swapaxes(terms, 0, 1), np.transpose(shifts), strict=True)
    return [_fit_quantile(*border).round(3).tolist() for border in by_border]


def fit_table(examples, steps):
    table = {wave: train(each, steps=steps, **SETTINGS) for wave, each in examples.items()}
    for wave, each in examples.items():
        table[wave]["ranges"] = fit_ranges(table[wave], each, STRIDES[wave])
    return table


def as_toml(table):
    lines = [
        "# The wave-border finders. Written by training/borders/__main__.py from LUDB's marks",
        "# (Kalyakulina et al.; PhysioNet, ODC-By). dsp/delineation/network.py gives the layout.",
    ]
    for wave, parts in table.items():
        lines += ["", f"[{wave}]"]
        for name, rows in parts.items():
            if np.ndim(rows) == 1:
                lines.append(f"{name} = {rows}")
            else:
                lines += [f"{name} = [", *(f"  {row}," for row in rows), "]"]
    return "\n".join(lines) + "\n"
