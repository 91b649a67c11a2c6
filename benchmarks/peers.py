"""Open peers on the records from which Leadwatch's held-out figures come, scored in the same way.

    python -m training.beats --fold 0 --out fold0.toml
    python -m training.beats --fold 1 --out fold1.toml
    python -m benchmarks.peers --folds fold0.toml fold1.toml

Each peer has its default settings, and sees a whole record at once. Leadwatch's detector judges
each record with the weights that were fitted without it.
"""

import argparse
import tomllib
import warnings
from collections import defaultdict
from pathlib import Path

import neurokit2
import numpy as np
import pandas as pd
import sleepecg
import wfdb
from wfdb.processing import xqrs_detect

from training.beats.__main__ import split
from training.beats.reference import detect, errors, read_marked
from training.borders.scoring import interval_errors, reference
from training.recordings import add_data_option

# Each interval, between two of NeuroKit2's borders.
_BORDERS = {
    "pr_ms": ("ECG_P_Onsets", "ECG_R_Onsets"),
    "qrs_ms": ("ECG_R_Onsets", "ECG_R_Offsets"),
    "qt_ms": ("ECG_R_Onsets", "ECG_T_Offsets"),
}


def _neurokit_peaks(lead, fs_hz):
    cleaned = neurokit2.ecg_clean(lead, fs_hz)
    return cleaned, neurokit2.ecg_peaks(cleaned, fs_hz)[1]["ECG_R_Peaks"]


_DETECTORS = {
    "SleepECG": sleepecg.detect_heartbeats,
    "NeuroKit2": lambda lead, fs_hz: _neurokit_peaks(lead, fs_hz)[1],
    "XQRS": lambda lead, fs_hz: xqrs_detect(lead, fs_hz, verbose=False),
}


def _held_out(data, name, tables):
    """Each record, with the weights of the fold that left it out."""
    if name == "nstdb":  # only fold 0 leaves out their patient
        return [(header, tables[0]) for header in sorted((data / name).glob("1*.hea"))]
    return [(h, table) for fold, table in enumerate(tables) for h in split(data / name, fold)[1]]


def _detections_s(marked, table, peers):
    for title, mv in (("Leadwatch", marked.mv), ("Leadwatch, first lead", marked.mv[:, :1])):
        yield title, [d.time_s for d in detect(np.ascontiguousarray(mv), marked.fs_hz, table)]
    lead = np.nan_to_num(marked.mv[:, 0].astype(float))
    for title in peers:
        yield title, np.asarray(_DETECTORS[title](lead, marked.fs_hz)) / marked.fs_hz


def beats(data, folds, peers):
    tables = [tomllib.loads(path.read_text("utf-8")) for path in folds]
    for name in ("mitdb", "svdb", "cpsc2019", "nstdb"):
        records, true, wrong = _held_out(data, name, tables), 0, defaultdict(int)
        for header, table in records:
            marked = read_marked(header)
            true += marked.is_scored(marked.beats_s).sum()
            for title, times_s in _detections_s(marked, table, peers):
                wrong[title] += np.array([*map(len, errors(marked, times_s))])
        print(f"{name}: {len(records)} records, {true} beats")
        for title, (missed, false) in wrong.items():
            found = true - missed
            print(
                f"  {title:22} missed {missed:5}, false {false:5}: found {found / true:.2%}, "
                f"true {found / (found + false):.2%}, F1 {2 * found / (true + found + false):.2%}",
                flush=True,
            )


def intervals(data):
    """NeuroKit2's medians over the beats of lead II, against LUDB's marks in all twelve leads."""
    rows = []
    for header in sorted((data / "ludb").glob("*.hea")):
        record = wfdb.rdrecord(str(header.with_suffix("")))
        lead = record.p_signal[:, [name.lower() for name in record.sig_name].index("ii")]
        row = {f"true_{name}": value for name, value in reference(header).items()}
        try:
            borders = neurokit2.ecg_delineate(*_neurokit_peaks(lead, record.fs), record.fs)[1]
        except (ValueError, IndexError, ZeroDivisionError):  # counts as not reported
            borders = None
        for name, (first, last) in _BORDERS.items() if borders else ():
            lengths = pd.Series(borders[last], dtype=float) - pd.Series(borders[first], dtype=float)
            row[name] = 1000 * lengths.median() / record.fs
        rows.append(row)
    print(f"LUDB, {len(rows)} records: NeuroKit2 on lead II")
    print(interval_errors(pd.DataFrame(rows)).round(1).to_string())


def _is_unacceptable(lead, fs_hz):
    try:
        grade = neurokit2.ecg_quality(*_neurokit_peaks(lead, fs_hz), fs_hz, method="zhao2018")
    except (ValueError, IndexError, ZeroDivisionError):  # a flat lead, or one with no beat
        return True
    return grade == "Unacceptable"


def verdicts(data):
    """NeuroKit2 grades single leads, so it is given the count of bad ones that suits it best."""
    labels = pd.read_csv(data / "cinc2011" / "labels.csv", dtype={"record": str})
    bad_counts = []
    for name in labels.record:
        record = wfdb.rdrecord(str(data / "cinc2011" / name))
        leads = np.nan_to_num(record.p_signal.T)
        bad_counts.append(sum(_is_unacceptable(lead, record.fs) for lead in leads))
    is_acceptable, allowed = labels.acceptable.to_numpy(bool), np.arange(12)[:, None]
    right = ((np.array(bad_counts) <= allowed) == is_acceptable).mean(axis=1)
    print(f"Challenge 2011, {len(labels)} records, of which {is_acceptable.mean():.1%} acceptable")
    print(f"  NeuroKit2 right: {right.max():.1%}, allowing {right.argmax()} unacceptable leads")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add_data_option(parser)
    parser.add_argument("--folds", type=Path, nargs=2, help="the detector's weights of each fold")
    parser.add_argument("--only", choices=("beats", "intervals", "verdicts"))
    parser.add_argument("--detectors", nargs="*", choices=_DETECTORS, default=[*_DETECTORS])
    asked = parser.parse_args()
    warnings.simplefilter("ignore")  # the peers warn of every record that they find hard
    if asked.only in (None, "beats"):
        if not asked.folds:
            parser.error("the beats need --folds: the shipped weights have seen every record")
        beats(asked.data, asked.folds, asked.detectors)
    if asked.only in (None, "intervals"):
        intervals(asked.data)
    if asked.only in (None, "verdicts"):
        verdicts(asked.data)


if __name__ == "__main__":
    main()
