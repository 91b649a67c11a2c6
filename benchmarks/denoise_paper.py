"""The default denoiser beside the paper's printed subtraction, on the paper's test.

Three noise patterns at four levels, static and modulated, on LUDB. Each cell is the median over
leads of the error's power as a percentage of the ECG's; untouched, it would equal the level.
"""

import argparse

import numpy as np

from training.denoiser.noises import Noises, modulated, rms, scaled
from training.denoiser.running import error_of, resting_ecgs
from training.recordings import add_data_option

LEVELS_PERCENT = (50, 20, 10, 5)
METHODS = ("subtraction", "wiener")
# Table 1 of the paper, on synthetic ECG: static, then modulated.
PAPER = {
    "contact": (46, 11, 4.3, 2.1, 47, 13, 4.5, 2.4),
    "mains": (17, 4.3, 1.3, 0.95, 17, 4.4, 1.4, 1.1),
    "hiss": (10, 1.4, 0.71, 0.33, 11, 1.6, 0.78, 0.37),
}
NAMES = {"contact": "Poor contact", "mains": "Mains", "hiss": "High-frequency"}


def errors_percent(ecgs, pattern, is_modulated, level):
    """One figure for each of METHODS, on the same noise."""
    errors = []
    for ecg in ecgs:
        noise = pattern(ecg.mv.shape, ecg.fs_hz)
        noise = scaled(modulated(noise, ecg.fs_hz) if is_modulated else noise, ecg.mv, level / 100)
        errors.append([rms(error_of(ecg, noise, method)) / rms(ecg.mv) for method in METHODS])
    return 100 * np.median(np.square(errors), axis=(0, 2))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_option(parser)
    parser.add_argument("--records", type=int, default=25)
    arguments = parser.parse_args()
    ecgs = resting_ecgs(arguments.data, arguments.records)
    noises = Noises(arguments.data, np.random.default_rng(0), for_fitting=False)
    cases = [(is_modulated, level) for is_modulated in (False, True) for level in LEVELS_PERCENT]
    heads = [f"{level} %{' mod.' * is_modulated}" for is_modulated, level in cases]
    print("| Noise | Method |", " | ".join(heads), "| Mean gain, dB |")
    print("| --- " * (len(heads) + 3) + "|")
    for kind, printed in PAPER.items():
        ours = np.transpose([errors_percent(ecgs, getattr(noises, kind), *case) for case in cases])
        for method, row in (("paper", printed), *zip(METHODS, ours, strict=True)):
            gain_db = np.mean(10 * np.log10(np.tile(LEVELS_PERCENT, 2) / row))
            cells = " | ".join(
                f"{cell:.{0 if cell >= 10 else 1 if cell >= 1 else 2}f}" for cell in row
            )
            print(f"| {NAMES[kind]} | {method} | {cells} | {gain_db:.1f} |", flush=True)


if __name__ == "__main__":
    main()
