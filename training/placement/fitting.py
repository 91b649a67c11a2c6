"""Fits the weights of the placement check, and writes them as a table."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.leads import ELECTRODES, TWELVE
from leadwatch.dsp.placement.cables import LIMBS, candidates, potentials_of
from leadwatch.dsp.placement.geometry import WAVES, polarity, relation_names, relations
from leadwatch.dsp.placement.legibility import FEATURES, legibility_of
from leadwatch.dsp.placement.parts import take_apart
from training.placement.cases import FS_HZ, Case

MODELS = {"limbs": LIMBS, "all": len(ELECTRODES)}
UPRIGHT = ("I", "II", "V4", "V5", "V6")
_COLUMNS = {lead: column for column, lead in enumerate(TWELVE)}
_SHOWN = [0, 1, 2, *range(6, 12)]
_SHAPE_DECAY, _VERDICT_DECAY = 6.0, 10.0
# The Challenge's ECGs were taken by people with little training, and some are truly swapped.
_CHALLENGE_WEIGHT = 0.3
_WRONG_LABELS = 0.004

HEADER = """\
# Written by training/placement/__main__.py.
# verdict: the log odds that a reader rejects the ECG.
# polarity: the log odds that a lead is upright, from each wave's [area, skew, lean].
# limbs, all: how much each relation speaks for a true order of the cables, in [P, QRS, T].
"""


@dataclass(frozen=True)
class Example:
    """What one ECG teaches. None where it has no heartbeat, or is not fit to teach that."""

    case: Case
    legibility: FloatArray | None = None
    contrasts: dict[str, FloatArray] | None = None  # by model: the true order less each swap
    polarities: FloatArray | None = None


def example_of(case: Case) -> Example:
    parts = take_apart(case.strip, FS_HZ, True, case.strip.start_s)
    dead = parts.dead_shares.max()
    if parts.beat is None or dead > 0.5:
        return Example(case)
    legibility = legibility_of(parts, parts.beat, _SHOWN).features
    if not case.acceptable or dead > 0.3:
        return Example(case, legibility)
    potentials, contrasts = potentials_of(parts.beat.samples, _COLUMNS), {}
    for model, count in MODELS.items():
        found = relations(parts.beat, potentials[:, :count], candidates(count)[1])
        contrasts[model] = found[0] - found[1:]
    polarities = np.array([polarity(parts.beat, _COLUMNS[lead]) for lead in UPRIGHT])
    return Example(case, legibility, contrasts, polarities)


def fitted(examples: list[Example]) -> dict[str, Any]:
    """The contents of placement_weights.toml."""
    clean = [each for each in examples if each.contrasts is not None]
    trust = np.array([_CHALLENGE_WEIGHT if x.case.data_set == "cinc2011" else 1 for x in clean])
    upright = _fit_contrasts(np.array([each.polarities for each in clean]), trust)
    table: dict[str, Any] = {
        "verdict": _fit_verdict([each for each in examples if each.legibility is not None]),
        "polarity": dict(zip(WAVES, upright.round(2).tolist(), strict=True)),
    }
    for model, count in MODELS.items():
        weights = _fit_contrasts(np.array([each.contrasts[model] for each in clean]), trust)
        table[model] = {}
        for (kind, whom), row in zip(relation_names(count), weights, strict=True):
            table[model].setdefault(kind, {})[whom] = (row.round(2) + 0.0).tolist()
    return table


def _fit_contrasts(contrasts: FloatArray, trust: FloatArray) -> FloatArray:
    """Logistic weights under which each contrast is positive, bar a few that are mislabelled."""
    rows = contrasts.reshape(len(trust) * contrasts.shape[1], -1)
    scales = np.sqrt(np.mean(rows**2, axis=0)) + 0.01
    rows, trust = rows / scales, np.repeat(trust, contrasts.shape[1])

    def loss(weights: FloatArray) -> tuple[float, FloatArray]:
        right = expit(rows @ weights)
        chance = _WRONG_LABELS + (1 - 2 * _WRONG_LABELS) * right
        slopes = (1 - 2 * _WRONG_LABELS) * right * (1 - right) / chance
        decay = _SHAPE_DECAY * weights
        return decay @ weights / 2 - trust @ np.log(chance), decay - (trust * slopes) @ rows

    best = minimize(loss, np.zeros(len(scales)), jac=True, method="L-BFGS-B").x
    return (best / scales).reshape(contrasts.shape[2:])


def _fit_verdict(examples: list[Example]) -> dict[str, float]:
    """No weight may be negative: more noise never makes an ECG more acceptable."""
    features = np.array([each.legibility for each in examples])
    is_bad = np.array([not each.case.acceptable for each in examples])
    scales = np.append(features.std(axis=0), 1.0)
    rows = np.column_stack([features, np.ones(len(features))]) / scales

    def loss(weights: FloatArray) -> tuple[float, FloatArray]:
        scores, decay = rows @ weights, _VERDICT_DECAY * np.append(weights[:-1], 0)
        total = np.sum(np.logaddexp(0, scores) - is_bad * scores) + decay @ weights / 2
        return total, (expit(scores) - is_bad) @ rows + decay

    bounds = [(0, None)] * len(FEATURES) + [(None, None)]
    best = minimize(loss, np.zeros(len(scales)), jac=True, method="L-BFGS-B", bounds=bounds).x
    return dict(zip((*FEATURES, "bias"), (best / scales).round(2).tolist(), strict=True))


def as_toml(table: dict[str, Any], path: str = "") -> str:
    values = [f"{key} = {value}\n" for key, value in table.items() if not isinstance(value, dict)]
    text = f"\n[{path}]\n{''.join(values)}" if values else ""
    inner = {key: value for key, value in table.items() if isinstance(value, dict)}
    return text + "".join(as_toml(each, f"{path}.{key}".lstrip(".")) for key, each in inner.items())
