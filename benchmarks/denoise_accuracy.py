"""The denoiser on patients and noise that it was not fitted on.

Prints the SNR gain by noise, rate and number of leads; how much of each ventricular beat is
kept; and how large a beat is painted where the detector announces one that is not there.
"""

import argparse
from dataclasses import replace

import numpy as np

from leadwatch.dsp.denoise.denoiser import Denoiser
from training.denoiser.noises import Noises, above, below, modulated, resampled, rms, scaled
from training.denoiser.running import (
    context_for,
    detect,
    error_of,
    holter_headers,
    read_ecg,
    resting_ecgs,
)
from training.recordings import add_data_option

POWER_RATIOS = (0.5, 0.2, 0.1, 0.05)
SETUPS = (("8 leads, 500 Hz", 8, 500), ("Lead II, 500 Hz", 1, 500), ("Lead II, 130 Hz", 1, 130))
HOLTER_S = 300
MATCH_S = 0.15
VISIBLE = 0.25  # a beat of which the added noise leaves less is not there to be kept
LEAD_II = [1]


def as_recorded(ecg, leads, fs_hz):
    mv = ecg.mv[:, LEAD_II] if leads == 1 else ecg.mv
    return replace(ecg, mv=resampled(mv, ecg.fs_hz, fs_hz), fs_hz=fs_hz)


def gains_db(ecgs, pattern):
    gains = []
    for ecg, ratio in zip(ecgs, np.resize(POWER_RATIOS, len(ecgs)), strict=True):
        noise = scaled(pattern(ecg.mv.shape, ecg.fs_hz), ecg.mv, ratio)
        gains.extend(20 * np.log10(rms(noise) / rms(error_of(ecg, noise))))
    return gains


def print_gains(ecgs, noises):
    setups = [[as_recorded(ecg, leads, fs_hz) for ecg in ecgs] for _, leads, fs_hz in SETUPS]
    patterns = {
        "High-frequency": noises.hiss,
        "High-frequency, modulated": lambda shape, hz: modulated(noises.hiss(shape, hz), hz),
        "High-frequency, cut at a fifth of the rate": lambda shape, hz: below(
            noises.hiss(shape, hz), hz, hz / 5
        ),
        "Mains": noises.mains,
        "Poor contact": noises.contact,
        "Recorded muscle": noises.muscle,
        "Recorded motion": noises.motion,
    }
    print("| SNR gain in dB: median (5th centile) |", " | ".join(s[0] for s in SETUPS), "|")
    for name, pattern in patterns.items():
        centiles = [np.percentile(gains_db(setup, pattern), [50, 5]) for setup in setups]
        print(f"| {name} |", " | ".join(f"{a:.1f} ({b:.1f})" for a, b in centiles), "|", flush=True)
    changes = [[(rms(error_of(ecg, 0)) / rms(ecg.mv)) ** 2 for ecg in setup] for setup in setups]
    centiles = [100 * np.percentile(change, [50, 95]) for change in changes]
    cells = " | ".join(f"{a:.2f} ({b:.2f})" for a, b in centiles)
    print(f"| No noise: change in % of power (95th centile) | {cells} |\n")


def print_ventricular_beats(data, noises):
    ecgs = [read_ecg(header, "atr") for header in holter_headers(data, for_fitting=False)]
    ecgs = [replace(ecg, mv=ecg.mv[: round(HOLTER_S * ecg.fs_hz)]) for ecg in ecgs]
    print("| Noise | Leads | Beats | Size kept: median | 1st centile | Least |")
    for name, pattern, ratio in (
        ("None", noises.hiss, 0),
        ("Muscle, 20 %", noises.muscle, 0.2),
        ("Motion, 20 %", noises.motion, 0.2),
    ):
        for leads in (2, 1):
            kept = np.concatenate([_sizes_kept(ecg, leads, pattern, ratio) for ecg in ecgs])
            cells = " | ".join(f"{100 * share:.0f} %" for share in np.percentile(kept, [50, 1, 0]))
            print(f"| {name} | {leads} | {len(kept)} | {cells} |", flush=True)


def _sizes_kept(ecg, leads, pattern, ratio):
    """The share of each ventricular beat in the input that is found in the output.

    The denoiser is told of none of them, as if the detector had missed them all.
    """
    times_s = ecg.ventricular_s[(ecg.ventricular_s > 1) & (ecg.ventricular_s < HOLTER_S - 1)]
    if not len(times_s):
        return np.empty(0)
    clean = ecg.mv[:, :leads]
    noisy = clean + scaled(pattern(clean.shape, ecg.fs_hz), clean, ratio)
    context = context_for(noisy, ecg.fs_hz)
    others = [x for x in detect(noisy, context) if np.abs(times_s - x.time_s).min() > MATCH_S]
    denoiser = Denoiser(context)
    output = np.concatenate([denoiser.push(noisy, others), denoiser.finish([])])
    rows = np.round((times_s[:, None] + np.arange(-0.1, 0.15, 0.005)) * ecg.fs_hz).astype(int)
    true = clean[rows] - clean[rows].mean(axis=1, keepdims=True)
    own, given, shown = ((true * mv[rows]).sum(axis=(1, 2)) for mv in (clean, noisy, output))
    return (shown / np.minimum(own, given))[given > VISIBLE * own]


def print_false_beats(ecgs, noises):
    print("\n| Noise | Leads | False beats | Size painted: median | Greatest |")
    for name, pattern in (("Muscle, 50 %", noises.muscle), ("Motion, 50 %", noises.motion)):
        for leads in (8, 1):
            sizes = [_size_painted(as_recorded(ecg, leads, ecg.fs_hz), pattern) for ecg in ecgs]
            cells = " | ".join(f"{100 * share:.0f} %" for share in np.percentile(sizes, [50, 100]))
            print(f"| {name} | {leads} | {len(sizes)} | {cells} |", flush=True)


def _size_painted(ecg, pattern):
    """One QRS is cut out but still announced. How much of it does the denoiser put back?"""
    context = context_for(ecg.mv, ecg.fs_hz)
    beats = detect(ecg.mv, context)
    at, half = round(beats[-3].time_s * ecg.fs_hz), round(0.09 * ecg.fs_hz)
    cut, span = ecg.mv.copy(), slice(at - half, at + half)
    cut[span] = np.linspace(cut[span.start], cut[span.stop], 2 * half)
    denoiser = Denoiser(context)
    noisy = cut + scaled(pattern(cut.shape, ecg.fs_hz), ecg.mv, 0.5)
    output = np.concatenate([denoiser.push(noisy, beats), denoiser.finish([])])
    qrs, shown = (above(mv - cut, ecg.fs_hz, 5)[span] for mv in (ecg.mv, output))
    return (qrs * shown).sum() / (qrs**2).sum()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_option(parser)
    parser.add_argument("--records", type=int, default=100)
    parser.add_argument("--only", choices=("gains", "ventricular", "false"))
    arguments = parser.parse_args()
    ecgs = resting_ecgs(arguments.data, arguments.records)
    noises = Noises(arguments.data, np.random.default_rng(0), for_fitting=False)
    parts = {
        "gains": lambda: print_gains(ecgs, noises),
        "ventricular": lambda: print_ventricular_beats(arguments.data, noises),
        "false": lambda: print_false_beats(ecgs, noises),
    }
    for name in [arguments.only] if arguments.only else parts:
        parts[name]()


if __name__ == "__main__":
    main()
