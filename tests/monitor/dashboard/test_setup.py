from dataclasses import replace

import numpy as np
import pytest

from leadwatch.drivers.stream import Overrides
from leadwatch.dsp.results import Check
from leadwatch.monitor.dashboard.setup.one_lead import STRAP, guide_for
from leadwatch.monitor.dashboard.setup.verdict import SteadyVerdict
from leadwatch.monitor.dashboard.sources.signal_form import SignalDialog
from leadwatch.monitor.dashboard.style import theme
from leadwatch.monitor.live.electrode_names import renamed
from tests.monitor.dashboard.rig import simulated, write_record

TWELVE_LEADS = Overrides(fs_hz=250)
READY = Check(start_s=0, end_s=0, acceptable=True, ready=True)
SLIGHT = Check(start_s=0, end_s=0, acceptable=True, advice=("Relax.",))
LOOSE = Check(start_s=0, end_s=0, acceptable=False, advice=("Press V3.",), bad_electrodes=("V3",))


def verdicts(*checks):
    steady = SteadyVerdict()
    return [steady.follow(each and replace(each, end_s=s)) for s, each in enumerate(checks, 1)]


def standings(*checks):
    return [verdict.standing for verdict in verdicts(*checks)]


def test_ready_must_hold_before_it_is_said():
    assert "ready" not in standings(READY, SLIGHT, READY, READY, SLIGHT)
    assert standings(READY, READY, READY) == ["steadying", "steadying", "ready"]


def test_ready_outlasts_a_flicker_but_not_a_fault_or_a_silence():
    assert standings(*[READY] * 3, SLIGHT, READY)[2:] == ["ready"] * 3
    assert standings(*[READY] * 3, *[SLIGHT] * 3)[-1] == "fix"
    assert standings(*[READY] * 3, LOOSE)[-1] == "fix"
    assert standings(*[READY] * 3, None)[-1] == "unknown"


def test_advice_that_still_holds_stays_long_enough_to_be_read():
    both = replace(LOOSE, advice=("Relax.", "Press V3."))
    assert [each.advice for each in verdicts(LOOSE, both, both, both)] == ["Press V3."] * 3 + [
        "Relax."
    ]


def test_iec_renames_electrodes_but_not_leads():
    assert (
        renamed("Swap RA and LL; press V3. Lead V3 and aVR", "IEC")
        == "Swap R and F; press C3. Lead V3 and aVR"
    )


def test_a_loose_electrode_is_named_and_then_cleared(watch):
    user = watch("demo:loose", signal=TWELVE_LEADS, speed=6)
    user.wait_until(lambda: "V3" in user.view.notice.content.text)
    user.press("U", "Shift+U")
    user.wait_until(lambda: "C3" in user.view.verdict.content.advice)
    lights = {name: light for name, (_, light) in user.view.torso.content.states().items()}
    assert lights["V3"] in (theme.POOR, theme.FAIR) and lights["V5"] == theme.GOOD
    user.wait_until(lambda: user.view.verdict.content.standing == "ready")
    assert 20 < user.snapshot.position_s < 45
    assert user.view.torso.content.states()["V3"] == ("Good", theme.GOOD)


def test_a_swap_is_corrected_on_the_display_only_on_request_and_is_labelled(watch):
    user = watch("demo:swap", signal=TWELVE_LEADS, speed=8)
    user.wait_until(lambda: "press X" in user.view.notice.content.text)
    user.press("Space")
    user.settle()
    swapped = user.trace
    assert not user.view.notice.content.badges
    user.press("X")
    user.wait_until(lambda: "LA-RA SWAP CORRECTED" in user.view.notice.content.badges)
    assert user.trace.samples[:, 0] == pytest.approx(-swapped.samples[:, 0])
    user.press("Space")
    user.wait_until(lambda: "end the correction" in user.view.notice.content.text)
    assert user.snapshot.position_s > 30  # the cables have been put right


def test_a_one_lead_board_shows_its_three_electrodes_before_it_sends_anything(watch, tmp_path):
    user = watch(f"text:{tmp_path / 'port'}", signal=Overrides(), speed=1)
    user.wait_until(lambda: user.view.torso.content.states())
    words = {name: word for name, (word, _) in user.view.torso.content.states().items()}
    assert words == {"RA": "Minus input", "LA": "Plus input", "RL": "Reference"}


def test_the_guide_follows_the_lead_and_the_kind_of_device():
    assert [name for name, _ in guide_for("olimex", ("II",)).electrodes] == ["RA", "LL", "RL"]
    assert guide_for("polar-h10", None) is guide_for("movesense:1234", ("ECG",)) is STRAP
    assert guide_for("cyton", ("I", "II")) is guide_for("demo", ("V5",)) is None


def test_a_lead_in_counts_is_inverted_and_calibrated_from_the_menu(watch, tmp_path):
    counts = np.rint(simulated("clean", 60, Overrides(fs_hz=250, leads=("II",))) * -200)
    np.savetxt(tmp_path / "board.txt", counts, "%d")
    user = watch(tmp_path / "board.txt", signal=Overrides(fs_hz=250, unit="counts"), speed=1)
    user.wait_for_signal(0.1)
    user.press("Space")
    user.wait_until(lambda: user.snapshot.state == "paused")
    user.press("Shift+X")
    dialog = user.window.findChild(SignalDialog)
    dialog.fields.invert.setText("all")
    dialog.fields.counts.setText("200")
    dialog.accept()
    user.wait_until(lambda: user.snapshot.info and user.snapshot.info.unit == "mV")
    user.wait_for_signal(2)
    assert np.nanmax(user.trace.samples) == pytest.approx(-counts[:500].min() / 200, rel=0.3)


def test_tried_positions_are_compared_by_their_own_signal(watch, tmp_path):
    signal = Overrides(fs_hz=250, leads=("II",))
    samples = simulated("clean", 120, signal)
    samples[20 * 250 :] += np.random.default_rng(0).normal(0, 0.1, (100 * 250, 1))
    user = watch(write_record(tmp_path / "strap.hea", samples, signal), signal=signal, speed=6)
    for start_s in (2, 21):
        user.wait_for_signal(start_s)
        user.press("P")
        user.wait_until(lambda: not user.view.positions.content[-1].left_s)
    quiet, noisy = user.view.positions.content
    assert (quiet.name, noisy.name) == ("Position 1", "Position 2")
    assert quiet.snr_db > noisy.snr_db + 10
