"""Turns raw samples into the signals that noise is measured on.

The ECG is carried as its slope. A slope has no offset and is simply zero across a gap, and the
templates of neighbouring beats can be joined in it without leaving a step.
"""

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.compiled import kernel
from leadwatch.dsp.options import Context
from leadwatch.dsp.signal.contact import Contact
from leadwatch.dsp.signal.design import butterworth, notch, response
from leadwatch.dsp.signal.filters import Cascade, Differencer, without_one_difference
from leadwatch.dsp.signal.history import History
from leadwatch.dsp.signal.mains import audible_mains_hz
from leadwatch.dsp.signal.mains_meter import MainsMeter

BAND_HZ = (5.0, 45.0)
_LOWEST_WORK_HZ = 180.0
_NOTCH_WIDTH_HZ = 3.0
_MUSCLE_NEEDS_FS_HZ = 110.0


def band_sections(fs_hz: float) -> tuple[FloatArray, FloatArray]:
    """The high-pass and low-pass halves of the band filter. Each is applied twice."""
    low_hz, high_hz = BAND_HZ
    sections = butterworth(4, (low_hz, min(high_hz, 0.45 * fs_hz)), "bandpass", fs_hz)
    return sections[:2], sections[2:]


class Signal:
    """Keeps the raw history, and two at the working rate, one column a lead.

    `slope` is free of mains and of everything above the band. `muscle` is the power above the band.
    """

    def __init__(self, context: Context, span_s: float) -> None:
        fs_hz, leads = context.fs_hz, len(context.leads)
        self._fs_hz = fs_hz
        self._factor = max(1, int(fs_hz // _LOWEST_WORK_HZ))
        self.work_hz = fs_hz / self._factor
        self.hears_muscle = fs_hz >= _MUSCLE_NEEDS_FS_HZ
        self.slope, self.muscle = (History(round(span_s * self.work_hz), leads) for _ in range(2))

        self.raw = History(round(span_s * fs_hz), leads)
        self.contact = Contact(context, self._factor, span_s)
        self.mains = MainsMeter(self.raw, fs_hz, context.options.mains_hz)

        notches = [notch(hz, _NOTCH_WIDTH_HZ, fs_hz) for hz in audible_mains_hz(fs_hz)]
        low_pass = np.vstack([band_sections(fs_hz)[1]] * 2)
        high_pass = np.empty((0, 6))
        if self.hears_muscle:
            high_pass = without_one_difference(butterworth(4, BAND_HZ[1], "highpass", fs_hz))
        self._differencer = Differencer(leads)
        self._notches = Cascade(np.array(notches), leads)
        self._low_pass = Cascade(low_pass, leads)
        self._high_pass = Cascade(high_pass, leads)
        self._delay_s = _group_delay_s(low_pass, 0.4 * min(BAND_HZ[1], 0.45 * fs_hz), fs_hz)

        self._sums = np.zeros((2, leads))
        self._count = 0

    def index(self, time_s: float) -> int:
        """Where a moment of the raw signal lies in the histories."""
        return round((time_s + self._delay_s) * self.work_hz)

    def time_s(self, index: int) -> float:
        return index / self.work_hz - self._delay_s

    def known_by(self, raw_count: int) -> int:
        """How long the histories were when that many raw samples had come."""
        return raw_count // self._factor

    def push(self, block: FloatArray) -> None:
        self.raw.append(block)
        slope = self._notches.filter_in_place(self._differencer.push(block))
        muscle = self._high_pass.filter_in_place(slope.copy())
        self._low_pass.filter_in_place(slope)
        rows = self.known_by(self._count + len(block)) - self.known_by(self._count)
        thinned = np.empty((2, rows, block.shape[1]))
        _thin(slope, muscle, self._count % self._factor, self._factor, self._sums, thinned)
        self.contact.push(block[self._factor - 1 - self._count % self._factor :: self._factor])
        self._count += len(block)
        self.slope.append(thinned[0])
        self.muscle.append(thinned[1])


def _group_delay_s(sections: FloatArray, hz: float, fs_hz: float) -> float:
    step_hz = 0.01
    turn = response(sections, hz + step_hz, fs_hz) / response(sections, hz, fs_hz)
    return float(-np.angle(turn) / (2 * np.pi * step_hz))


@kernel
def _thin(
    slope: FloatArray,
    muscle: FloatArray,
    phase: int,
    factor: int,
    sums: FloatArray,
    thinned: FloatArray,
) -> None:
    row = 0
    for at in range(len(slope)):
        for lead in range(slope.shape[1]):
            sums[0, lead] += slope[at, lead]
            sums[1, lead] += muscle[at, lead] * muscle[at, lead]
        phase += 1
        if phase == factor:
            for lead in range(slope.shape[1]):
                thinned[0, row, lead] = sums[0, lead]
                thinned[1, row, lead] = sums[1, lead] / factor
                sums[0, lead] = sums[1, lead] = 0.0
            phase = 0
            row += 1
