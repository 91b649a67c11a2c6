import pytest

from leadwatch.monitor.dashboard.style import theme
from tests.monitor.dashboard.rig import count_of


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
    assert well.sweep.scene.trace.leads == (numbers.vitals.best_lead,)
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
