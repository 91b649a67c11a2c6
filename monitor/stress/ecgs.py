"""The stretch of an ECG that the stress test measures, and the same with noise added."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from leadwatch import configs
from leadwatch.drivers.formats import open_file
from leadwatch.drivers.stream import Overrides, Reader
from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.dsp.leads import ELECTRODE_WEIGHTS, LIMB, independent_columns
from leadwatch.dsp.options import Context, Options
from leadwatch.dsp.pipeline import Pipeline
from leadwatch.dsp.results import Measurements, Quality, Status
from leadwatch.dsp.strip import STRIP_S

GRADES: tuple[Status, ...] = ("good", "fair", "poor")


@dataclass(frozen=True)
class Reading:
    """What the pipeline made of one copy."""

    measured: Measurements
    grade: Status


@dataclass(frozen=True)
class Ecg:
    name: str
    mv: FloatArray
    fs_hz: float
    leads: tuple[str, ...]
    options: Options
    warnings: tuple[str, ...] = ()

    def read(self, noise_mv: FloatArray | None = None) -> Reading:
        """Measure it, with one channel of noise added to each of its independent leads."""
        mv = self.mv
        if noise_mv is not None:
            # Noise would make a flat lead look as if it were on.
            is_on = np.fmax.reduce(mv) > np.fmin.reduce(mv)
            mv = mv + np.outer(noise_mv, noise_gains(self.leads) * is_on)
        pipeline = Pipeline(
            Context(
                fs_hz=self.fs_hz, leads=self.leads, options=self.options, tables=configs.tables()
            )
        )
        first, last = pipeline.push(mv), pipeline.finish()
        grade = overall_grade(first.quality + last.quality, independent_columns(self.leads))
        return Reading((first.measurements + last.measurements)[0], grade)


def read_ecg(path: Path, overrides: Overrides, options: Options, start_s: float) -> Ecg:
    reader = open_file(path, overrides)
    info = reader.info
    if info.unit != "mV":
        raise LeadwatchError(
            f"{path.name} is in counts, so noise in mV cannot be added to it. "
            "If its numbers have a unit, give it with --unit."
        )
    mv = read_stretch(reader, round(start_s * info.fs_hz), round(STRIP_S * info.fs_hz))
    if not len(mv):
        raise LeadwatchError(f"{path.name} ends before {start_s:g} s. Give an earlier --start.")
    return Ecg(path.name, mv, info.fs_hz, info.leads, options, tuple(reader.warnings))


def read_stretch(reader: Reader, first: int, count: int) -> FloatArray:
    """Fewer samples where the file ends."""
    blocks = [np.empty((0, len(reader.info.leads)))]
    for block in reader.blocks(first):
        blocks.append(block[:count])
        count -= len(block)
        if count <= 0:
            break
    return np.concatenate(blocks)


def noise_gains(leads: tuple[str, ...]) -> FloatArray:
    """1 for each independent lead, and for a derived limb lead what follows from those."""
    gains, independent = np.ones(len(leads)), independent_columns(leads)
    limb = {
        column: [ELECTRODE_WEIGHTS[lead].get(electrode, 0.0) for electrode in ("LA", "LL")]
        for column, lead in enumerate(leads)
        if lead in LIMB
    }
    if len(limb) > 2:
        basis = [weights for column, weights in limb.items() if column in independent]
        gains[list(limb)] = np.array(list(limb.values())) @ np.linalg.solve(basis, [1.0, 1.0])
    return gains


def overall_grade(windows: list[Quality], columns: list[int]) -> Status:
    """The median status over time and leads, leaving out what is off."""
    ranks = sorted(
        GRADES.index(window.status[column])
        for window in windows
        for column in columns
        if window.status[column] != "off"
    )
    return GRADES[ranks[len(ranks) // 2]] if ranks else "poor"
