"""Fit the wave-border finders to LUDB's marks, or cross-validate them over patients."""

import argparse

import numpy as np

from leadwatch import configs
from training.borders import fitting, marked, scoring
from training.borders.training_set import make_training_set
from training.recordings import add_data_option

COPIES = 90  # altered pairs of each record
STEPS = 6000


def folds_of(records, count):
    """The few patients with no P wave are dealt evenly."""
    order = np.argsort([record.has_p for record in records], kind="stable")
    return [np.sort(order[fold::count]) for fold in range(count)]


def cross_validate(headers, records, noises, examples, options):
    rng, errors, shifts = np.random.default_rng(options.seed + 1), [], []
    for held_out in folds_of(records, options.folds):
        rest = {wave: x.of(~np.isin(x.patients, held_out)) for wave, x in examples.items()}
        table = fitting.fit_table(rest, STEPS)
        for patient in held_out:
            errors += scoring.errors(headers[patient], records[patient], table)
            shifts += scoring.shifts(patient, records[patient], table, noises, rng, copies=2)
    scoring.print_figures(errors, shifts)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_option(parser)
    parser.add_argument("--folds", type=int, help="cross-validate, and write no table")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    headers = sorted((options.data / "ludb").glob("*.hea"))
    records, noises = [marked.read_marked(x) for x in headers], marked.read_noise(options.data)
    examples = make_training_set(records, noises, COPIES, np.random.default_rng(options.seed))
    if options.folds:
        cross_validate(headers, records, noises, examples, options)
    else:
        path = configs.FOLDER / "tables" / "borders.toml"
        path.write_text(fitting.as_toml(fitting.fit_table(examples, STEPS)), encoding="utf-8")
        print(f"Wrote {path}")


if __name__ == "__main__":
    main()
