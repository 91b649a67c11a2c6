"""The power of the residual in each noise band. The residual runs on from segment to segment.

The band is filtered forwards and then backwards, so that noise is counted in the window it came in.
All is for one lead.
"""

import numpy as np

from leadwatch.dsp.arrays import FloatArray, Record, Records, record_type
from leadwatch.dsp.compiled import inner_kernel
from leadwatch.dsp.morphology.state import LONGEST_SEGMENT
from leadwatch.dsp.quality.reading import MOTION, NOISE, SLOPE
from leadwatch.dsp.signal.conditioning import band_sections
from leadwatch.dsp.signal.design import butterworth
from leadwatch.dsp.signal.filters import PAIR, rest, through, without_one_difference

_MOTION_HZ = (1.0, 5.0)
_LEVEL_MEMORY_S = 4.0
_RING_DOWN_S = 0.25
_METER = record_type(
    motion=PAIR,
    forward=PAIR,
    backward=PAIR,  # this and the next start at rest each time
    qrs_forward=PAIR,
    level=float,  # the height above the long-run mean, which starts afresh after lead-off
    held=int,  # how much of the forward pass is left for the next window to count
    passed=(float, LONGEST_SEGMENT),
)


def new_meters(work_hz: float, lead_count: int) -> Records:
    meters, high_pass = np.zeros(lead_count, _METER), band_sections(work_hz)[0]
    motion = butterworth(2, _MOTION_HZ, "bandpass", work_hz)
    meters["motion"]["sections"] = without_one_difference(motion)
    meters["backward"]["sections"] = high_pass
    for name in ("forward", "qrs_forward"):
        meters[name]["sections"] = without_one_difference(high_pass)
    return meters


@inner_kernel
def measure_residual(meter: Record, residual: FloatArray, margin: int, powers: FloatArray) -> None:
    """Fills in NOISE, MOTION and SLOPE."""
    count, passed = len(residual), meter.passed
    length = min(meter.held + count, LONGEST_SEGMENT)
    steep = slow = noise = 0.0
    for at in range(count):
        motion = through(meter.motion, residual[at])
        passed[np.uint64(length - count + at)] = through(meter.forward, residual[at])
        steep, slow = steep + residual[at] * residual[at], slow + motion * motion
    counted = max(1, length - margin)
    rest(meter.backward)
    for at in range(length - 1, -1, -1):
        sample = through(meter.backward, passed[np.uint64(at)])
        noise += sample * sample if at < counted else 0.0
    meter.held = length - counted
    for at in range(meter.held):
        passed[at] = passed[counted + at]
    powers[NOISE], powers[MOTION], powers[SLOPE] = noise / counted, slow / count, steep / count


@inner_kernel
def wander_power(meter: Record, slope: FloatArray, is_live: bool, work_hz: float) -> float:
    """From the mean and the rise over one heart cycle, in both of which the heart cancels."""
    count, rise, mean = len(slope), 0.0, 0.0
    for at in range(count):
        rise += slope[at]
        mean += slope[at] * np.int32(count - at)
    mean /= count
    if meter.level == 0 or not is_live:
        meter.level, mean = -mean, 0.0
    else:
        mean += meter.level
    meter.level += rise - mean * min(1.0, count / (_LEVEL_MEMORY_S * work_hz))
    meter.level *= is_live
    return mean * mean + rise * rise / 12


@inner_kernel
def qrs_energy(meter: Record, slope: FloatArray, mask: FloatArray, work_hz: float) -> float:
    """The energy in the band of what lies under `mask`, in power times seconds."""
    first, last, energy = 0, len(mask) - 1, 0.0
    while mask[first] == 0:
        first += 1
    while mask[last] == 0:
        last -= 1
    rest(meter.qrs_forward)
    rest(meter.backward)
    for at in range(first, last + 1 + round(_RING_DOWN_S * work_hz)):
        sample = mask[at] * slope[at] if at <= last else 0.0
        sample = through(meter.backward, through(meter.qrs_forward, sample))
        energy += sample * sample
    return energy / work_hz


@inner_kernel
def mean_outside(samples: FloatArray, mask: FloatArray) -> float:
    """Leaving out where `mask` is 1."""
    total = weight = 0.0
    for at in range(len(samples)):
        total, weight = total + (1 - mask[at]) * samples[at], weight + 1 - mask[at]
    return total / weight if weight > 0 else 0.0
