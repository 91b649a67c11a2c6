"""Fit configs/tables/strips.toml on the Challenge 2017 strips, and cross-validate it.

Run `python -m training.labels --keep FILE` first. The trees learn from the odds that each strip got
from a network that never saw it, since that is what a new patient's odds are like.
"""

import argparse
import pickle
from pathlib import Path

import lightgbm
import numpy as np

from leadwatch import configs
from leadwatch.dsp.rhythm.short_strip import FEWEST_BEATS, WORDS, statistics
from leadwatch.dsp.weights import as_text

_LABELS = "NAO~"
_FOLDS, _ROUNDS = 5, 160
_SHORT_S = 10  # a copy cut to this teaches what a resting ECG is like
_TREES = {
    "objective": "multiclass",
    "num_class": len(WORDS),
    "learning_rate": 0.06,
    "num_leaves": 10,
    "min_data_in_leaf": 20,
    "feature_fraction": 0.25,
    "lambda_l2": 3,
    "max_bin": 63,
    "num_threads": 1,
    "verbose": -1,
}
# Log odds added to each word: the rare ones count as much in the score as the common ones.
LEANINGS = [0.0, 0.4, 0.2, 0.9]


def rows_of(examples, odds):
    """Statistics, label, strip and whether it is whole; a strip with too few beats has no row."""
    for number, (example, own) in enumerate(zip(examples, odds, strict=True)):
        # What makes a strip "other" or noisy may lie outside a cut.
        for seconds in (example.seconds, _SHORT_S)[
            : 2 if example.variant in "NA" and number % 2 else 1
        ]:
            kept = example.times_s < seconds
            if kept.sum() >= FEWEST_BEATS:
                values = statistics(
                    example.times_s[kept], example.features[kept], own[kept], seconds
                )
                yield values, _LABELS.index(example.variant), number, seconds == example.seconds


def fit(values, labels):
    return lightgbm.train(_TREES, lightgbm.Dataset(values, labels), _ROUNDS)


def cross_validate(values, labels, strips):
    scores = np.empty((len(values), len(WORDS)))
    for fold in range(_FOLDS):
        left_out = strips % _FOLDS == fold
        trees = fit(values[~left_out], labels[~left_out])
        scores[left_out] = trees.predict(values[left_out], raw_score=True)
    return scores


def report(truth, said):
    f1 = [
        2 * np.sum((truth == at) & (said == at)) / (np.sum(truth == at) + np.sum(said == at))
        for at in range(4)
    ]
    print(*(f"{word} {each:.3f}," for word, each in zip(WORDS, f1, strict=True)), end=" ")
    print(
        f"score {np.mean(f1[:3]):.3f}, fibrillation as sinus {np.mean(said[truth == 1] == 0):.1%}"
    )


def as_toml(trees):
    nodes, roots = [], []

    def add(node):
        at = len(nodes)
        nodes.append([-1, node.get("leaf_value"), 0])
        if "split_feature" in node:
            add(node["left_child"])
            nodes[at] = [node["split_feature"], node["threshold"], len(nodes)]
            add(node["right_child"])

    for tree in trees.dump_model()["tree_info"]:
        roots.append(len(nodes))
        add(tree["tree_structure"])
    return (
        "# Written by `python -m training.strips` from the Challenge 2017 (Clifford et al.).\n"
        f"leanings = {LEANINGS}\nroots = {as_text(np.array(roots), 6)}\n"
        f"nodes = {as_text(np.array(nodes), 5)}\n"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("kept", type=Path, help="the file that `training.labels --keep` wrote")
    pairs = zip(*pickle.loads(parser.parse_args().kept.read_bytes()), strict=True)
    examples, odds = zip(*(pair for pair in pairs if pair[0].data_set == "cinc2017"), strict=True)
    print("Fitted on cinc2017:", *(example.record for example in examples))
    values, labels, strips, is_whole = map(np.array, zip(*rows_of(examples, odds), strict=True))
    said = np.full(len(examples), WORDS.index("unreadable"))
    said[strips[is_whole]] = (cross_validate(values, labels, strips) + LEANINGS)[is_whole].argmax(1)
    report(np.array([_LABELS.index(example.variant) for example in examples]), said)
    (configs.FOLDER / "tables" / "strips.toml").write_text(as_toml(fit(values, labels)))


if __name__ == "__main__":
    main()
