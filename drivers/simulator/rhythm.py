"""When the simulated heart beats, and from where."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from leadwatch.drivers.simulator.scenario import Rhythm, Scenario

BREATH_HZ = 0.24
_MAYER_HZ = 0.095
_FIRST_BEAT_S = 0.45
_FIRST_ECTOPIC_S = 12  # so that a monitor learns the usual beat first
_COUPLING = 0.62  # an ectopic beat comes at this share of the sinus interval
_ADAPTATION = 0.45  # the share of the way to a new sinus rate that one beat goes
_VENTRICULAR_BPM = 170
_SILENT_STEP_S = 0.5


class Heartbeat(NamedTuple):
    time_s: float
    rr_s: float  # that which the beat's waves are timed for
    origin: str  # "sinus", "ventricle", or "none" to show that time has passed without a beat


def heartbeats(scenario: Scenario) -> Iterator[Heartbeat]:
    """In order of time, for ever."""
    rng = np.random.default_rng([scenario.seed, 0])
    time_s = _FIRST_BEAT_S
    rr_s = 60 / _sinus_bpm(scenario, _episode(scenario, time_s))
    while True:
        episode = _episode(scenario, time_s)
        kind = episode.kind if episode else "sinus"
        if episode and kind == "ventricular_tachycardia":
            step_s = 60 / (episode.rate_bpm or _VENTRICULAR_BPM) * rng.normal(1, 0.01)
            yield Heartbeat(time_s, step_s, "ventricle")
            is_last = _episode(scenario, time_s + step_s) is not episode
            time_s += max(rr_s, step_s) if is_last else step_s
            continue
        if kind in ("asystole", "ventricular_fibrillation"):
            yield Heartbeat(time_s, rr_s, "none")
            time_s += _SILENT_STEP_S
            continue
        yield Heartbeat(time_s, rr_s, "sinus")
        rr_s += _ADAPTATION * (60 / _sinus_bpm(scenario, episode) - rr_s)
        step_s = rr_s * (1 + min(rr_s, 1) * (_sway(time_s) + rng.normal(0, 0.008)))
        following = _episode(scenario, time_s + step_s)
        is_ectopic = rng.random() < scenario.ectopic_share and time_s > _FIRST_ECTOPIC_S
        if following and following.kind == "asystole":
            # As long from beat to beat as the episode is, wherever in the cycle it begins.
            end_s = time_s + max(step_s, following.to_s - following.from_s)
            while (time_s := time_s + _SILENT_STEP_S) < end_s:
                yield Heartbeat(time_s, rr_s, "none")
            time_s = end_s
            if _episode(scenario, time_s) is following:
                yield Heartbeat(time_s, rr_s, "sinus")
                time_s += step_s
        elif kind == "bigeminy" or (is_ectopic and following is None):
            yield Heartbeat(time_s + _COUPLING * step_s, rr_s, "ventricle")
            time_s += 2 * step_s  # the sinus node keeps its time, and one of its beats is blocked
        else:
            time_s += step_s


def _episode(scenario: Scenario, time_s: float) -> Rhythm | None:
    clock_s = time_s % scenario.repeat_s
    return next((each for each in scenario.rhythm if each.from_s <= clock_s < each.to_s), None)


def _sinus_bpm(scenario: Scenario, episode: Rhythm | None) -> float:
    if episode and episode.kind in ("sinus", "bigeminy") and episode.rate_bpm:
        return episode.rate_bpm
    return scenario.rate_bpm


def _sway(time_s: float) -> float:
    """Breathing and blood-pressure waves both move the interval."""
    turns = 2 * math.pi * time_s
    return -0.035 * math.sin(BREATH_HZ * turns) + 0.025 * math.sin(_MAYER_HZ * turns)
