"""Fits the beat detector's networks, and writes configs/tables/beats.toml.

    python -m training.beats            # on everything
    python -m training.beats --fold 0   # on half; judges the other half and writes nothing

The detector learns in a closed loop: each round runs it with the present weights, so the examples
hold the templates and rhythms that its own mistakes leave behind.
"""

import argparse
from collections import deque
from pathlib import Path

import numpy as np
import wfdb

from leadwatch import configs
from training.beats import descent
from training.beats.episodes import Episodes
from training.beats.reference import count_errors, read_marked
from training.beats.self_marked import bedside_ecgs, hand_held_ecgs, resting_ecgs
from training.beats.training_set import collect
from training.recordings import add_data_option, print_fitted

_EPISODES_A_ROUND = 900
_ROUNDS_REMEMBERED = 6
_RESTING_FROM_ROUND = 4
_BEDSIDE_IN_ROUNDS = (12, 24)
_HIGHEST_RATE = 4e-3
_LEANING = 0.25  # log odds: on new patients, more beats are missed than invented
_HOLTERS = ("mitdb", "mitdb", "svdb", "ltafdb")  # MIT-BIH twice: it has the most varied beats
_HEADER = """\
# The beat detector's networks. Written by `python -m training.beats` from MIT-BIH, SVDB, LTAFDB,
# NSTDB, CPSC 2019, LUDB, PTB-XL, the Challenges of 2011, 2015 and 2017 (see docs/data.md for the
# records and their credits) and drawn ECGs. dsp/beats/network.py gives the layout.
"""


def fit(data, fold, rounds, rng):
    fitted = {name: split(data / name, fold)[0] for name in (*_HOLTERS, "cpsc2019")}
    print_fitted(x for headers in fitted.values() for x in headers)
    marked = {name: [read_marked(x, with_flutter=True) for x in fitted[name]] for name in fitted}
    holters = [each for name in _HOLTERS for each in marked[name]]
    strips = [each for each in marked["cpsc2019"] if len(each.beats_s) > 6]
    episodes = Episodes(holters, strips, _noises(data, fold), rng)
    learner = descent.Learner(descent.random_table(rng), rng)
    remembered = deque(maxlen=_ROUNDS_REMEMBERED)
    for number in range(rounds):
        table = learner.table if number else descent.threshold_table()
        if number == _RESTING_FROM_ROUND:
            episodes.resting = list(resting_ecgs(data, table))
        if number in _BEDSIDE_IN_ROUNDS:
            episodes.bedside = list(bedside_ecgs(data, table))
            episodes.hand_held = list(hand_held_ecgs(data, table))
        shapes, rhythms = collect(episodes, _EPISODES_A_ROUND, table, rng, keep_all=not number)
        remembered.append((shapes, rhythms))
        rate = _HIGHEST_RATE * min(1, 0.02 + 1.5 * (1 - (number + 1) / rounds))
        shapes, rhythms = ([g for each in remembered for g in each[part]] for part in range(2))
        shape_loss = learner.study(descent.shape_slopes, shapes, rate)
        rhythm_loss = learner.study(descent.rhythm_slopes, rhythms, rate)
        print(f"round {number + 1}: losses {shape_loss:.4f} and {rhythm_loss:.4f}", flush=True)
    learner.table["rhythm_out"][-1] += _LEANING
    return {name: layer.astype(float).round(3) for name, layer in learner.table.items()}


def split(folder, fold):
    """Those to fit on, and those held out. Fold 0 holds out 118, on which NSTDB is built."""
    headers = sorted(folder.glob("*.hea"))
    if fold is None:
        return headers, []
    parity = next((at for at, header in enumerate(headers) if header.stem == "118"), 0) + fold
    return headers[(parity + 1) % 2 :: 2], headers[parity % 2 :: 2]


def _noises(data, fold):
    """A fold leaves out the electrode motion that NSTDB's noisy records hold."""
    noises = {
        kind: wfdb.rdrecord(str(data / "nstdb" / kind)).p_signal for kind in ("em", "ma", "bw")
    }
    if fold is not None:
        # They are clean for five minutes, and then noisy for two minutes in every four.
        time_s = np.arange(len(noises["em"])) / 360
        steps = np.diff(noises["em"], axis=0, prepend=0)
        noises["em"] = np.cumsum(steps[(time_s < 300) | ((time_s - 300) % 240 >= 120)], axis=0)
    return noises


def _judge(name, headers, table):
    counts = {header.stem: count_errors(read_marked(header), table) for header in headers}
    true, missed, false = sum(counts.values())
    print(
        ", ".join(
            f"{record} -{each[1]} +{each[2]}" for record, each in counts.items() if each[1:].any()
        )
    )
    found = true - missed
    print(
        f"{name}: {true} beats, {missed} missed, {false} false; found {found / true:.2%}, "
        f"true {found / (found + false):.2%}, F1 {2 * found / (true + found + false):.2%}"
    )


def _as_toml(table):
    lines = [_HEADER]
    for name, layer in table.items():
        rows = "".join(f"  {row},\n" for row in layer.tolist())
        lines.append(f"{name} = [\n{rows}]" if layer.ndim == 2 else f"{name} = {layer.tolist()}")
    return "\n".join(lines) + "\n"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add_data_option(parser)
    parser.add_argument("--fold", type=int, choices=(0, 1))
    parser.add_argument("--rounds", type=int, default=56)
    parser.add_argument("--out", type=Path, help="where to write the weights")
    arguments = parser.parse_args()
    data, fold = arguments.data, arguments.fold
    table = fit(data, fold, arguments.rounds, np.random.default_rng(0))
    out = arguments.out or (configs.FOLDER / "tables" / "beats.toml" if fold is None else None)
    if out is not None:
        out.write_text(_as_toml(table), encoding="utf-8")
    for name in ("mitdb", "svdb", "cpsc2019"):
        fitted, held_out = split(data / name, fold)
        _judge(f"{name}, {'held out' if held_out else 'fitted on'}", held_out or fitted, table)
    _judge("NSTDB", sorted((data / "nstdb").glob("1*.hea")), table)


if __name__ == "__main__":
    main()
