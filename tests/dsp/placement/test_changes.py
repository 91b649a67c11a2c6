"""Checks that are carried forward, against a check that is made in full every time."""

import numpy as np
import pytest

from leadwatch import configs
from leadwatch.dsp.leads import TWELVE
from leadwatch.dsp.options import Context, Options
from leadwatch.dsp.pipeline import Pipeline
from leadwatch.dsp.placement import check, steps
from leadwatch.dsp.placement.swaps import exchanged
from tests.dsp.placement.test_check import FS_HZ, demo, flattened, noise, on, rewired

SECONDS = 41


@pytest.fixture
def run(monkeypatch):
    """Gives the checks, and the ends of those that were made in full."""
    made_s, take_apart = [], check.take_apart

    def noting(strip, *rest):
        made_s.append(strip.end_s)
        return take_apart(strip, *rest)

    def checks(mv, every_s, leads=TWELVE, calibrated=True, block=10**6):
        options, mv = Options(check_every_s=every_s), mv[:, [TWELVE.index(x) for x in leads]]
        context = Context(
            fs_hz=FS_HZ,
            leads=leads,
            calibrated=calibrated,
            options=options,
            tables=configs.tables(),
        )
        pipeline = Pipeline(context)
        pipeline.may_measure = False
        made_s.clear()
        blocks = (mv[at : at + block] for at in range(0, len(mv), block))
        return [each for x in blocks for each in pipeline.push(x).checks], list(made_s)

    monkeypatch.setattr(check, "take_apart", noting)
    return checks


def changed_at(time_s, change):
    mv = demo(seconds=SECONDS)
    return np.where(np.arange(len(mv))[:, None] < time_s * FS_HZ, mv, change(mv))


def with_noise(kind, rms_mv, electrode):
    return lambda mv: mv + on([electrode], noise(kind, rms_mv, seconds=SECONDS))


CHANGES = {
    "arms swapped": (TWELVE, lambda mv: rewired(mv, exchanged("LA-RA"))),
    "chest neighbours swapped": (TWELVE, lambda mv: rewired(mv, exchanged("V4-V5"))),
    "loose": (TWELVE, with_noise("loose", 0.4, "V3")),
    "a little muscle": (TWELVE, with_noise("muscle", 0.045, "LL")),
    "off": (TWELVE, lambda mv: flattened(mv, ["V6"])),
    "bridged": (TWELVE, lambda mv: mv[:, [*range(8), 7, *range(9, 12)]]),
    "one lead, loose": (("II",), with_noise("motion", 0.6, "RA")),
    "one lead, mains": (("II",), with_noise("mains", 0.3, "RA")),
    "one lead, turned round": (("II",), lambda mv: -mv),
    "one lead, shrunk": (("II",), lambda mv: 0.12 * mv),
}


@pytest.mark.parametrize(("every_s", "time_s"), [(1, 20.3), (3, 21.3), (10, 24.1)])
@pytest.mark.parametrize("name", CHANGES)
def test_a_change_is_reported_as_soon_as_by_a_full_check(run, monkeypatch, name, every_s, time_s):
    leads, change = CHANGES[name]
    mv = changed_at(time_s, change)[: round((time_s + 5 + 1.2 * every_s) * FS_HZ)]
    found, made_s = run(mv, every_s, leads)
    monkeypatch.setattr(check, "_WHOLE_EVERY", 1)
    wanted, _ = run(mv, every_s, leads)
    assert found == wanted
    assert found[-1].advice and len(made_s) < len(found)


def test_a_source_in_counts_is_carried_forward_until_noise_comes(run):
    found, made_s = run(900 * changed_at(27, with_noise("muscle", 0.1, "V2")), 3, calibrated=False)
    assert {each.bad_electrodes for each in found if each.end_s >= 31} == {("V2",)}
    assert not [end_s for end_s in made_s if 16 < end_s < 27]


def test_a_quiet_signal_is_checked_in_full_only_now_and_then(run):
    found, made_s = run(demo(seconds=50), 1)
    assert [each.end_s for each in found] == list(range(4, 50))
    assert all(each.ready and each.start_s == each.end_s - 3 for each in found[1:])
    assert len({each.snr_db["II"] for each in found[10:]}) > 10
    assert 1 <= len([end_s for end_s in made_s if end_s > 14]) <= 6


def test_a_doubtful_hook_up_is_never_carried_forward(run, monkeypatch):
    monkeypatch.setattr(steps, "_UNLIKELY", 0.0)
    found, made_s = run(demo(seconds=SECONDS), 3)
    assert made_s == [each.end_s for each in found]


def test_the_same_checks_are_carried_however_the_blocks_are_cut(run):
    mv = changed_at(27, with_noise("loose", 0.4, "V3"))
    assert run(mv, 3, block=137) == run(mv, 3)
