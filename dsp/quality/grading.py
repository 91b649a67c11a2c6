"""From a lead's noise powers to a status and its cause."""

import math
from functools import lru_cache

import numpy as np

from leadwatch.dsp.arrays import FloatArray, Record, Records, record_type
from leadwatch.dsp.compiled import inner_kernel
from leadwatch.dsp.quality.reading import MAINS, MOTION, MUSCLE, NOISE, SLOPE, WANDER
from leadwatch.dsp.results import Cause, Status

GOOD, FAIR, POOR, OFF = range(4)
_STATUSES: tuple[Status, ...] = ("good", "fair", "poor", "off")
# By place among the powers; noise inside the band is put down to motion or muscle by its pitch.
_CAUSES: tuple[Cause | None, ...] = (None, "wander", "motion", "muscle", "mains", "off")
_CAUSE_OFF = _CAUSES.index("off")
BITS = 3  # a lead, in one number that holds every status, or cause, and then a 1

# The most noise of each row, in dB over the heart's power in the band, for good and for fair.
_LIMITS_DB = np.array([[-16, 10, -1, -13, -10], [-5, 26, 13, 2, 20]])
_LIMITS = 10 ** (_LIMITS_DB / 10)
POOR_BELOW_SNR_DB = -float(_LIMITS_DB[FAIR, NOISE])
# A small lead is still good when its noise would be good beside a heart of this RMS.
_USUAL_HEART_MV = 0.1
_HYSTERESIS = 10 ** (1.5 / 10)
_MUSCLE_PITCH_HZ = 12.0  # RMS frequency over 1 to 45 Hz
# An amplifier that is blocked after an overload shows nothing, and so has no noise.
_QUIET = 10 ** (-20 / 10)  # power in the band, over the heart's
_SWEPT = 10 ** (10 / 10)  # that of the slow return from the overload
_LEAD = record_type(usual_power=float, muscle_pitch=float, grade=int, cause=int, is_blocked=bool)


def new_grades(lead_count: int, calibrated: bool, work_hz: float) -> Records:
    grades = np.zeros(lead_count, _LEAD)
    grades["usual_power"] = _USUAL_HEART_MV**2 if calibrated else 0.0
    grades["muscle_pitch"] = (2 * math.sin(math.pi * _MUSCLE_PITCH_HZ / work_hz)) ** 2
    return grades


@lru_cache(maxsize=256)
def statuses_in(packed: int) -> tuple[Status, ...]:
    return tuple([_STATUSES[each] for each in _unpacked(packed)])


@lru_cache(maxsize=256)
def causes_in(packed: int) -> tuple[Cause | None, ...]:
    return tuple([_CAUSES[each] for each in _unpacked(packed)])


def _unpacked(packed: int) -> list[int]:
    return [packed >> at & (1 << BITS) - 1 for at in range(0, packed.bit_length() - 1, BITS)]


@inner_kernel
def find_blocked(grades: Records, found: Records, may_be_blocked: bool) -> None:
    """In a true asystole no lead is swept aside first, or no other lead goes on as before."""
    is_any_loud = False
    for index in range(len(grades)):
        is_any_loud |= found[index].powers[NOISE] > found[index].heart_power
    for index in range(len(grades)):
        powers, size = found[index].powers, found[index].heart_power
        may_be = grades[index].is_blocked or (is_any_loud and powers[WANDER] > _SWEPT * size)
        is_quiet = may_be_blocked and powers[NOISE] < _QUIET * size
        grades[index].is_blocked = may_be and is_quiet


@inner_kernel
def grade(lead: Record, powers: FloatArray, heart: float, is_live: bool) -> None:
    """A lead must pass a limit by a little to change its status, so that it does not flicker.

    `heart` is the cardiac power in the band: NaN where none has been found.
    """
    if not is_live:
        lead.grade, lead.cause = OFF, _CAUSE_OFF
        return
    over_good, over_fair, cause = 0.0, 0.0, NOISE
    for row in range(MAINS + 1):
        if powers[row] == powers[row]:
            over_fair = max(over_fair, powers[row] / _LIMITS[FAIR, row])
            if powers[row] / _LIMITS[GOOD, row] > over_good:
                over_good, cause = powers[row] / _LIMITS[GOOD, row], row
    if cause == NOISE:
        in_both_bands = powers[NOISE] + powers[MOTION]
        cause = MUSCLE if powers[SLOPE] > lead.muscle_pitch * in_both_bands else MOTION

    if not heart > 0 or over_fair > heart * (_HYSTERESIS if lead.grade <= FAIR else 1.0):
        lead.grade = POOR
    elif over_good > max(heart, lead.usual_power) * (_HYSTERESIS if lead.grade == GOOD else 1.0):
        lead.grade = FAIR
    else:
        lead.grade = GOOD
    lead.cause = 0 if lead.grade == GOOD else cause
