"""Fit configs/tables/labels.toml on MIT-BIH, with figures for patients left out of the fit."""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import numpy as np
import wfdb
from scipy import signal
from sklearn.neural_network import MLPClassifier

from leadwatch import configs
from leadwatch.dsp import pipeline
from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.labels.features import FEATURES
from leadwatch.dsp.labels.labeller import Labeller
from leadwatch.dsp.options import Context, Options
from training.recordings import add_data_option

BEATS, VENTRICULAR, NOT_JUDGED = list("NLRBAaJSVrFejnE/fQ?"), ["V", "E"], ["F", "Q", "f", "/"]
MATCH_S = 0.15
FOLDS, NETWORKS, UNITS, DECAY = 6, 3, 4, 2.0
MOST_OF_A_CLASS = 500  # beats from one copy of one record, so that no patient rules the fit
DESCENT = {"batch_size": 1024, "learning_rate_init": 0.01, "tol": 1e-3, "n_iter_no_change": 4}
NEVER_S = 10**6
LEANING = 0.5  # log odds: a new patient's V beats look less typical than those fitted on


@dataclass(frozen=True)
class Example:
    """The beats found in one copy of one record. A false detection has the symbol ''."""

    record: str
    copy: str
    features: FloatArray
    symbols: np.ndarray
    trusted: np.ndarray
    ventricular_count: int  # found or not


def copies(
    mv: FloatArray, fs_hz: float, noises: list[FloatArray], rng: np.random.Generator
) -> Iterator[tuple[str, FloatArray, float]]:
    """The record, and what other leads, other hearts and more noise might make of it."""
    yield "as recorded", mv, fs_hz
    yield "first lead", mv[:, :1], fs_hz
    yield "first lead at 120 Hz", signal.resample_poly(mv[:, :1], 1, 3), fs_hz / 3
    yield "second lead", mv[:, 1:], fs_hz
    for name, pace in (("slower", 0.85), ("faster", 1.15)):
        turn = rng.uniform(0, np.pi) + np.array([0, rng.uniform(1, 2)])
        yield f"mixed leads, {name}", mv @ [np.cos(turn), np.sin(turn)], fs_hz * pace
    band = signal.butter(2, (5, 45), "bandpass", fs=fs_hz, output="sos")
    noise = sum(np.roll(each, rng.integers(len(each)), axis=0)[: len(mv)] for each in noises)
    scale = signal.sosfilt(band, mv, axis=0).std(0) / signal.sosfilt(band, noise, axis=0).std(0)
    knots = np.arange(0, len(mv), 10 * fs_hz)
    level_db = [np.interp(range(len(mv)), knots, rng.uniform(-25, 0, len(knots))) for _ in scale]
    yield "noisy", mv + noise * scale * 10 ** (np.transpose(level_db) / 20), fs_hz


def described(mv: FloatArray, fs_hz: float) -> tuple[FloatArray, FloatArray, np.ndarray]:
    """The time, features and trust of each beat that the pipeline can describe."""
    options = Options(measure_every_s=NEVER_S, check_every_s=NEVER_S)
    leads = ("A", "B")[: mv.shape[1]]
    context = Context(fs_hz=fs_hz, leads=leads, options=options, tables=configs.tables())
    # In place of a label, each beat carries out what the labeller was given.
    with mock.patch.object(Labeller, "label", lambda _, features, trusted: _Carrier(features)):
        stream = pipeline.Pipeline(context)
        beats = stream.push(mv).beats + stream.finish().beats
    beats = [beat for beat in beats if getattr(beat.label, "features", None) is not None]
    columns = zip(
        *[(each.time_s, each.label.features, each.trusted) for each in beats], strict=True
    )
    return tuple(map(np.array, columns))


@dataclass(frozen=True, eq=False)
class _Carrier:
    features: FloatArray | None


def examples(data: Path) -> Iterator[Example]:
    rng = np.random.default_rng(0)
    noises = [wfdb.rdrecord(data / "nstdb" / name).p_signal for name in ("ma", "em")]
    for header in sorted((data / "mitdb").glob("*.hea")):
        name = str(header.with_suffix(""))
        record, notes = wfdb.rdrecord(name), wfdb.rdann(name, "atr")
        symbols = np.array(notes.symbol)
        at, truth = notes.sample[np.isin(symbols, BEATS)], symbols[np.isin(symbols, BEATS)]
        flutter = np.sort(notes.sample[np.isin(symbols, ["[", "]"])])
        for copy, mv, fs_hz in copies(record.p_signal, record.fs, noises, rng):
            time_s, features, trusted = described(mv, fs_hz)
            sample = time_s * fs_hz * record.sig_len / len(mv)
            nearest = np.searchsorted((at[1:] + at[:-1]) / 2, sample)
            found = np.where(abs(at[nearest] - sample) <= MATCH_S * record.fs, truth[nearest], "")
            kept = np.searchsorted(flutter, sample) % 2 == 0
            count = int(np.isin(truth, VENTRICULAR).sum())
            yield Example(header.stem, copy, features[kept], found[kept], trusted[kept], count)


def fit(taught: list[Example]) -> tuple[FloatArray, FloatArray]:
    """Hidden and output weights, each ending with its bias: small networks side by side."""
    rng = np.random.default_rng(0)
    rows, is_v = [], []
    for example in taught:
        ventricular = np.isin(example.symbols, VENTRICULAR)
        usable = example.trusted & ~np.isin(example.symbols, ["F", "Q", "f"])
        plain = example.features[:, FEATURES.index("is_usual")] == 1
        for group in (ventricular, ~ventricular & plain, ~ventricular & ~plain):
            chosen = rng.permutation(np.flatnonzero(group & usable))[:MOST_OF_A_CLASS]
            rows.append(example.features[chosen])
            is_v.append(ventricular[chosen])
    table, is_v = np.vstack(rows), np.concatenate(is_v)
    mean, spread = table.mean(0), table.std(0)
    scaled = ((table - mean) / spread).astype(np.float32)
    networks = [
        MLPClassifier((UNITS,), alpha=DECAY, random_state=seed, **DESCENT).fit(scaled, is_v)
        for seed in range(NETWORKS)
    ]
    weights = np.hstack([each.coefs_[0] for each in networks]) / spread[:, None]
    bias = np.concatenate([each.intercepts_[0] for each in networks]) - mean @ weights
    output = np.concatenate([each.coefs_[1][:, 0] for each in networks]) / NETWORKS
    output_bias = np.mean([each.intercepts_[1] for each in networks]) + LEANING
    return np.vstack([weights, bias]), np.append(output, output_bias)


def as_table(hidden: FloatArray, output: FloatArray) -> dict:
    rows = dict(zip((*FEATURES, "bias"), hidden.round(3).tolist(), strict=True))
    *weights, bias = output.round(3).tolist()
    return {"output": weights, "output_bias": bias, "hidden": rows}


def cross_validate(taught: list[Example]) -> Iterator[tuple[Example, np.ndarray]]:
    """Each example with its labels from a fit that never saw its patient."""
    records = sorted({example.record for example in taught})
    for fold in range(FOLDS):
        left_out = records[fold::FOLDS]
        labeller = Labeller(as_table(*fit([x for x in taught if x.record not in left_out])))
        for example in (x for x in taught if x.record in left_out):
            yield example, np.array(list(map(labeller.label, example.features, example.trusted)))


def report(labelled: list[tuple[Example, np.ndarray]]) -> None:
    print(f"{'':24}{'V found':>9}{'V true':>9}{'paced as V':>12}{'bundle block as V':>19}")
    for copy in dict.fromkeys(example.copy for example, _ in labelled):
        these = [(example, labels) for example, labels in labelled if example.copy == copy]
        symbols = np.concatenate([example.symbols for example, _ in these])
        called = np.concatenate([labels for _, labels in these]) == "V"
        right = (called & np.isin(symbols, VENTRICULAR)).sum()
        found = right / sum(example.ventricular_count for example, _ in these)
        true = right / (called & ~np.isin(symbols, NOT_JUDGED)).sum()
        paced, blocked = called[symbols == "/"].mean(), called[np.isin(symbols, ["L", "R"])].mean()
        print(f"{copy:24}{found:9.1%}{true:9.1%}{paced:12.1%}{blocked:19.1%}")


def write(table: dict) -> None:
    lines = ["# Written by training/labels.py. One column a hidden unit."]
    lines += [f"{key} = {table[key]}" for key in ("output", "output_bias")]
    lines += ["", "[hidden]", *(f"{name} = {row}" for name, row in table["hidden"].items())]
    (configs.FOLDER / "tables" / "labels.toml").write_text("\n".join(lines) + "\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_option(parser)
    taught = list(examples(parser.parse_args().data))
    report(list(cross_validate(taught)))
    write(as_table(*fit(taught)))


if __name__ == "__main__":
    main()
