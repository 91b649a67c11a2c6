"""The noise that each estimator reads at each added level, as in the tables of the paper."""

import argparse
from pathlib import Path

import numpy as np
from scipy import signal

import leadwatch
from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.leads import INDEPENDENT
from training.recordings import add_data_option

LEVELS_DB = np.arange(-30, 1, 5)
FS_HZ = 500
ESTIMATORS = [
    ("regular", "leads"),
    ("ns_weighted", "leads"),
    ("regular", "beats"),
    ("ns_weighted", "beats"),
    ("template", "beats"),
]
_BAND = signal.butter(4, (5, 45), "bandpass", fs=FS_HZ, output="sos")


def whole(header: Path, leads: tuple[str, ...] | None = None) -> FloatArray:
    return np.concatenate(list(leadwatch.Recording(header, leads=leads).blocks()))


def in_band(mv: FloatArray) -> FloatArray:
    return signal.sosfiltfilt(_BAND, mv, axis=0)


def band_rms(mv: FloatArray) -> FloatArray:
    return in_band(mv).std(axis=0)


def read(clean: FloatArray, noise: FloatArray, estimator: str, between: str) -> FloatArray:
    """For each lead, in dB: the level read over all beats, and the median error of one beat."""
    options = leadwatch.Options(noise_estimator=estimator, coherence_between=between)
    pipeline = leadwatch.Pipeline(FS_HZ, INDEPENDENT, options=options)
    windows = pipeline.push(clean + noise).quality + pipeline.finish().quality
    lengths_s = [each.end_s - each.start_s for each in windows]
    read_mv = np.array([each.noise_uv for each in windows]) / 1000
    starts = [round(each.start_s * FS_HZ) for each in windows[1:]]
    added_mv = [each.std(axis=0) for each in np.split(in_band(noise), starts)]
    overall = np.sqrt(np.average(read_mv**2, axis=0, weights=lengths_s)) / band_rms(clean)
    error_db = np.median(np.abs(20 * np.log10(read_mv / added_mv)), axis=0)
    return np.array([20 * np.log10(overall), error_db])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_option(parser)
    parser.add_argument("--limit", type=int, help="records to take")
    arguments = parser.parse_args()
    rng = np.random.default_rng(0)
    muscle = signal.resample_poly(whole(arguments.data / "nstdb" / "ma.hea"), FS_HZ, 360)
    levels, readings = [], []
    for header in sorted((arguments.data / "ludb").glob("*.hea"))[: arguments.limit]:
        clean = whole(header, INDEPENDENT)
        starts = rng.integers(len(muscle) - len(clean), size=len(INDEPENDENT))
        noise = np.transpose([muscle[at : at + len(clean), at % 2] for at in starts])
        level_db, size = rng.choice(LEVELS_DB, len(INDEPENDENT)), band_rms(clean)
        noise *= size / band_rms(noise) * 10 ** (level_db / 20)
        levels.append(level_db)
        readings.append([read(clean, noise, *each) for each in ESTIMATORS])

    print(f"{'added, dB':28}" + "".join(f"{db:7}" for db in LEVELS_DB) + "  mean bias  one beat")
    for names, (read_db, error_db) in zip(ESTIMATORS, np.moveaxis(readings, 0, 2), strict=True):
        row = np.array([np.nanmedian(read_db[np.equal(levels, db)]) for db in LEVELS_DB])
        cells = "".join(f"{db:7.1f}" for db in row)
        bias_db = np.abs(row - LEVELS_DB).mean()
        beat_db = np.nanmedian(error_db[np.greater_equal(levels, -15)])
        print(f"{', between '.join(names):28}{cells}{bias_db:11.2f}{beat_db:10.2f}")


if __name__ == "__main__":
    main()
