from dataclasses import asdict

import numpy as np
import pytest

from leadwatch.dsp.reader import BeatReader
from tests.signals import run

FS_HZ, LEADS = 250, ("I", "II")


def heart(seconds, conducts):
    """A P wave every 0.8 s, and a QRS after those that are conducted."""
    at_s = np.arange(seconds * FS_HZ) / FS_HZ
    mv = np.random.default_rng(0).normal(0, 0.004, (len(at_s), 2))
    for beat_s in np.arange(0.5, seconds, 0.8):
        waves = [(-0.16, 0.018, 0.25), (0, 0.01, 1.0), (0.03, 0.01, -0.3), (0.26, 0.05, 0.3)]
        for after_s, width_s, size in waves if conducts(beat_s) else waves[:1]:
            mv += np.outer(
                size * np.exp(-0.5 * ((at_s - beat_s - after_s) / width_s) ** 2), [0.7, 1]
            )
    return mv


def with_mains_from(samples, from_s):
    at_s = np.arange(len(samples)) / FS_HZ
    return samples + (0.1 * np.sin(2 * np.pi * 60 * at_s) * (at_s > from_s))[:, None]


@pytest.mark.parametrize(
    "samples",
    [
        heart(70, lambda beat_s: not 22 < beat_s < 45),
        with_mains_from(heart(50, lambda _: True), 21),
    ],
    ids=["the alarms refuse a beat", "mains is found"],
)
def test_a_run_that_is_taken_back_gives_the_results_of_reading_beat_by_beat(samples, monkeypatch):
    kept, take_back = [], BeatReader.take_back
    monkeypatch.setattr(BeatReader, "take_back", lambda *both: kept.append(take_back(*both)))
    by_beat = run(samples, LEADS, FS_HZ, cuts=range(25, len(samples), 25))
    assert not kept
    np.testing.assert_equal(asdict(run(samples, LEADS, FS_HZ)), asdict(by_beat))
    assert kept
