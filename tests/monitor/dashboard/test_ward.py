import gc
import weakref

import numpy as np
import pytest

from leadwatch.monitor import collector
from leadwatch.monitor.dashboard import screen
from leadwatch.monitor.dashboard.style import theme
from leadwatch.monitor.dashboard.ward.strip import Look, Strip
from leadwatch.monitor.live.snapshot import Trace
from tests.monitor.dashboard.rig import count_of, pixels


@pytest.fixture
def nurse(watch):
    user = watch("demo:clean", "demo:asystole", "demo:bigeminy", speed=10)
    user.wait_until(
        lambda: (
            user.screen.header.rhythm.content
            and user.screen.header.rhythm.content.title == "Asystole"
        )
    )
    return user


def test_each_tile_has_its_own_lead_rate_quality_and_alarm(nurse):
    well, ill, _ = nurse.screen.ward.tiles
    numbers = well.numbers.content
    assert numbers.vitals.rate_bpm == pytest.approx(68, abs=6) and numbers.status == "good"
    assert well.patient.snapshot.info.leads[well.sweep.look.column] == numbers.vitals.best_lead
    assert count_of(theme.BEST, well.sweep.grab().toImage(), 40) > 200
    assert not well.head.content.alarms and ill.head.content.alarms[0].title == "Asystole"
    assert "demo:asystole" in nurse.screen.header.rhythm.content.detail


def test_a_click_opens_a_patient_and_the_others_alarms_stay_in_sight(nurse):
    nurse.click(nurse.screen.ward.tiles[0])
    header = nurse.screen.header
    assert nurse.snapshot.name == "demo:clean" and header.rhythm.content is None
    assert (
        header.elsewhere.isVisible() and header.elsewhere.content.title == "Other patient: Asystole"
    )
    nurse.press("A")
    assert not nurse.screen.patients[1].snapshot.alarms.rhythm[0].acknowledged
    nurse.click(header.elsewhere)
    assert nurse.snapshot.name == "demo:asystole"


def test_the_ward_is_worked_by_keys(nurse):
    nurse.press("Right", "Right", "Return")
    assert nurse.snapshot.name == "demo:asystole"
    nurse.press("Esc")
    assert nurse.screen.ward.isVisible()


def test_a_source_that_is_absent_touches_no_other(watch, tmp_path):
    user = watch(f"text:{tmp_path / 'absent'}", "demo:clean")
    absent, well = user.screen.ward.tiles
    user.wait_until(lambda: well.numbers.content.vitals.rate_bpm and "Plug" in absent.sweep.message)
    assert absent.numbers.content.vitals.rate_bpm is None


def test_every_tile_says_so_while_alarms_are_not_yet_armed(watch, compiling):
    user = watch("demo:clean", "demo:asystole")
    tiles = user.screen.ward.tiles
    user.wait_until(lambda: all(count_of(theme.BEST, x.sweep.grab().toImage(), 40) for x in tiles))
    user.window.refresh()
    assert user.screen.header.technical.content.title == "Alarms not yet armed"
    for tile in tiles:
        assert tile.head.content.alarms[0].title == "Alarms not yet armed"
        assert tile.numbers.content.vitals.rate_bpm is None
    compiling.finish()
    user.wait_until(lambda: tiles[0].numbers.content.vitals.rate_bpm)
    user.wait_until(lambda: not tiles[0].head.content.alarms)


def test_a_patient_who_is_closed_is_freed(watch, monkeypatch):
    monkeypatch.setattr(screen, "_COLLECT_AFTER_MS", 200)
    monkeypatch.setattr(screen, "_COLLECTIONS", 300)
    user = watch("demo:clean", "demo:asystole", "demo:bigeminy", keeps_history=True)
    user.wait_until(lambda: user.screen.patients[1].snapshot.readings.rate_bpm)
    user.screen.show_patient(user.screen.patients[1])
    collector.settle()  # as when the kernels have been loaded
    session = weakref.ref(user.screen.patients[1].session)
    user.screen.remove(user.screen.patients[1])
    user.wait_until(lambda: session() is None)
    assert gc.get_freeze_count() == 0


class Spikes:
    """What a tile asks of a session. Samples come in blocks, ahead of the sweep."""

    def __init__(self, fs_hz):
        self.fs_hz, self.end_s = fs_hz, 0.0
        self.samples = np.zeros((20 * fs_hz, 1))
        self.samples[fs_hz // 2 :: fs_hz] = 1
        self.samples[round(9.7 * fs_hz) : round(10.3 * fs_hz)] = np.nan

    def sweep_position(self):
        return 1, self.end_s

    def trace(self, seconds, end_s):
        first = max(round((end_s - seconds) * self.fs_hz), 0)
        samples = self.samples[first : round((self.end_s // 0.2 + 1) * 0.2 * self.fs_hz)]
        return Trace(first_sample=first, fs_hz=self.fs_hz, leads=("I",), samples=samples, band="")


@pytest.mark.parametrize("fs_hz", [130, 1000])
def test_a_tiles_sweep_has_each_spike_in_its_place_as_if_painted_whole(qtbot, fs_hz):
    qtbot.addWidget(strip := Strip(source := Spikes(fs_hz)))
    strip.resize(204, 100)
    strip.set_look(Look(0, fs_hz, span_s=4, px_per_s=50, px_per_unit=40, height_px=100))
    strip.show()
    qtbot.waitExposed(strip)
    for source.end_s in np.arange(0, 11.05, 0.04):
        strip.advance()
        qtbot.wait(1)
    green = pixels(strip.screen().grabWindow(strip.winId()).toImage())[..., 1]
    assert np.abs(green - pixels(strip.grab().toImage())[..., 1]).max() < 100
    tips_s = (np.flatnonzero(green[19] > 60) - 4) / 50
    assert set(np.round(tips_s * 2) / 2) == {0.5, 1.5, 2.5, 3.5}
    is_drawn = green.max(axis=0) > 60
    assert is_drawn[5:87].all() and is_drawn[121:154].all() and is_drawn[173:203].all()
    assert not is_drawn[92:117].any() and not is_drawn[156:169].any()  # the gap, and the erase bar
