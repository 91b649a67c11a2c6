"""Fit configs/tables/labels.toml, with figures for patients left out of the fit."""

import argparse
import pickle
from pathlib import Path

import numpy as np

from leadwatch import configs
from leadwatch.dsp.weights import as_text
from training.labels import fitting, intervals, scoring, training_set
from training.recordings import add_data_option, print_fitted

_HEADER = """\
# Written by `python -m training.labels` from the Long Term AF Database, MIT-BIH, SVDB, NSRDB, QTDB,
# NSTDB and the Challenge 2017 (see docs/data.md). dsp/labels/network.py gives the layout.
"""


def write(timing, table):
    lines = [_HEADER, f"atrial = {as_text(table['atrial'])}"]
    for name, layers in (("timing", timing.table()), ("classes", table["classes"])):
        lines += ["", f"[{name}]", *(f"{key} = {as_text(x)}" for key, x in layers.items())]
    (configs.FOLDER / "tables" / "labels.toml").write_text("\n".join(lines) + "\n")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add_data_option(parser)
    parser.add_argument("--keep", type=Path, help="save the examples and their held-out odds")
    options = parser.parse_args()
    data = options.data
    strips = (data / "cinc2017").glob("*.hea")
    print_fitted([*intervals.headers_of(data), *training_set.headers_of(data), *strips])
    timing = fitting.fit_timing(data)
    examples = list(training_set.holter_examples(data, np.random.default_rng(0)))
    examples += training_set.strip_examples(data)
    beats = fitting.Beats(examples, timing)
    odds = beats.cross_validate()
    scoring.report(examples, odds)
    scoring.report_fibrillation(examples, odds, data)
    write(timing, beats.fit(beats.folds >= 0)[0])
    if options.keep:
        options.keep.write_bytes(pickle.dumps((examples, odds)))


if __name__ == "__main__":
    main()
