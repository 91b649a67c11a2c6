"""How long after its definition is met each alarm is raised, through the whole pipeline.

python -m benchmarks.alarm_delay
"""

import sys

import numpy as np

from leadwatch import configs
from leadwatch.dsp.options import Context
from leadwatch.dsp.pipeline import Pipeline
from training.beats.scripted import NARROW, USUAL, WIDE, drawn, every, with_fibrillation

FS_HZ = 250
SECONDS = 45
TRIALS = 20
LIMITS_S = {"ventricular_fibrillation": 4.0}
LIMIT_S = 2.0


def stories(trial):
    """Each alarm's samples, and when its definition is met. Trials vary rate, phase and leads."""
    rng = np.random.default_rng(trial)
    before_s = every(rng.uniform(0.65, 1.0), rng.uniform(0.3, 1.3), 22)
    last_s = before_s[-1]

    def then(*parts):
        return drawn(SECONDS, (USUAL, before_s), *parts, leads=1 + trial % 3, seed=trial)

    def first_met(times_s, beats, holds):
        times_s = np.r_[before_s, times_s]
        bpm = 60 * (beats - 1) / (times_s[beats - 1 :] - times_s[: 1 - beats])
        return times_s[beats - 1 :][holds(bpm)][0]

    yield "asystole", then(), last_s + 4
    yield "pause", then((USUAL, every(0.8, last_s + rng.uniform(3.1, 3.9), SECONDS))), last_s + 3
    slow_s = every(rng.uniform(1.6, 2.4), last_s + 1.7, SECONDS)
    yield "bradycardia", then((USUAL, slow_s)), first_met(slow_s, 5, lambda bpm: bpm < 40)
    fast_s = every(rng.uniform(0.3, 0.4), last_s + 0.4, SECONDS)
    yield "tachycardia", then((NARROW, fast_s)), first_met(fast_s, 17, lambda bpm: bpm > 140)
    run_s = every(rng.uniform(0.32, 0.55), last_s + 0.5, SECONDS)
    yield "ventricular_tachycardia", then((WIDE, run_s)), run_s[4]
    size_mv, pitch_hz = rng.uniform(0.15, 0.6), rng.uniform(4, 7)
    chaos = with_fibrillation(then(), last_s + 0.4, SECONDS, FS_HZ, size_mv, pitch_hz, trial)
    yield "ventricular_fibrillation", chaos, last_s + 4.4


def raised_s(mv, kind):
    """When the alarm left the pipeline, fed in blocks of 0.1 s."""
    leads = ("II", "V1", "V5")[: mv.shape[1]]
    pipeline = Pipeline(Context(fs_hz=FS_HZ, leads=leads, tables=configs.tables()))
    for first in range(0, len(mv), FS_HZ // 10):
        if any(
            event.kind == kind for event in pipeline.push(mv[first : first + FS_HZ // 10]).events
        ):
            return first / FS_HZ + 0.1
    return np.inf


def main():
    delays_s = {}
    for trial in range(TRIALS):
        for kind, mv, met_s in stories(trial):
            delays_s.setdefault(kind, []).append(raised_s(mv, kind) - met_s)
    holds = True
    for kind, each in delays_s.items():
        limit_s = LIMITS_S.get(kind, LIMIT_S)
        holds &= max(each) <= limit_s
        print(
            f"{kind:26} earliest {min(each):5.2f} s, median {np.median(each):5.2f} s, "
            f"latest {max(each):5.2f} s (at most {limit_s:g})"
        )
    sys.exit(not holds)


if __name__ == "__main__":
    main()
