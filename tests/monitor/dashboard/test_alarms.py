import sys
import wave

import pytest
from PySide6.QtCore import Qt

from leadwatch.monitor.dashboard.alarms.history import HistoryDialog
from leadwatch.monitor.dashboard.alarms.limits import LimitsDialog
from leadwatch.monitor.dashboard.alarms.sound import Sounder
from leadwatch.monitor.dashboard.style import theme
from tests.monitor.dashboard.rig import count_of


def title(banner):
    return banner.content.title if banner.content else None


def test_an_asystole_is_red_stays_until_acknowledged_and_has_its_strip(watch):
    user = watch("demo:asystole", speed=10)
    banner = user.screen.header.rhythm
    user.wait_until(lambda: title(banner) == "Asystole" and not banner.content.dimmed)
    assert count_of(theme.PRIORITY["high"], banner.grab().toImage()) > 5000
    user.wait_for_signal(32)
    user.press("Space")
    assert title(banner) == "Ended: Asystole" and "over" in banner.content.detail
    user.press("A")
    user.wait_until(lambda: title(banner) != "Asystole")
    user.press("H")
    history = user.dialog(HistoryDialog)
    history.refresh()
    history.table.setCurrentItem(history.table.findItems("Asystole", Qt.MatchFlag.MatchExactly)[0])
    strip = history.strip.scene.trace
    assert strip.start_s < 13 and strip.end_s > 15
    assert history.strip.scene.layout.span_s >= strip.end_s - strip.start_s


def test_a_silence_counts_down_and_the_alarm_still_shows(watch):
    user = watch("demo:tachycardia")
    user.wait_until(lambda: user.snapshot.alarms.sounding)
    user.press("Space", "S")
    assert user.snapshot.alarms.sounding is None and user.screen.header.rhythm.content
    assert user.window.commands.actions["Silence"].iconText() in ("Silent 1:59", "Silent 1:58")
    user.press("S")
    assert user.snapshot.alarms.sounding


def test_limits_that_contradict_are_refused_by_name_and_others_take_effect(watch):
    user = watch("demo:clean")
    user.press("Ctrl+L")
    dialog = user.dialog(LimitsDialog)
    dialog.boxes["bradycardia_bpm"].setValue(150)
    dialog.accept()
    assert dialog.isVisible()
    assert (
        "bradycardia" in dialog.problem.text().lower()
        and "tachycardia" in dialog.problem.text().lower()
    )
    dialog.boxes["bradycardia_bpm"].setValue(90)
    dialog.accept()
    user.wait_until(lambda: title(user.screen.header.rhythm) == "Bradycardia")
    assert user.view.side.rate.content.limits_bpm == (90, 140)


def test_with_no_sound_device_the_screen_says_that_it_is_mute(watch):
    user = watch("demo")
    user.window.refresh()
    assert "Mute: no sound device" in [text for text, _ in user.screen.status.content]


def player(code):
    return [sys.executable, "-S", "-c", code]


def test_a_player_that_fails_is_passed_over_and_each_priority_has_its_own_tone(qtbot, tmp_path):
    copy = f"import shutil, sys; shutil.copy(sys.argv[1], {str(tmp_path)!r})"
    sounder = Sounder(True, [player("raise SystemExit(1)"), player(copy)])
    lengths = []
    for priority in ("low", "medium", "high"):

        def is_played(priority=priority):
            sounder.sound(priority)
            return sounder._process is None and any(tmp_path.glob("*.wav"))

        qtbot.waitUntil(is_played, timeout=30_000)
        (played,) = tmp_path.glob("*.wav")
        with wave.open(str(played)) as sound:
            lengths.append(sound.getnframes())
        played.unlink()
    assert lengths[0] < lengths[1] < lengths[2] and not sounder.mute


@pytest.mark.parametrize("command", [player("raise SystemExit(1)"), ["no-such-player"]])
def test_a_broken_player_is_found_out_before_any_alarm(qtbot, command):
    sounder = Sounder(True, [command])
    qtbot.waitUntil(
        lambda: sounder.sound(None) or "no sound device" in sounder.mute, timeout=30_000
    )
    sounder.stop()


def test_a_hidden_window_still_sounds_its_alarms(watch, tmp_path):
    user = watch("demo:asystole")
    note = f"import sys; open({str(tmp_path / 'heard')!r}, 'a').write(sys.argv[1])"
    user.window.sounder = Sounder(True, [player(note)])
    user.window.hide()
    (heard := tmp_path / "heard").touch()
    user.wait_until(lambda: "880.wav" in heard.read_text())
    assert user.snapshot.lost_samples == 0
