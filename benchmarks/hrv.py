"""HRV: its speed on a day's study, how it compares with NeuroKit2's, and what holes cost."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
import warnings
from dataclasses import replace
from pathlib import Path

import neurokit2
import numpy as np
import pandas as pd
import wfdb
from scipy.signal import lombscargle

import leadwatch
from leadwatch.drivers.simulator import open_demo
from leadwatch.monitor.holter import store
from leadwatch.monitor.holter.encoding import encode
from leadwatch.monitor.holter.folder import STORE
from leadwatch.monitor.holter.intervals import tachogram_of_list
from leadwatch.monitor.holter.outputs import Analysis
from leadwatch.monitor.hrv.measures import measures
from leadwatch.monitor.hrv.spectrum import BANDS
from training.recordings import add_data_option

DAY_S, PERIOD_S = 86_400, 300
THEIR_NAMES = {
    "mean_nn_ms": "MeanNN",
    "sdnn_ms": "SDNN",
    "rmssd_ms": "RMSSD",
    "pnn50_percent": "pNN50",
    "vlf_ms2": "VLF",
    "lf_ms2": "LF",
    "hf_ms2": "HF",
    "sd1_ms": "SD1",
    "sd2_ms": "SD2",
    "dfa_alpha1": "DFA_alpha1",
    "sample_entropy": "SampEn",
}


def clean_periods(folder):
    """The intervals in ms of every 5 min in which the database labels each beat normal."""
    for header in sorted(folder.glob("*.hea")):
        labels = wfdb.rdann(str(header.with_suffix("")), "atr")
        is_beat = np.isin(labels.symbol, list("NVSFAJ"))
        times_s, symbols = labels.sample[is_beat] / labels.fs, np.array(labels.symbol)[is_beat]
        for start_s in range(0, int(times_s[-1]) - PERIOD_S, PERIOD_S):
            first, last = np.searchsorted(times_s, (start_s, start_s + PERIOD_S))
            rr_ms = 1000 * np.diff(times_s[first : last + 1])
            if len(rr_ms) > 200 and (symbols[first : last + 1] == "N").all() and rr_ms.max() < 1600:
                yield rr_ms


def ours(rr_ms, is_kept=True):
    kept_ms = np.where(is_kept, rr_ms, np.nan)
    return measures(tachogram_of_list(rr_ms.cumsum() / 1000, kept_ms, is_clean=True))


def theirs_alone(rr_ms):
    """The calls that give our measures and the fewest others."""
    given = {"RRI": rr_ms, "RRI_Time": rr_ms.cumsum() / 1000}
    neurokit2.hrv_time(given)
    neurokit2.hrv_frequency(given, normalize=False)
    neurokit2.fractal_dfa(rr_ms, scale=np.arange(4, 17))
    neurokit2.entropy_sample(rr_ms, dimension=2, tolerance=0.2 * rr_ms.std(ddof=1))


def write_day(folder, periods):
    """A study whose beats are those periods', over and over."""
    found = Analysis(open_demo("clean", seconds=12), leadwatch.Options()).in_memory().found
    rr_ms = np.resize(np.concatenate(periods), 200_000)
    rr_ms = rr_ms[rr_ms.cumsum() < 1000 * DAY_S]
    beats = np.resize(found.beats[5:6], len(rr_ms))
    beats["time_s"], beats["rr_ms"], beats["beat_class"] = rr_ms.cumsum() / 1000, rr_ms, "N"
    beats["beat_class"][::500] = "V"
    info = replace(found.info, sample_count=round(DAY_S * found.info.fs_hz))
    summary = found.summary | {"duration_s": DAY_S}
    store.create(
        folder / STORE, encode(replace(found, info=info, beats=beats, summary=summary)), []
    )
    return rr_ms


def speed(periods):
    with tempfile.TemporaryDirectory() as folder:
        rr_ms = write_day(Path(folder), periods)
        for plan in ("5min", None):
            began_s = time.process_time()
            table = leadwatch.Study.open(folder).hrv(plan)
            took_s = time.process_time() - began_s
            whole = table.notna().all(axis=1).sum()
            print(
                f"{len(rr_ms)} beats, periods={plan}: {whole} whole rows in {took_s:.2f} s of CPU"
            )
        began_s = sum(os.times()[2:4])
        call = ["hrv", folder, "--periods", "5min", "--out", f"{folder}/hrv.csv"]
        subprocess.run([sys.executable, "-m", "leadwatch", *call], check=True)
        print(f"The whole command: {sum(os.times()[2:4]) - began_s:.2f} s of CPU")
    began_s = time.process_time()
    for part in np.split(rr_ms, np.flatnonzero(np.diff(rr_ms.cumsum() // (1000 * PERIOD_S))) + 1):
        theirs_alone(part)
    print(f"NeuroKit2 {neurokit2.__version__}, 5 min: {time.process_time() - began_s:.2f} s of CPU")


def agreement(periods):
    ratios = []
    for rr_ms in periods:
        given = {"RRI": rr_ms, "RRI_Time": rr_ms.cumsum() / 1000}
        parts = [neurokit2.hrv_time(given), neurokit2.hrv_nonlinear(given)]
        theirs = pd.concat([*parts, neurokit2.hrv_frequency(given, normalize=False)], axis=1).iloc[
            0
        ]
        found = ours(rr_ms)
        ratios.append(
            {own: found[own] / theirs[f"HRV_{name}"] for own, name in THEIR_NAMES.items()}
        )
    print(f"\nOurs less NeuroKit2's in %, over {len(periods)} periods")
    print((100 * (pd.DataFrame(ratios) - 1)).quantile([0.1, 0.5, 0.9]).T.round(1))


def lomb_scargle_hf(rr_ms, is_kept):
    time_s, kept_ms = rr_ms.cumsum()[is_kept] / 1000, rr_ms[is_kept]
    level_ms = kept_ms - np.polyval(np.polyfit(time_s, kept_ms, 1), time_s)
    frequency_hz = np.arange(BANDS["hf"].low_hz, BANDS["hf"].high_hz, 0.5 / PERIOD_S)
    return lombscargle(time_s, level_ms, 2 * np.pi * frequency_hz).sum() / len(kept_ms)


def holes(periods):
    random = np.random.default_rng(0)
    print("\nHF's change in % when beats are left out as ectopic: median, 90th centile of its size")
    for share in (0.01, 0.04, 0.09):
        changes = []
        for rr_ms in periods:
            whole = np.ones(len(rr_ms), bool)
            ectopic = random.choice(len(rr_ms) - 1, round(share * len(rr_ms)), replace=False)
            is_kept = ~np.isin(np.arange(len(rr_ms)), [ectopic, ectopic + 1])
            own = ours(rr_ms, is_kept)["hf_ms2"] / ours(rr_ms)["hf_ms2"]
            changes.append((own, lomb_scargle_hf(rr_ms, is_kept) / lomb_scargle_hf(rr_ms, whole)))
        for name, ratios in zip(("ours", "Lomb-Scargle"), np.transpose(changes), strict=True):
            percent = 100 * (ratios - 1)
            large = np.quantile(abs(percent), 0.9)
            print(f"{share:.0%} {name}: {np.median(percent):+.0f}, {large:.0f}")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_option(parser)
    found = list(clean_periods(parser.parse_args().data / "nsrdb"))
    speed(found)
    agreement(found[::3])
    holes(found)
