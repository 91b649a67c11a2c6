"""Fit configs/tables/placement_weights.toml, or report figures for patients left out of the fit."""

import argparse

import numpy as np

from leadwatch import configs
from training.placement.cases import Case, read_cases
from training.placement.fitting import HEADER, as_toml, example_of, fitted
from training.placement.scoring import Scorer
from training.recordings import add_data_option

DATA_SETS = ("ludb", "ptbxl", "cinc2011")
FOLDS = 5


def cross_validate(cases: list[Case], scorer: Scorer, seed: int, judged: tuple[str, ...]) -> None:
    examples = [example_of(case) for case in cases]
    folds = np.random.default_rng(seed).permutation(len(cases)) % FOLDS
    for fold in range(FOLDS):
        weights = fitted([examples[at] for at in np.flatnonzero(folds != fold)])
        held_out = [cases[at] for at in np.flatnonzero(folds == fold)]
        scorer.run([case for case in held_out if case.data_set in judged], weights)
    for name, hits in sorted(scorer.hits.items()):
        print(f"{name:<56}{100 * np.mean(hits):6.1f} % of {len(hits)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_option(parser)
    parser.add_argument("--cross-validate", action="store_true", help="report, and write nothing")
    parser.add_argument("--seed", type=int, default=0, help="of the folds, the swaps and the noise")
    parser.add_argument("--quick", action="store_true", help="keep the untouched ECG's beats")
    parser.add_argument("--only", choices=DATA_SETS, help="the one data set to judge")
    options = parser.parse_args()
    cases = [case for name in DATA_SETS for case in read_cases(options.data, name)]
    for name in DATA_SETS:
        own = [case.name for case in cases if case.data_set == name]
        print(f"Fitting on {len(own)} records of {name}:", *own)
    if options.cross_validate:
        scorer = Scorer(options.data, options.seed, not options.quick)
        cross_validate(cases, scorer, options.seed, (options.only,) if options.only else DATA_SETS)
        return
    path = configs.FOLDER / "tables" / "placement_weights.toml"
    path.write_text(
        HEADER + as_toml(fitted([example_of(case) for case in cases])), encoding="utf-8"
    )
    print(f"Wrote {path}")


if __name__ == "__main__":
    main()
