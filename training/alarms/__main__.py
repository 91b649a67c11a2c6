"""Fits the waveform network of the alarms, and writes configs/tables/alarms.toml.

    python -m training.alarms                           # on everything
    python -m training.alarms --fold 0 --out half.toml  # leaves that fold out, and judges it

The folds are alternate records of each set. All share the three noise records of NSTDB.
"""

import argparse
from pathlib import Path

import numpy as np

from leadwatch import configs
from leadwatch.dsp.rhythm.network import Chances
from training.alarms import descent
from training.alarms.recorded import Recorded
from training.alarms.training_set import collect
from training.recordings import add_data_option

_JUDGED_AT_ONCE = 256
_HEADER = """\
# The waveform network of the alarms. Written by training/alarms/__main__.py from every record of
# MIT-BIH, SVDB, NSRDB, LTAFDB, CUDB, VFDB, LUDB, PTB-XL, CPSC 2019 and the Challenges 2011, 2015
# and 2017 that was at hand, NSTDB's noise, and drawn signals. docs/data.md credits them, and
# dsp/rhythm/network.py gives the layout.
"""


def as_toml(table):
    lines = [_HEADER]
    for name, layer in table.items():
        rows = (" ".join(f"{round(value, 3):g}" for value in row) for row in layer.tolist())
        lines.append(f"{name} = '''\n" + "\n".join(rows) + "'''")
    return "\n".join(lines) + "\n"


def judge(table, sets, fold):
    """For each group of the fold: the share of windows called what they may be, and as what."""
    called, labels, groups = [], [], []
    for examples in sets:
        chosen = np.flatnonzero(examples.folds == fold)
        for rows in np.array_split(chosen, len(chosen) // _JUDGED_AT_ONCE + 1):
            traces = examples.traces[rows].astype(np.float32)
            called += (
                descent.forward(table, traces, examples.facts[rows])[0].argmax(axis=1).tolist()
            )
        labels += examples.labels[chosen].tolist()
        groups += examples.groups[chosen].tolist()
    called, groups = np.array(called), np.array(groups)
    is_right = descent.allowed(np.array(labels))[np.arange(len(called)), called]
    print(f"{'':24} right", *(f"{name[:6]:>6}" for name in Chances._fields))
    for group in np.unique(groups):
        own = groups == group
        shares = np.bincount(called[own], minlength=len(Chances._fields)) / own.sum()
        print(f"{group:24}{100 * is_right[own].mean():6.1f}", *(f"{100 * x:6.1f}" for x in shares))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add_data_option(parser)
    parser.add_argument("--fold", type=int, choices=(0, 1))
    parser.add_argument("--examples", type=int, default=240_000)
    parser.add_argument("--passes", type=int, default=5)
    parser.add_argument("--out", type=Path, help="where to write the weights")
    arguments = parser.parse_args()
    sets, fold = collect(Recorded(arguments.data), arguments.examples, seed=0), arguments.fold
    table = descent.fit(sets, fold, arguments.passes, np.random.default_rng(0))
    out = arguments.out or (configs.FOLDER / "tables" / "alarms.toml" if fold is None else None)
    if out is not None:
        out.write_text(as_toml(table), encoding="utf-8")
    if fold is not None:
        judge(table, sets, fold)


if __name__ == "__main__":
    main()
