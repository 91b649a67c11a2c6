"""Fit the wave-border finders to LUDB's marks, or cross-validate them over patients."""

import argparse

import numpy as np

import configs
from benchmarks.recordings import add_data_option
from benchmarks.waves import fitting, marked, scoring
from benchmarks.waves.lessons import make_lessons

COPIES = 90  # altered pairs of each record
STEPS = 6000


def folds_of(records, count):
    """The few patients with no P wave are dealt evenly."""
    order = np.argsort([record.has_p for record in records], kind="stable")
    return [np.sort(order[fold::count]) for fold in range(count)]


def cross_validate(headers, records, noises, lessons, options):
    rng, errors, shifts = np.random.default_rng(options.seed + 1), [], []
    for held_out in folds_of(records, options.folds):
        rest = {wave: x.of(~np.isin(x.patients, held_out)) for wave, x in lessons.items()}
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
    lessons = make_lessons(records, noises, COPIES, np.random.default_rng(options.seed))
    if options.folds:
        cross_validate(headers, records, noises, lessons, options)
    else:
        path = configs.FOLDER / "tables" / "borders.toml"
        path.write_text(fitting.as_toml(fitting.fit_table(lessons, STEPS)), encoding="utf-8")
        print(f"Wrote {path}")


if __name__ == "__main__":
    main()
