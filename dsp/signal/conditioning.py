"""Turns raw samples into the signals that noise is measured on.

The ECG is carried as its slope. A slope has no offset and is simply zero across a gap, and the
templates of neighbouring beats can be joined in it without leaving a step.
"""

import numpy as np

from leadwatch.dsp.arrays import FloatArray, Record, Records, record_type
from leadwatch.dsp.compiled import brief_kernel, fields, inner_kernel
from leadwatch.dsp.limits import MAX_LEADS
from leadwatch.dsp.options import Context
from leadwatch.dsp.signal.contact import Contact
from leadwatch.dsp.signal.design import butterworth, notch, response
from leadwatch.dsp.signal.filters import as_pair, through_sections, without_one_difference
from leadwatch.dsp.signal.history import History
from leadwatch.dsp.signal.mains import audible_mains_hz
from leadwatch.dsp.signal.mains_meter import MainsMeter

BAND_HZ = (5.0, 45.0)
_LOWEST_WORK_HZ = 180
HIGHEST_WORK_HZ = 2 * _LOWEST_WORK_HZ
_NOTCH_WIDTH_HZ = 3.0
_MUSCLE_NEEDS_FS_HZ = 110.0
# What a kernel needs to find a moment in the histories.
CLOCK = record_type(fs_hz=float, work_hz=float, delay_s=float, factor=int, hears_muscle=bool)
_PAIR = fields("notches low_pass low_pass_again high_pass")
_SECTIONS = record_type(pairs=(float, (len(_PAIR), 2, 6)))
# Leads are the last axis, so that a vector instruction takes several.
_FILTERS = record_type(
    states=(float, (len(_PAIR), 2, 2, MAX_LEADS)),
    last=(float, MAX_LEADS),
    slope=(float, MAX_LEADS),  # sums over the working sample that is under way
    muscle=(float, MAX_LEADS),
)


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
        self._factor = max(1, int(fs_hz // _LOWEST_WORK_HZ))
        self.work_hz = fs_hz / self._factor
        self.hears_muscle = fs_hz >= _MUSCLE_NEEDS_FS_HZ
        self.slope, self.muscle = (History(round(span_s * self.work_hz), leads) for _ in range(2))

        self.raw = History(round(span_s * fs_hz), leads)
        self.contact = Contact(context, self._factor, span_s)
        self.mains = MainsMeter(self.raw, fs_hz, context.options.mains_hz)

        self._filters = np.zeros(1, _FILTERS)
        self._filters["last"] = np.nan
        notches = [notch(hz, _NOTCH_WIDTH_HZ, fs_hz) for hz in audible_mains_hz(fs_hz)]
        low_pass, high_pass = band_sections(fs_hz)[1], np.empty(0)
        if self.hears_muscle:
            high_pass = without_one_difference(butterworth(4, BAND_HZ[1], "highpass", fs_hz))
        pairs = as_pair(np.array(notches)), low_pass, low_pass, as_pair(high_pass)
        self._sections = np.array([(pairs,)], _SECTIONS)
        self._delay_s = 2 * _group_delay_s(low_pass, 0.4 * min(BAND_HZ[1], 0.45 * fs_hz), fs_hz)
        facts = fs_hz, self.work_hz, self._delay_s, self._factor, self.hears_muscle
        self.clock = np.array([facts], CLOCK)

    def index(self, time_s: float) -> int:
        """Where a moment of the raw signal lies in the histories."""
        return round((time_s + self._delay_s) * self.work_hz)

    def known_by(self, raw_count: int) -> int:
        """How long the histories were when that many raw samples had come."""
        return raw_count // self._factor

    def push(self, block: FloatArray) -> None:
        count = self.raw.count
        _condition(
            block,
            count,
            self._factor,
            self._sections,
            self._filters,
            self.slope.rows,
            self.muscle.rows,
        )
        self.contact.push(block, count)
        self.raw.append(block)
        self.slope.count = self.muscle.count = self.raw.count // self._factor


@inner_kernel
def index_at(clock: Record, time_s: float) -> int:
    """`Signal.index`, for kernels."""
    return round((time_s + clock.delay_s) * clock.work_hz)  # type: ignore[no-any-return]


def _group_delay_s(sections: FloatArray, hz: float, fs_hz: float) -> float:
    step_hz = 0.01
    turn = response(sections, hz + step_hz, fs_hz) / response(sections, hz, fs_hz)
    return float(-np.angle(turn) / (2 * np.pi * step_hz))


@brief_kernel
def _condition(
    block: FloatArray,
    taken: int,
    factor: int,
    sections: Records,
    filters: Records,
    slope: FloatArray,
    muscle: FloatArray,
) -> None:
    """Every filter and the thinning, in one pass. A step across a missing sample is zero."""
    pairs, own, leads = sections[0].pairs, filters[0], min(block.shape[1], MAX_LEADS)
    row, phase = divmod(taken, factor)
    for at in range(len(block)):
        for lead in range(leads):
            step, own.last[lead] = block[at, lead] - own.last[lead], block[at, lead]
            step = _through(pairs, own, _PAIR.notches, lead, step if step == step else 0.0)
            high = _through(pairs, own, _PAIR.high_pass, lead, step)
            low = _through(pairs, own, _PAIR.low_pass, lead, step)
            own.slope[lead] += _through(pairs, own, _PAIR.low_pass_again, lead, low)
            own.muscle[lead] += high * high
        phase += 1
        if phase == factor:
            place = np.uint64(row & (len(slope) - 1))
            for lead in range(leads):
                slope[place, lead], muscle[place, lead] = own.slope[lead], own.muscle[lead] / factor
                own.slope[lead] = own.muscle[lead] = 0.0
            row, phase = row + 1, 0


@inner_kernel
def _through(pairs: FloatArray, filters: Record, pair: int, lead: int, sample: float) -> float:
    return through_sections(pairs[pair], filters.states[pair][:, :, lead], sample)
