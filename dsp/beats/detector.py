"""A causal beat detector over all leads."""

import numpy as np

from dsp.arrays import FloatArray, IntArray
from dsp.compiled import kernel
from dsp.design import butterworth, notch
from dsp.leads import independent_columns
from dsp.options import Context
from dsp.results import Detection

HELD = 1024
LEARN_S = 2.0
LOOK_AHEAD_S = 0.22


class BeatDetector:
    """Thresholds the QRS-band energy of all leads, each weighted by its peak-to-mean ratio."""

    def __init__(self, context: Context) -> None:
        self._fs_hz = float(context.fs_hz)
        self._step = max(1, round(self._fs_hz / 250))
        rate_hz = self._fs_hz / self._step
        sections = [butterworth(2, 7, "highpass", rate_hz), butterworth(2, 22, "lowpass", rate_hz)]
        sections += [notch(hz, 8, rate_hz) for hz in (50, 60) if hz < rate_hz / 2]
        self._sos = np.vstack(sections)
        self._columns = np.array(independent_columns(context.leads))
        leads = len(self._columns)
        self._memory = np.zeros((leads, len(self._sos), 2))
        self._leads = np.zeros((7, leads))
        self._past = np.zeros((2, HELD, leads))
        self._counts = np.array([0, 0, -HELD])
        self._last = np.zeros((1, len(context.leads)))

    def push(self, block: FloatArray) -> list[Detection]:
        found = np.empty((int(len(block) / self._fs_hz * 6) + 20, 2))
        block = np.ascontiguousarray(block, dtype=float)
        count = _detect(
            block, self._columns, self._step, self._fs_hz, self._sos,
            self._memory, self._leads, self._past, self._counts, found,
        )  # fmt: skip
        return [Detection(time_s, at_s, 1.0) for time_s, at_s in found[:count].tolist()]

    def finish(self) -> list[Detection]:
        end_s = (int(self._counts[0]) - 1) / self._fs_hz
        rest = self.push(np.full((round(LEARN_S * self._fs_hz), self._last.shape[1]), np.nan))
        return [Detection(each.time_s, end_s, 1.0) for each in rest if each.time_s < end_s]


@kernel
def _detect(
    block: FloatArray, columns: IntArray, step: int, fs_hz: float, sos: FloatArray,
    memory: FloatArray, leads: FloatArray, past: FloatArray, counts: IntArray, found: FloatArray,
) -> int:  # fmt: skip
    total, previous, known, level, energy = leads[0], leads[1], leads[2], leads[3], leads[4]
    peak, mean = leads[5], leads[6]
    rate_hz = fs_hz / step
    ahead, count, mask = int(LOOK_AHEAD_S * rate_hz), 0, HELD - 1
    for row in range(len(block)):
        for lead in range(len(columns)):
            total[lead] += block[row, columns[lead]]
        counts[0] += 1
        if counts[0] % step:
            continue
        now = counts[0] // step - 1
        for lead in range(len(columns)):
            x, total[lead] = total[lead], 0.0
            if np.isfinite(x) and known[lead]:
                level[lead] += x - previous[lead]
            previous[lead], known[lead] = x, np.isfinite(x)
            x = level[lead]
            for k in range(len(sos)):
                y = sos[k, 0] * x + memory[lead, k, 0]
                memory[lead, k, 0] = sos[k, 1] * x - sos[k, 4] * y + memory[lead, k, 1]
                memory[lead, k, 1] = sos[k, 2] * x - sos[k, 5] * y
                x = y
            x = x if abs(x) > 1e-6 else 0.0
            energy[lead] += (x * x + 1e-30 - energy[lead]) / (0.05 * rate_hz)
            peak[lead] = max(energy[lead], peak[lead] * (1 - 0.7 / rate_hz))
            mean[lead] += (energy[lead] ** 0.25 - mean[lead]) / rate_hz
            past[0, now & mask, lead], past[1, now & mask, lead] = energy[lead], x * x
        while now > LEARN_S * rate_hz and counts[1] <= now - ahead:
            at = counts[1]
            counts[1] += 1
            if at - counts[2] < 0.22 * rate_hz:
                continue
            height = _pooled(past[0], at, peak, mean)
            if height < (0.35 if at - counts[2] < 0.36 * rate_hz else 0.14):
                continue
            highest = True
            for other in range(at + 1, at + ahead * 3 // 4):
                if _pooled(past[0], other, peak, mean) > height:
                    highest = False
                    break
            if highest and height >= _pooled(past[0], at - 1, peak, mean):
                best, top = at, 0.0
                for other in range(at - int(0.08 * rate_hz), at + 1):
                    value = _pooled(past[0], other, peak, mean) - _pooled(
                        past[0], other - 3, peak, mean
                    )
                    if value > top:
                        best, top = other, value
                counts[2] = at
                found[count, 0] = max(0.0, best / rate_hz - 0.015)
                found[count, 1] = (counts[0] - 1) / fs_hz
                count += 1
    return count


@kernel
def _pooled(energy: FloatArray, at: int, peak: FloatArray, mean: FloatArray) -> float:
    total, weights = 0.0, 1e-30
    for lead in range(len(peak)):
        if peak[lead] > 1e-10:
            weight = min(peak[lead] / mean[lead] ** 4, 50.0)
            total += weight * energy[at & (HELD - 1), lead] / peak[lead]
            weights += weight
    return total / weights
