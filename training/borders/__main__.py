"""Fit the wave-border finders and their ranges, or cross-validate the finders over patients.

The finders are fitted on every record of LUDB and the QT Database. Their ranges are fitted on the
same, and on the PTB-XL records after the first 100, which are kept to judge the ranges by.
"""

import argparse
from pathlib import Path

import numpy as np

from leadwatch import configs
from training.borders import fitting, holter, marked, ranges, scoring
from training.borders.descent import TrainingSet
from training.borders.training_set import BORDERS, make_training_set
from training.recordings import add_data_option

COPIES = 70  # altered pairs of each patient
STEPS = 6000


def folds_of(patients, count):
    """The patients of each data set, and the few with no P wave, are dealt evenly."""
    order = np.lexsort(np.transpose([(x[0].has_p, len(x[0].leads)) for x in patients]))
    return [np.sort(order[fold::count]) for fold in range(count)]


def cross_validate(headers, patients, examples, folds):
    """The shipped ranges stand in for each fold's: they only decide what is withheld."""
    shipped, resting, ambulatory = configs.tables()["borders"], [], []
    for held_out in folds_of(patients, folds):
        rest = {wave: x.of(~np.isin(x.patients, held_out)) for wave, x in examples.items()}
        table = fitting.fit_finders(rest, STEPS)
        table = {wave: {**table[wave], "ranges": shipped[wave]["ranges"]} for wave in table}
        for at in held_out:
            if headers[at].parent.name == "ludb":
                resting += scoring.errors(headers[at], patients[at][0], table)
            else:
                ambulatory.append(scoring.holter_errors(headers[at], table))
    scoring.print_accuracy(resting, ambulatory)


def examples_of(patients, noises, seed, cache):
    if cache and cache.exists():
        with np.load(cache) as kept:
            parts = TrainingSet.__annotations__
            return {x: TrainingSet(*(kept[f"{x} {part}"] for part in parts)) for x in BORDERS}
    examples = make_training_set(patients, noises, COPIES, np.random.default_rng(seed))
    if cache:
        with cache.open("wb") as file:
            arrays = {f"{x} {k}": v for x in BORDERS for k, v in vars(examples[x]).items()}
            np.savez(file, **arrays)
    return examples


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_option(parser)
    parser.add_argument("--folds", type=int, help="cross-validate, and write no table")
    parser.add_argument("--ranges-only", action="store_true", help="keep the shipped finders")
    parser.add_argument("--cache", type=Path, help="a file in which to keep the training set")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    ludb, qtdb = (sorted((options.data / name).glob("*.hea")) for name in ("ludb", "qtdb"))
    patients = [[marked.read_marked(x)] for x in ludb] + [holter.read_strips(x) for x in qtdb]
    noises = marked.read_noise(options.data)
    for name, headers in (("LUDB", ludb), ("the QT Database", qtdb)):
        print(f"Fitting on {len(headers)} records of {name}:", *(x.stem for x in headers))
    if options.ranges_only:
        finders = configs.tables()["borders"]
    else:
        examples = examples_of(patients, noises, options.seed, options.cache)
        if options.folds:
            cross_validate(ludb + qtdb, patients, examples, options.folds)
            return
        finders = fitting.fit_finders(examples, STEPS)
    ptbxl = sorted((options.data / "ptbxl").glob("*.hea"))[ranges.KEPT_TO_JUDGE :]
    print(f"Fitting the ranges on {len(ptbxl)} of PTB-XL too:", *(x.stem for x in ptbxl))
    records = [strips[0] for strips in patients] + [marked.read_unmarked(x) for x in ptbxl]
    table = ranges.with_ranges(finders, records, noises, np.random.default_rng(options.seed))
    path = configs.FOLDER / "tables" / "borders.toml"
    path.write_text(fitting.as_toml(table), encoding="utf-8")
    print(f"Wrote {path}")


if __name__ == "__main__":
    main()
