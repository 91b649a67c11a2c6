"""The heart as one moving dipole, in mV: x to the left, y to the feet, z to the back.

Each wave is a Gaussian in time along a fixed direction, as in Sameni and others' model (2007).
"""

from collections.abc import Iterator

import numpy as np

from leadwatch.drivers.simulator.atria import Atria
from leadwatch.drivers.simulator.rhythm import BREATH_HZ, Heartbeat, heartbeats
from leadwatch.drivers.simulator.scenario import Scenario, during
from leadwatch.dsp.arrays import FloatArray

# Columns: the peak's time, the widths before and after it (all in s), then x, y and z.
_P = np.array(
    [
        [-0.163, 0.017, 0.020, 0.045, 0.075, -0.045],  # right atrium
        [-0.127, 0.020, 0.015, 0.090, 0.050, 0.030],  # left atrium
    ]
)
_QRS = np.array(
    [
        [-0.027, 0.006, 0.007, -0.110, -0.030, -0.130],  # septum
        [-0.009, 0.008, 0.008, 0.450, 0.170, -0.300],  # apex
        [0.002, 0.008, 0.008, 1.150, 0.570, 0.180],  # left free wall
        [0.016, 0.008, 0.009, 0.050, 0.100, 0.680],  # back wall
        [0.031, 0.007, 0.008, -0.170, -0.140, 0.220],  # base
    ]
)
_ST_T = np.array(
    [
        [0.130, 0.050, 0.080, 0.010, 0.008, -0.045],
        [0.270, 0.055, 0.034, 0.340, 0.150, -0.150],
    ]
)
_VENTRICULAR_QRS = np.array(
    [
        [-0.035, 0.018, 0.018, 0.100, 0.350, 0.300],
        [0.000, 0.019, 0.020, 0.150, 1.250, 0.950],
        [0.042, 0.017, 0.016, 0.350, 0.450, 0.500],
    ]
)
_VENTRICULAR_T = np.array([[0.280, 0.075, 0.045, -0.160, -0.460, -0.420]])
# A focus low in the atrium: the P wave runs upward, and reaches the AV node sooner.
_ECTOPIC_P = np.array([[-0.115, 0.020, 0.020, 0.040, -0.110, -0.030]])
# From the right ventricle's apex, so upward, leftward and back, as in left bundle-branch block.
_PACED_QRS = np.array(
    [
        [-0.078, 0.0012, 0.0012, 0.300, -0.900, 0.700],  # the spike
        [-0.038, 0.017, 0.018, 0.150, -0.450, 0.450],
        [0.000, 0.020, 0.020, 0.350, -0.900, 1.050],
        [0.042, 0.018, 0.019, 0.400, -0.400, 0.500],
    ]
)
_PACED_T = np.array([[0.300, 0.090, 0.045, -0.170, 0.340, -0.400]])
# The current of injury is level from the J point into the T wave. Each direction gives a shift of
# 1 in the lead that faces its wall: V3, aVF and V5.
_INJURY = np.array([[0.045, 0.012, 0.060, 0.80], [0.175, 0.068, 0.065, 0.80]])
_WALLS = {
    "anterior": np.array([0.20, -0.05, -0.65]),
    "inferior": np.array([-0.10, 0.82, 0.15]),
    "lateral": np.array([0.86, 0.15, -0.15]),
}
_REPOLARISATION_FADE_S = 20  # neither ischaemia nor a drug acts at once
_REACH_S = 0.8  # no wave lies further from its beat
_BREATH_TURN, _BREATH_SWELL = 0.06, 0.035
_FIBRILLATION_MV = 0.2


class Heart:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._coming: Iterator[Heartbeat] = heartbeats(scenario)
        self._near = [next(self._coming)]
        rng = np.random.default_rng([scenario.seed, 1])
        self._wavelet_hz = np.linspace(3.9, 6.3, 7) + rng.normal(0, 0.1, 7)
        self._wavelet_phases = rng.uniform(0, 2 * np.pi, (7, 3))
        self._atria = Atria(np.random.default_rng([scenario.seed, 5]))

    def dipole(self, time_s: FloatArray) -> FloatArray:
        """One row a moment. Each call must follow the one before in time."""
        while self._near[-1].time_s < time_s[-1] + _REACH_S:
            self._near.append(next(self._coming))
        self._near = [beat for beat in self._near if beat.time_s > time_s[0] - _REACH_S]
        dipole = np.zeros((len(time_s), 3))
        for beat in self._near:
            if beat.origin != "none":
                rows = slice(*time_s.searchsorted([beat.time_s - _REACH_S, beat.time_s + _REACH_S]))
                waves = _waves(beat, self._scenario)
                from_peak_s = (time_s[rows] - beat.time_s)[:, None] - waves[:, 0]
                widths_s = np.where(from_peak_s < 0, waves[:, 1], waves[:, 2])
                dipole[rows] += np.exp(-0.5 * (from_peak_s / widths_s) ** 2) @ waves[:, 3:]
        clock_s = time_s % self._scenario.repeat_s
        for episode, _ in during(self._scenario.rhythm, clock_s):
            if episode.kind == "ventricular_fibrillation":
                dipole += episode.strength(clock_s, 0.3)[:, None] * self._fibrillation(time_s)
            elif episode.kind == "atrial_fibrillation":
                dipole += episode.strength(clock_s, 0.3)[:, None] * self._atria.fibrillation(time_s)
            elif episode.kind == "atrial_flutter":
                dipole += episode.strength(clock_s, 0.3)[:, None] * self._atria.flutter(time_s)
        return _breathing(dipole, time_s)

    def _fibrillation(self, time_s: FloatArray) -> FloatArray:
        """Wavefronts at nearly the same frequency, which wax and wane as they interfere."""
        phases = 2 * np.pi * np.outer(time_s, self._wavelet_hz)[:, :, None] + self._wavelet_phases
        fronts = np.sin(phases) + 0.2 * np.sin(2 * phases)
        return np.asarray(_FIBRILLATION_MV * fronts.sum(axis=1) * [0.7, 0.8, 0.6])


def _waves(beat: Heartbeat, scenario: Scenario) -> FloatArray:
    # Repolarisation follows the rate by Fridericia's cube root, and faster where beats crowd.
    slowness = min(min(beat.rr_s, 1.6) ** (1 / 3), 1.9 * beat.rr_s)
    stretch = np.array([slowness] * 3 + [1.0] * 3)
    if beat.origin == "ventricle":
        return np.vstack([_VENTRICULAR_QRS, _VENTRICULAR_T * stretch])
    if beat.origin == "pacemaker":
        return np.vstack([_PACED_QRS, _PACED_T * stretch])
    conduction = [min(1.0, 0.55 + 0.6 * beat.rr_s)] + [1.0] * 5
    if beat.origin == "blocked":
        return np.asarray(_P * conduction)
    atrial = {"sinus": _P, "atrium": _ECTOPIC_P}.get(beat.origin, _P[:0])
    clock_s = np.array([beat.time_s % scenario.repeat_s])
    return np.vstack([atrial * conduction, _QRS, *_repolarisation(scenario, clock_s, stretch)])


def _repolarisation(
    scenario: Scenario, clock_s: FloatArray, stretch: FloatArray
) -> Iterator[FloatArray]:
    st_t = _ST_T * stretch
    for qt, _ in during(scenario.qt, clock_s):
        longer_s = qt.longer_ms / 1000 * qt.strength(clock_s, _REPOLARISATION_FADE_S)[0]
        st_t[-1, :3] += longer_s * np.array([0.8, 0.2, 0.1])  # later, and broader
    yield st_t
    for st, _ in during(scenario.st, clock_s):
        shift_mv = st.shift_uv / 1000 * st.strength(clock_s, _REPOLARISATION_FADE_S)[0]
        yield np.hstack([_INJURY[:, :3], shift_mv * np.outer(_INJURY[:, 3], _WALLS[st.wall])])


def _breathing(dipole: FloatArray, time_s: FloatArray) -> FloatArray:
    """Breathing in swings the heart upright and moves it from the chest wall."""
    breath = np.sin(2 * np.pi * BREATH_HZ * time_s)
    frontal = (dipole[:, 0] + 1j * dipole[:, 1]) * np.exp(1j * _BREATH_TURN * breath)
    turned = np.column_stack([frontal.real, frontal.imag, dipole[:, 2]])
    return np.asarray(turned * (1 - _BREATH_SWELL * breath)[:, None])
