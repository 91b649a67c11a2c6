"""When the simulated heart beats, and from where."""

import math
from collections.abc import Generator, Iterator
from typing import Literal, NamedTuple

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
FLUTTER_HZ = 4.8  # the atria's own rate, 288 a minute
_ATRIAL_COUPLING = 0.66
_ATRIAL_RESET = 1.08  # an early atrial beat resets the sinus node, so the pause is short
_USUAL_BPM = {"atrial_fibrillation": 96, "supraventricular_tachycardia": 165, "paced": 70}
_REFRACTORY_SHARE = 0.55  # of the mean interval in fibrillation: the AV node lets nothing by sooner
_QT_MEMORY = 0.15  # the share of the way to a new interval that repolarisation goes in one beat

# "atrium" has an ectopic P wave, "junction" none, and "blocked" nothing else. "none" shows that
# time has passed without a beat.
Origin = Literal["sinus", "atrium", "junction", "blocked", "ventricle", "pacemaker", "none"]
_ORIGINS: dict[str, Origin] = {
    "atrial_fibrillation": "junction",
    "atrial_flutter": "junction",
    "supraventricular_tachycardia": "atrium",
    "paced": "pacemaker",
}


class Heartbeat(NamedTuple):
    time_s: float
    rr_s: float  # that which the beat's waves are timed for
    origin: Origin


def heartbeats(scenario: Scenario) -> Iterator[Heartbeat]:
    """In order of time, for ever."""
    rng = np.random.default_rng([scenario.seed, 0])
    atrial_rng = np.random.default_rng([scenario.seed, 4])  # apart: it moves no other beat
    time_s, usual_beats = _FIRST_BEAT_S, 0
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
        if episode and kind in _ORIGINS:
            time_s = yield from _driven(scenario, episode, time_s, rr_s, atrial_rng)
            continue
        if kind in ("asystole", "ventricular_fibrillation"):
            yield Heartbeat(time_s, rr_s, "none")
            time_s += _SILENT_STEP_S
            continue
        yield Heartbeat(time_s, rr_s, "blocked" if kind == "standstill" else "sinus")
        usual_beats += 1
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
        elif following and following.kind == "supraventricular_tachycardia":
            time_s += _ATRIAL_COUPLING * step_s  # it is set off by an early beat
            time_s = yield from _driven(scenario, following, time_s, rr_s, atrial_rng)
        elif (
            kind == "bigeminy"
            or (kind == "trigeminy" and usual_beats >= 2)
            or (is_ectopic and following is None)
        ):
            usual_beats = 0
            yield Heartbeat(time_s + _COUPLING * step_s, rr_s, "ventricle")
            time_s += 2 * step_s  # the sinus node keeps its time, and one of its beats is blocked
        elif (
            following is None
            and time_s > _FIRST_ECTOPIC_S
            and usual_beats >= 2
            and atrial_rng.random() < scenario.atrial_ectopic_share
        ):
            usual_beats = 0
            time_s += _ATRIAL_COUPLING * step_s * atrial_rng.normal(1, 0.04)
            yield Heartbeat(time_s, 0.9 * rr_s, "atrium")
            time_s += _ATRIAL_RESET * step_s
        else:
            time_s += step_s


def _driven(
    scenario: Scenario, episode: Rhythm, time_s: float, sinus_s: float, rng: np.random.Generator
) -> Generator[Heartbeat, None, float]:
    """The beats of a rhythm that the sinus node does not lead. Returns when the next is due."""
    settled_s, step_s = sinus_s, sinus_s
    while True:
        settled_s += _QT_MEMORY * (step_s - settled_s)
        yield Heartbeat(time_s, min(settled_s, 1.3 * step_s), _ORIGINS[episode.kind])
        step_s = _interval_s(episode, time_s, rng)
        if _episode(scenario, time_s + step_s) is not episode:
            return time_s + max(step_s, _ATRIAL_RESET * sinus_s)
        time_s += step_s


def _interval_s(episode: Rhythm, time_s: float, rng: np.random.Generator) -> float:
    if episode.kind == "atrial_flutter":
        # Every so many flutter waves are conducted, each at nearly the same point of its cycle.
        rate_bpm = episode.rate_bpm
        ratio = round(60 * FLUTTER_HZ / rate_bpm) if rate_bpm else int(rng.choice([2, 3, 4, 4]))
        wave = round(time_s * FLUTTER_HZ) + max(ratio, 1)
        return wave / FLUTTER_HZ - time_s + rng.normal(0, 0.004 if rate_bpm else 0.012)
    mean_s = 60 / (episode.rate_bpm or _USUAL_BPM[episode.kind])
    if episode.kind == "atrial_fibrillation":
        return mean_s * (_REFRACTORY_SHARE + (1 - _REFRACTORY_SHARE) * rng.gamma(4, 1 / 4))
    return mean_s if episode.kind == "paced" else mean_s * rng.normal(1, 0.012)


def _episode(scenario: Scenario, time_s: float) -> Rhythm | None:
    clock_s = time_s % scenario.repeat_s
    return next((each for each in scenario.rhythm if each.from_s <= clock_s < each.to_s), None)


def _sinus_bpm(scenario: Scenario, episode: Rhythm | None) -> float:
    if (
        episode
        and episode.kind in ("sinus", "bigeminy", "trigeminy", "standstill")
        and episode.rate_bpm
    ):
        return episode.rate_bpm
    return scenario.rate_bpm


def _sway(time_s: float) -> float:
    """Breathing and blood-pressure waves both move the interval."""
    turns = 2 * math.pi * time_s
    return -0.035 * math.sin(BREATH_HZ * turns) + 0.025 * math.sin(_MAYER_HZ * turns)
