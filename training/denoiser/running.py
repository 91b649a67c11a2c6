"""Reads recordings, and runs the detector and the denoiser on them as the pipeline does."""

from dataclasses import dataclass

import numpy as np
import wfdb

from leadwatch import configs
from leadwatch.dsp.beats.detector import BeatDetector
from leadwatch.dsp.denoise.denoiser import Denoiser
from leadwatch.dsp.leads import INDEPENDENT, standard_name
from leadwatch.dsp.options import Context, Options
from training.denoiser.noises import above


@dataclass(frozen=True)
class Ecg:
    """Samples in mV, with no baseline wander."""

    mv: np.ndarray
    fs_hz: float
    ventricular_s: np.ndarray  # the times of its ventricular beats, where they are marked


def read_ecg(header, marks=None):
    """The independent leads of a 12-lead record; any other record whole."""
    name = str(header.with_suffix(""))
    record = wfdb.rdrecord(name)
    leads, mv = [standard_name(lead) for lead in record.sig_name], record.p_signal
    if set(INDEPENDENT) <= set(leads):
        mv = mv[:, [leads.index(lead) for lead in INDEPENDENT]]
    ventricular_s = np.empty(0)
    if marks:
        notes = wfdb.rdann(name, marks)
        ventricular_s = notes.sample[np.isin(notes.symbol, ["V", "E", "!"])] / record.fs
    return Ecg(above(mv, record.fs, 0.5), record.fs, ventricular_s)


def holter_headers(data, for_fitting):
    """Every other MIT-BIH record is fitted on, and the rest are kept for judging."""
    return sorted((data / "mitdb").glob("*.hea"))[0 if for_fitting else 1 :: 2]


def context_for(samples, fs_hz, method="wiener"):
    leads = tuple(f"lead {number}" for number in range(samples.shape[1]))
    options = Options(denoise=True, denoise_method=method)
    return Context(fs_hz=float(fs_hz), leads=leads, options=options, tables=configs.tables())


def detect(samples, context):
    detector = BeatDetector(context)
    return detector.push(samples) + detector.finish()


def denoised(samples, fs_hz, method="wiener"):
    context = context_for(samples, fs_hz, method)
    denoiser = Denoiser(context)
    return np.concatenate([denoiser.push(samples, detect(samples, context)), denoiser.finish([])])


def error_of(ecg, noise, method="wiener"):
    """Denoised minus clean, free of any constant offset."""
    error = denoised(ecg.mv + noise, ecg.fs_hz, method) - ecg.mv
    return error - error.mean(axis=0)


def resting_ecgs(data, count):
    """LUDB, which the denoiser is not fitted on, thinned evenly."""
    headers = sorted((data / "ludb").glob("*.hea"))
    chosen = np.linspace(0, len(headers) - 1, min(count, len(headers))).astype(int)
    return [read_ecg(headers[at]) for at in chosen]
