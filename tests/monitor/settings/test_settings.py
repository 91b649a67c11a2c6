import re
import tomllib
from pathlib import Path

import pytest

from leadwatch import configs
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.dsp.options import Options
from leadwatch.monitor.settings import load_settings, user_settings_path

OWN = '# Für Station 3\n[alarms]\npause_s = 2.5\n\n[display]\nfilter = "st"\n'
MANUAL = Path(__file__).parents[3] / "docs" / "settings.md"


@pytest.fixture
def load(tmp_path):
    def from_text(content):
        path = tmp_path / "own.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_settings(path)

    return from_text


def test_the_shipped_defaults_are_the_pipelines():
    assert load_settings().options() == Options()


def test_a_file_changes_only_what_it_names(load):
    options = load("[analysis]\nmains_hz = 60\n[alarms]\nbradycardia_bpm = 45").options()
    assert (options.mains_hz, options.alarms.bradycardia_bpm) == (60, 45)
    assert options.alarms.tachycardia_bpm == 140


def test_the_named_file_is_laid_over_the_users_own(load, tmp_path, monkeypatch):
    monkeypatch.setattr(
        "leadwatch.monitor.settings.files.user_config_path", lambda *_, **__: tmp_path
    )
    user_settings_path().write_text("[alarms]\npause_s = 2\nsound = false")
    alarms = load(OWN).alarms
    assert (alarms.pause_s, alarms.sound) == (2.5, False)


@pytest.mark.parametrize(
    "content",
    [
        OWN.encode("utf-8-sig"),
        OWN.encode("utf-16"),
        OWN.encode("cp1252"),
        OWN.replace("\n", "\r\n"),
        OWN.replace("\n", "\r"),
        OWN.upper(),
        OWN.replace("2.5", "2,5"),
        OWN.replace("2.5", '"2.5"'),
        OWN.replace('"st"', "“st”"),
    ],
)
def test_a_file_saved_another_way_means_the_same(load, content):
    assert load(content) == load(OWN) != load_settings()


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("[alarms]\npause = 2", "alarms.pause is unknown (did you mean pause_s?)"),
        ("pause_s = 2", "did you mean pause_s under [alarms]?"),
        ("[colour]\nx = 2", "colour is unknown (choose from analysis, alarms, display, history)"),
        ("alarms = 3", "alarms must be a section"),
        ("[alarms]\nbradycardia_bpm = 150", "150 must be below alarms.tachycardia_bpm = 140"),
        ("[alarms]\npause_s = 4", "alarms.pause_s = 4 must be below alarms.asystole_s = 4"),
        ("[alarms]\nasystole_s = 60", "asystole_s = 60 must be less than or equal to 10"),
        ("[alarms]\nasystole_s = nan", "alarms.asystole_s = nan must be"),
        ("[analysis]\nmeasure_every_s = true", "measure_every_s = True must be a number"),
        ("[analysis]\nmains_hz = 55", "analysis.mains_hz = 55 must be auto, 50 or 60"),
        ("[analysis]\nmeasure_every_s = 1,000", "line 2"),
        ("[display]\nfilter = st", "'filter = st'"),
        ("[alarms]\npause_s = 2\nPAUSE_S = 3", "pause_s twice"),
        pytest.param("x = " + "[" * 20_000, "nests too deeply", id="deep"),
        pytest.param("#" * 100_000, "own.toml", id="large"),
    ],
)
def test_a_fault_is_refused_by_name(load, content, said):
    with pytest.raises(LeadwatchError, match=re.escape(said)):
        load(content)


def test_a_missing_file_is_refused(tmp_path):
    with pytest.raises(LeadwatchError, match=r"absent\.toml"):
        load_settings(tmp_path / "absent.toml")


def test_limits_changed_while_running_are_judged_alike():
    settings = load_settings()
    assert settings.with_alarm_limits(tachycardia_bpm=120).alarms.limits().tachycardia_bpm == 120
    with pytest.raises(LeadwatchError, match=r"bradycardia_bpm = 90 must be below"):
        settings.with_alarm_limits(tachycardia_bpm=80, bradycardia_bpm=90)


def test_the_manual_lists_every_setting_and_its_example_loads(load):
    manual = MANUAL.read_text(encoding="utf-8")
    defaults = tomllib.loads((configs.FOLDER / "defaults.toml").read_text(encoding="utf-8"))
    listed = re.findall(r"^\| `(\w+)` \| `(.+?)` \|", manual, re.MULTILINE)
    assert {key: tomllib.loads(f"x = {value}")["x"] for key, value in listed} == {
        key: value for section in defaults.values() for key, value in section.items()
    }
    assert load(re.search(r"```toml\n(.*?)```", manual, re.DOTALL)[1]) != load_settings()
