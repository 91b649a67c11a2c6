"""Time one placement check of 12 leads, and how soon a fixed electrode turns green."""

import time
from dataclasses import replace

import numpy as np

from leadwatch import configs
from leadwatch.drivers.simulator import open_demo
from leadwatch.drivers.simulator.noise import noise_record
from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.leads import ELECTRODES, TWELVE
from leadwatch.dsp.options import Context, Options
from leadwatch.dsp.pipeline import Pipeline
from leadwatch.dsp.placement.check import PlacementCheck
from leadwatch.dsp.strip import Strip
from training.placement.cases import FS_HZ, strip_of, with_noise

MOST_MS, MOST_S = 20, 5
REPEATS = 300
CHECK_LAG_S = 0.5  # the pipeline checks a strip this long after its end
STRENGTHS = {"loose": 2, "motion": 4, "muscle": 3, "wander": 8, "mains": 8}  # times the typical


def cost_ms(strip: Strip) -> FloatArray:
    checker = PlacementCheck(Context(fs_hz=FS_HZ, leads=TWELVE, tables=configs.tables()))
    costs = []
    for _ in range(REPEATS + 1):
        began = time.process_time()
        checker.check(strip)
        costs.append(1000 * (time.process_time() - began))
    return np.percentile(costs[1:], [50, 99])


def green_after_s(clean: FloatArray, kind: str, electrode: str, seed: int) -> float | None:
    """From the moment that the fault ends to the check after which the electrode stays good."""
    fixed_s = 12 + np.random.default_rng(seed).uniform()
    fixed = round(fixed_s * FS_HZ)
    if kind == "off":
        is_cut = with_noise(0 * clean[:1], electrode, np.ones(1))[0] != 0
        mv = clean.copy()
        mv[:fixed, is_cut] = 0
    else:
        noise = STRENGTHS[kind] * noise_record(kind, FS_HZ, len(clean) / FS_HZ, 1, seed)[:, 0]
        noise[fixed:] = 0 if kind == "mains" else noise[fixed]
        mv = with_noise(clean, electrode, noise)
    options = Options(check_every_s=1)
    context = Context(fs_hz=FS_HZ, leads=TWELVE, options=options, tables=configs.tables())
    checks = Pipeline(context).push(mv).checks
    if not any(electrode in check.bad_electrodes for check in checks):
        return None
    last_s = max(check.end_s for check in checks if check.electrodes[electrode].status != "good")
    return last_s + 1 + CHECK_LAG_S - fixed_s


def main() -> None:
    clean = np.vstack(list(open_demo("clean", seconds=24).blocks()))
    strip = strip_of(clean[: round(10 * FS_HZ)])
    holds = True
    for name, each in (
        ("no mains", replace(strip, mains_hz=None)),
        ("mains", replace(strip, mains_hz=50.0)),
    ):
        usual, slow = cost_ms(each)
        holds &= slow < MOST_MS
        print(f"One check, {name}: median {usual:.1f} ms, 99th centile {slow:.1f} ms")
    for kind in ("off", *STRENGTHS):
        delays = [green_after_s(clean, kind, name, seed) for seed, name in enumerate(ELECTRODES)]
        named = [delay for delay in delays if delay is not None]
        longest = max(named, default=np.inf)
        holds &= longest <= MOST_S
        print(f"{kind}: named on {len(named)} of {len(delays)}; green within {longest:.1f} s")
    raise SystemExit(0 if holds else 1)


if __name__ == "__main__":
    main()
