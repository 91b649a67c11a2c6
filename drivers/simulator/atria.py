"""The dipole of atria that never rest, in mV, on the axes of the heart's."""

import numpy as np

from leadwatch.drivers.simulator.rhythm import FLUTTER_HZ
from leadwatch.dsp.arrays import FloatArray

_HARMONICS = np.arange(1, 4)  # of a sawtooth
_FIBRILLATION_HZ = np.array([6.1, 6.9])  # the right atrium's, and the left's
_FIBRILLATION_MV = np.array([[-0.010, 0.020, -0.034], [0.016, 0.014, 0.010]])  # largest in V1
_DRIFT_HZ, _DRIFT_RADIANS = np.array([0.11, 0.37, 0.83]), np.array([3.5, 1.3, 0.6])
_FLUTTER_MV = np.array([0.0, -0.085, -0.045])  # typical flutter: down in II, III and aVF, up in V1


class Atria:
    def __init__(self, rng: np.random.Generator) -> None:
        self._phases = rng.uniform(0, 2 * np.pi, (len(_FIBRILLATION_HZ), len(_DRIFT_HZ)))

    def fibrillation(self, time_s: FloatArray) -> FloatArray:
        """A sawtooth for each atrium, whose rate and size drift."""
        drifts = np.sin(2 * np.pi * time_s[:, None, None] * _DRIFT_HZ + self._phases)
        phases = 2 * np.pi * np.outer(time_s, _FIBRILLATION_HZ) + drifts @ _DRIFT_RADIANS
        return np.asarray((_sawtooth(phases) * (1 + 0.35 * drifts[:, :, 1])) @ _FIBRILLATION_MV)

    def flutter(self, time_s: FloatArray) -> FloatArray:
        return np.outer(_sawtooth(-2 * np.pi * FLUTTER_HZ * time_s), _FLUTTER_MV)


def _sawtooth(phases: FloatArray) -> FloatArray:
    return np.asarray(np.sin(phases[..., None] * _HARMONICS) @ _HARMONICS**-1.5)
