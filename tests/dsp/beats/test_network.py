import numpy as np
import pytest

from leadwatch import configs
from training.beats import descent
from training.beats.reference import new_detector
from training.beats.scripted import USUAL, drawn, every


@pytest.fixture(scope="module")
def seen():
    detector = new_detector(250, 2, configs.tables()["beats"], candidates_kept=256)
    detector.push(drawn(20, (USUAL, every(0.8, 0.5, 20)), noise_mv=0.2))
    return detector.candidates[detector.candidates["lead_count"] == 2]


def test_the_compiled_network_agrees_with_the_one_that_is_fitted(seen):
    table = {name: np.array(layer) for name, layer in configs.tables()["beats"].items()}
    zeros = np.zeros(len(seen))
    odds, _ = descent.shape_slopes(table, seen["evidence"][:, :2], zeros, zeros)
    assert len(seen) > 50
    assert seen["odds"] == pytest.approx(odds, abs=1e-3)


@pytest.mark.parametrize("layer", ["lead_in", "lead_out", "trust", "shape_in", "shape_out"])
def test_the_fitting_follows_the_true_slope(seen, layer):
    rng = np.random.default_rng(0)
    table = {name: each.astype(float) for name, each in descent.random_table(rng).items()}
    labels, weights = rng.integers(0, 2, len(seen)), np.ones(len(seen))

    def loss_and_slope(nudge):
        nudged = table | {layer: table[layer] + nudge}
        odds, slopes = descent.shape_slopes(nudged, seen["evidence"][:, :2], labels, weights)
        return np.logaddexp(0, np.where(labels, -odds, odds)).sum() / descent.BATCH, slopes[layer]

    nudge = rng.normal(0, 1e-7, table[layer].shape)
    change = (loss_and_slope(nudge)[0] - loss_and_slope(-nudge)[0]) / 2
    assert change == pytest.approx((loss_and_slope(0)[1] * nudge).sum(), rel=1e-3)
