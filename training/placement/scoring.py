"""The scorecard's placement and verdict figures, and those for fewer leads, for given weights."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from leadwatch import configs
from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.leads import ELECTRODES, LIMB, TWELVE
from leadwatch.dsp.options import Context
from leadwatch.dsp.placement.check import PlacementCheck
from leadwatch.dsp.placement.swaps import CHEST_SWAPS, GROUND_SWAPS
from leadwatch.dsp.results import Check
from leadwatch.dsp.strip import Strip
from training.placement.cases import FS_HZ, Case, drawn_noise, strip_of, swapped, with_noise

SWAPS = {
    "right arm swapped with left arm or leg": ("LA-RA", "RA-LL"),
    "an arm swapped with the right leg": GROUND_SWAPS,
    "neighbouring chest electrodes swapped": CHEST_SWAPS,
    "left arm swapped with left leg": ("LA-LL",),
}
NOISY_COPIES = 3
FIRST_CHECK_S = 4
Outcomes = Iterator[tuple[str, bool]]


class Scorer:
    """Makes each patient's cases, and tallies what the checker says of them."""

    def __init__(self, data: Path, seed: int, detects_anew: bool) -> None:
        self._data, self._rng = data, np.random.default_rng(seed)
        self._detects_anew = detects_anew
        self._tables: dict[str, Any] = {}
        self.hits: dict[str, list[bool]] = defaultdict(list)

    def run(self, cases: list[Case], weights: Mapping[str, Any]) -> None:
        self._tables = {**configs.tables(), "placement_weights": weights}
        for case in cases:
            for name, is_hit in self._outcomes(case):
                self.hits[name].append(bool(is_hit))

    def _outcomes(self, case: Case) -> Outcomes:
        said = self._check(case.strip)
        if case.data_set == "cinc2011":
            yield "Challenge 2011 verdicts right", bool(said.acceptable) == case.acceptable
            if not case.acceptable:
                yield "Challenge 2011 unacceptable ECGs caught", not said.acceptable
            return
        yield "correct hook-ups called swapped", said.reversal is not None
        yield from self._swaps(case.strip)
        yield from self._fewer_leads(case.strip)
        title = "LUDB" if case.data_set == "ludb" else "PTB-XL"
        yield f"{title} ECGs accepted", bool(said.acceptable)
        yield f"{title} ECGs ready", said.ready
        yield f"{title} ECGs with an electrode blamed", bool(said.bad_electrodes)
        for _ in range(NOISY_COPIES if case.data_set == "ludb" else 1):
            electrode, kind = self._rng.choice(ELECTRODES), self._rng.choice(["ma", "em"])
            noise = drawn_noise(self._data, kind, len(case.strip.samples), self._rng)
            mv = with_noise(case.strip.samples, electrode, noise)
            noisy = self._strip(case.strip, mv)
            yield from self._noise_with_less(noisy, electrode)
            said = self._check(noisy)
            yield f"{title}: noisy electrode named, no other", said.bad_electrodes == (electrode,)
            yield f"{title}: noise taken for a swap", said.reversal is not None
            is_right = said.electrodes[electrode].cause == {"ma": "muscle", "em": "loose"}[kind]
            yield "cause of the noise named", is_right

    def _noise_with_less(self, noisy: Strip, electrode: str) -> Outcomes:
        name = "noisy electrode named, no other"
        yield f"first 4 s: {name}", self._check(_start(noisy)).bad_electrodes == (electrode,)
        if electrode in ELECTRODES[:3]:
            yield f"limb leads: {name}", self._check(noisy, LIMB).bad_electrodes == (electrode,)
        lead = {"RA": "I", "LA": "I", "LL": "II"}.get(electrode, electrode)
        yield "one lead: noisy, not ready", not self._check(noisy, (lead,)).ready

    def _swaps(self, strip: Strip) -> Outcomes:
        for name, pairs in SWAPS.items():
            pair = self._rng.choice(pairs)
            changed = self._strip(strip, swapped(strip.samples, pair, self._rng))
            yield name, self._check(changed).reversal == pair
            yield f"first 4 s: {name}", self._check(_start(changed)).reversal == pair
            if pair not in CHEST_SWAPS:
                yield f"limb leads: {name}", self._check(changed, LIMB).reversal == pair
        yield "first 4 s: called swapped", self._check(_start(strip)).reversal is not None
        yield "limb leads: called swapped", self._check(strip, LIMB).reversal is not None

    def _fewer_leads(self, strip: Strip) -> Outcomes:
        for lead in ("I", "II", "V5"):
            said = self._check(strip, (lead,))
            yield "one lead: ready", said.ready
            yield "one lead: upright, called upside down", bool(said.upside_down)
            said = self._check(replace(strip, samples=-strip.samples), (lead,))
            yield "one lead: upside down, named", bool(said.upside_down)

    def _strip(self, original: Strip, mv: FloatArray) -> Strip:
        return strip_of(mv) if self._detects_anew else replace(original, samples=mv)

    def _check(self, strip: Strip, leads: tuple[str, ...] = TWELVE) -> Check:
        samples = strip.samples[:, [TWELVE.index(lead) for lead in leads]]
        checker = PlacementCheck(Context(fs_hz=FS_HZ, leads=leads, tables=self._tables))
        return checker.check(replace(strip, samples=samples))


def _start(strip: Strip) -> Strip:
    return replace(
        strip,
        end_s=FIRST_CHECK_S,
        samples=strip.samples[: round(FIRST_CHECK_S * FS_HZ)],
        beat_times_s=strip.beat_times_s[strip.beat_times_s < FIRST_CHECK_S],
    )
