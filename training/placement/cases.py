"""Public 12-lead ECGs as the strips that the checker is given, untouched or with a fault."""

import csv
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from unittest import mock

import numpy as np
import wfdb
from scipy import signal

from leadwatch import configs
from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.leads import ELECTRODES, TWELVE, standard_name
from leadwatch.dsp.options import Context
from leadwatch.dsp.pipeline import Pipeline
from leadwatch.dsp.placement.check import PlacementCheck
from leadwatch.dsp.placement.swaps import exchanged, lead_matrix
from leadwatch.dsp.strip import Strip

FS_HZ = 500.0
_LEADS = lead_matrix(TWELVE)


@dataclass(frozen=True)
class Case:
    """One patient's ECG. Only the Challenge's are graded; the others count as acceptable."""

    data_set: str
    name: str
    strip: Strip
    acceptable: bool


def read_cases(data: Path, data_set: str) -> list[Case]:
    grades = {}
    if (labels := data / data_set / "labels.csv").exists():
        with labels.open(encoding="utf-8") as rows:
            grades = {row["record"]: row["acceptable"] == "1" for row in csv.DictReader(rows)}
    cases = []
    for header in sorted((data / data_set).glob("*.hea")):
        record = wfdb.rdrecord(str(header.with_suffix("")))
        names = [standard_name(name) for name in record.sig_name]
        strip = strip_of(record.p_signal[:, [names.index(lead) for lead in TWELVE]])
        cases.append(Case(data_set, header.stem, strip, grades.get(header.stem, True)))
    return cases


def strip_of(mv: FloatArray, leads: tuple[str, ...] = TWELVE) -> Strip:
    """What the pipeline hands to the checker for a 10 s ECG."""
    with mock.patch.object(PlacementCheck, "check", lambda _, strip, off: strip):
        pipeline = Pipeline(Context(fs_hz=FS_HZ, leads=leads, tables=configs.tables()))
        pipeline.may_measure = False
        strip = (pipeline.push(mv).checks + pipeline.finish().checks)[0]
    return replace(strip, samples=strip.samples.copy(), quality=(), beats=())


def potentials_of(mv: FloatArray) -> FloatArray:
    one, two = mv[:, 0], mv[:, 1]
    return np.column_stack([-(one + two) / 3, (2 * one - two) / 3, (2 * two - one) / 3, mv[:, 6:]])


def swapped(mv: FloatArray, reversal: str, rng: np.random.Generator) -> FloatArray:
    """As the scorecard swaps them."""
    potentials = potentials_of(mv)
    arm, other = reversal.split("-")
    if other == "RL":
        between_legs = rng.uniform(-0.02, 0.02) * mv[:, 0] + rng.normal(0, 0.005, len(mv))
        potentials[:, ELECTRODES.index(arm)] = potentials[:, 2] + between_legs
    else:
        potentials = potentials[:, exchanged(reversal)]
    return np.round(potentials @ _LEADS.T, 3)


def with_noise(mv: FloatArray, electrode: str, noise: FloatArray) -> FloatArray:
    return np.round(mv + np.outer(noise, _LEADS[:, ELECTRODES.index(electrode)]), 3)


def drawn_noise(data: Path, kind: str, count: int, rng: np.random.Generator) -> FloatArray:
    """A stretch of recorded noise with 60 to 300 µV in 5 to 45 Hz, as the scorecard draws it."""
    bank = _noise_bank(data / "nstdb" / kind)
    first = rng.integers(len(bank) - count)
    noise = bank[first : first + count, rng.integers(2)]
    band = signal.butter(4, (5, 45), "bandpass", fs=FS_HZ, output="sos")
    return (noise - noise.mean()) * rng.uniform(0.06, 0.3) / signal.sosfiltfilt(band, noise).std()


@cache
def _noise_bank(record: Path) -> FloatArray:
    noise = wfdb.rdrecord(str(record))
    centred = noise.p_signal - noise.p_signal.mean(axis=0)
    return signal.resample_poly(centred, round(FS_HZ), round(noise.fs), axis=0)
