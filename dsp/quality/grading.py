"""From a lead's noise powers to a status and its cause."""

import numpy as np

from leadwatch.dsp.arrays import FloatArray, IntArray
from leadwatch.dsp.compiled import kernel
from leadwatch.dsp.quality.bands import MAINS, MOTION, MUSCLE, NOISE, SLOPE, WANDER
from leadwatch.dsp.results import Cause, Status

GOOD, FAIR, POOR, OFF = range(4)
_STATUSES: tuple[Status, ...] = ("good", "fair", "poor", "off")
# By row of the powers; noise inside the band is put down to motion or muscle by its pitch.
_CAUSES: tuple[Cause | None, ...] = (None, "wander", "motion", "muscle", "mains", "off")
_CAUSE_OFF = _CAUSES.index("off")

# The most noise of each row, in dB over the heart's power in the band, for good and for fair.
_LIMITS_DB = np.array([[-16, 10, -1, -13, -10], [-5, 26, 13, 2, 20]])
_LIMITS = 10 ** (_LIMITS_DB / 10)
POOR_BELOW_SNR_DB = -float(_LIMITS_DB[FAIR, NOISE])
# A small lead is still good when its noise would be good beside a heart of this RMS.
_USUAL_HEART_MV = 0.1
_HYSTERESIS = 10 ** (1.5 / 10)
_MUSCLE_PITCH_HZ = 12.0  # RMS frequency over 1 to 45 Hz


class Grader:
    """A lead must pass a limit by a little to change its status, so that it does not flicker."""

    def __init__(self, leads: int, calibrated: bool, work_hz: float) -> None:
        self._usual_power = _USUAL_HEART_MV**2 if calibrated else 0.0
        self._muscle_slope_share = (2 * np.sin(np.pi * _MUSCLE_PITCH_HZ / work_hz)) ** 2
        self.grades = np.full(leads, GOOD)
        self._causes = np.zeros(leads, np.int64)

    def grade(
        self, powers: FloatArray, heart: FloatArray, live: FloatArray
    ) -> tuple[tuple[Status, ...], tuple[Cause | None, ...]]:
        """`heart` is the cardiac power in the band: NaN where none has been found."""
        _grade(
            powers,
            heart,
            live,
            self._usual_power,
            self._muscle_slope_share,
            self.grades,
            self._causes,
        )
        statuses = tuple([_STATUSES[grade] for grade in self.grades.tolist()])
        return statuses, tuple([_CAUSES[cause] for cause in self._causes.tolist()])


@kernel
def _grade(
    powers: FloatArray,
    heart: FloatArray,
    live: FloatArray,
    usual_power: float,
    muscle_slope_share: float,
    grades: IntArray,
    causes: IntArray,
) -> None:
    for lead in range(len(heart)):
        if live[lead] == 0:
            grades[lead], causes[lead] = OFF, _CAUSE_OFF
            continue
        is_found = heart[lead] > 0
        over_good = over_fair = worst = 0.0
        cause = NOISE
        for row in (NOISE, WANDER, MOTION, MUSCLE, MAINS):
            power = powers[row, lead]
            if power == power:
                over_good = max(over_good, power / _LIMITS[GOOD, row])
                over_fair = max(over_fair, power / _LIMITS[FAIR, row])
                if power / _LIMITS[GOOD, row] > worst:
                    worst, cause = power / _LIMITS[GOOD, row], row
        if cause == NOISE:
            in_both_bands = powers[NOISE, lead] + powers[MOTION, lead]
            cause = MUSCLE if powers[SLOPE, lead] > muscle_slope_share * in_both_bands else MOTION

        was = grades[lead]
        if not is_found or over_fair > heart[lead] * (_HYSTERESIS if was <= FAIR else 1.0):
            grades[lead] = POOR
        elif over_good > max(heart[lead], usual_power) * (_HYSTERESIS if was == GOOD else 1.0):
            grades[lead] = FAIR
        else:
            grades[lead] = GOOD
        causes[lead] = 0 if grades[lead] == GOOD else cause
