"""The shipped measurer on patients it was not fitted to, and what it costs."""

import argparse
import time
from dataclasses import replace

import numpy as np
import pandas as pd

from leadwatch.dsp.delineation.measurer import Measurer
from leadwatch.dsp.strip import STRIP_S
from training.borders import marked, rhythms, scoring
from training.borders.ranges import KEPT_TO_JUDGE
from training.recordings import add_data_option

REPEATS = 5


def read_ptbxl(data, limit):
    return [marked.read_unmarked(x) for x in sorted((data / "ptbxl").glob("*.hea"))[:limit]]


def ranges(options):
    noises, rng = marked.read_noise(options.data), np.random.default_rng(options.seed)
    rows = [
        row
        for patient, record in enumerate(read_ptbxl(options.data, options.limit))
        for row in scoring.shifts(patient, record, None, noises, rng, options.copies)
    ]
    scoring.print_coverage(pd.DataFrame(rows))


def p_waves(options):
    rows = [
        (rhythm, name, 100.0 * (scoring.measure(strip).pr_ms is not None))
        for name, rhythm, strip in rhythms.strips(options.data)
    ]
    table = pd.DataFrame(rows, columns=["rhythm", "record", "given"]).groupby("rhythm")
    figures = table.agg(
        records=("record", "nunique"), strips=("given", "size"), given=("given", "mean")
    )
    print("\nMIT-BIH strips that get a PR interval, in %", figures.round(1), sep="\n")


def speed(options):
    """The least of a few runs, since other work on the machine only ever adds time."""
    records = read_ptbxl(options.data, 40)
    measurer = Measurer(records[0].context())
    print("\nCPU time for each second of 12 leads at 500 Hz, median over records")
    for title, mains_hz in (("no mains", None), ("with mains to remove", 50.0)):
        costs_s = np.empty((REPEATS, len(records)))
        for repeat, at in np.ndindex(costs_s.shape):
            strip = records[at].strip()
            strip = replace(strip, samples=strip.samples.copy(), mains_hz=mains_hz)
            began_s = time.process_time()
            measurer.measure(strip)
            costs_s[repeat, at] = time.process_time() - began_s
        print(f"{title:<20}{1e6 * np.median(costs_s.min(axis=0)) / STRIP_S:.0f} µs")


PARTS = {"ranges": ranges, "p_waves": p_waves, "speed": speed}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_option(parser)
    parser.add_argument("--only", choices=PARTS)
    parser.add_argument("--limit", type=int, default=KEPT_TO_JUDGE, help="PTB-XL records to take")
    parser.add_argument("--seed", type=int, default=0, help="chooses the noise")
    parser.add_argument("--copies", type=int, default=2, help="of each record in each noise")
    options = parser.parse_args()
    for name in [options.only] if options.only else PARTS:
        PARTS[name](options)


if __name__ == "__main__":
    main()
