from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PySide6.QtCore import QPoint, QRect

from leadwatch.drivers.stream import Mark, Overrides
from leadwatch.dsp.leads import TWELVE
from leadwatch.monitor.dashboard.style import theme
from leadwatch.monitor.dashboard.traces.leads_view import LeadsView
from leadwatch.monitor.dashboard.traces.scale import FittedGain
from leadwatch.monitor.live.snapshot import BeatMark, Trace
from leadwatch.monitor.live.thinning import thin
from tests.monitor.dashboard.rig import count_of, pixels, simulated


def trace_of(samples, fs_hz=250, **more):
    leads = TWELVE[: samples.shape[1]]
    return Trace(first_sample=0, fs_hz=fs_hz, leads=leads, samples=samples, band="monitor", **more)


@pytest.fixture
def view(qtbot):
    view = LeadsView()
    qtbot.addWidget(view)
    view.resize(700, 300)
    view.show()
    qtbot.waitExposed(view)
    return view


@given(st.integers(1, 300), st.integers(1, 40), st.integers(0, 999))
def test_thinning_keeps_every_peak_in_its_order(count, bucket, seed):
    samples = np.random.default_rng(seed).normal(size=(count, 2))
    rows, kept = thin(samples, bucket)
    assert (np.diff(rows, axis=0) >= 0).all()
    for first in range(0, count, bucket):
        for lead, part in enumerate(samples[first : first + bucket].T):
            assert {part.min(), part.max()} <= set(kept[:, lead])


def test_a_millivolt_is_ten_millimetres_and_a_second_is_twenty_five(view):
    samples = np.zeros((1000, 2))
    samples[250:500, 0] = 1
    view.show_trace(trace_of(samples), sweeping=False)
    layout = view.scene.layout
    baseline, left = int(layout.blocks[0].baseline(0)), int(layout.margin_px)
    rows, columns = np.nonzero(pixels(view.grab().toImage())[25 : baseline - 3, left:-120, 1] > 90)
    assert baseline - 25 - rows.min() == pytest.approx(10 * layout.px_per_mm, abs=1.5)
    assert np.ptp(columns) == pytest.approx(25 * layout.px_per_mm, abs=2.5)


def test_missing_samples_leave_a_gap_and_not_a_line(view):
    samples = np.zeros((1000, 2))
    samples[250:750] = np.nan
    view.show_trace(trace_of(samples), sweeping=False)
    scene = view.scene
    gap, line = (round(scene.x_of(scene.layout.blocks[0], scene.runs[0], s)) for s in (2, 0.5))
    green = pixels(view.grab().toImage())[25:-20, :, 1]
    assert green[:, gap].max() < 40 < green[:, line].max()


@pytest.mark.parametrize("lead_count", [1, 2, 12])
def test_a_sweep_painted_slice_by_slice_equals_one_painted_whole(view, qtbot, lead_count):
    samples = simulated("bigeminy", 14, Overrides(fs_hz=500))[:, :lead_count]
    for stop in range(2000, len(samples), 61):
        now_s = stop / 500
        beats = tuple(BeatMark(s, "V" if s < now_s - 1 else None) for s in range(1, int(now_s)))
        marks = (Mark(6.5, "Stood up"),) if now_s > 6.6 else ()
        view.show_trace(trace_of(samples[:stop], 500, beats=beats, marks=marks), sweeping=True)
        qtbot.wait(1)
    on_screen = pixels(view.screen().grabWindow(view.winId()).toImage())
    assert on_screen.max() > 150
    assert (np.abs(on_screen - pixels(view.grab().toImage())).max(axis=2) > 100).sum() <= 5


def test_a_fitted_gain_does_not_magnify_an_asystole():
    fitted, beating = FittedGain(), simulated("clean", 6)
    peaks_s = [(row + beating[row : row + 250, 1].argmax()) / 250 for row in range(0, 1500, 250)]
    beating = trace_of(beating - np.median(beating, axis=0))
    gain = fitted.follow(replace(beating, beats=tuple(BeatMark(s, "N") for s in peaks_s)), 25, True)
    quiet = trace_of(np.random.default_rng(0).normal(0, 0.01, (2500, 2)))
    assert fitted.follow(quiet, 25, True) == gain == 10


@pytest.mark.parametrize("lead_count", [1, 2, 3, 8, 12])
def test_every_lead_and_control_fits_the_smallest_screen(watch, lead_count):
    user = watch("demo:clean", signal=Overrides(fs_hz=250, leads=TWELVE[:lead_count]))
    user.wait_for_signal(12)
    assert user.window.size().toTuple() == (1280, 720)
    layout, image = user.leads.scene.layout, user.leads.grab().toImage()
    assert {column for block in layout.blocks for column in block.columns} == set(range(lead_count))
    assert layout.span_s > 2.5 and layout.blocks[0].lane_px > 40
    assert count_of(theme.BEST, image, 40) > 200
    for child in user.screen.controls.children()[1:]:
        box = QRect(child.mapTo(user.window, QPoint()), child.size())
        assert child.isHidden() or (
            user.window.rect().contains(box) and child.width() >= child.sizeHint().width()
        )
    assert user.view.side.rate.content.rate_bpm == pytest.approx(68, abs=6)
    assert [status for status, _ in user.leads.qualities] == ["good"] * lead_count


def test_a_noisy_lead_is_named_in_words_with_its_cause(watch):
    user = watch("demo", signal=Overrides(fs_hz=250), speed=4)
    user.wait_until(lambda: ("learning", "") in user.leads.qualities)
    user.wait_until(lambda: ("poor", "muscle") in user.leads.qualities)
    assert user.leads.qualities[TWELVE.index("I")][0] == "good"


def test_a_lead_that_comes_off_loses_its_st_level_at_once(watch):
    user = watch("demo:lead-off", signal=Overrides(fs_hz=250, leads=("II", "V2")), speed=6)
    card = user.view.side.st_levels
    user.wait_until(
        lambda: card.content and card.content.st_uv and ("off", "") in user.leads.qualities
    )
    user.window.refresh()
    assert count_of(theme.TEXT, card.grab().toImage().copy(0, 0, 175, 99), 40) > 10
    assert count_of(theme.TEXT, card.grab().toImage().copy(175, 0, 175, 99), 40) == 0


def test_keys_set_gain_sweep_and_filter(watch):
    user = watch("demo:clean")
    user.wait_for_signal(1)
    assert user.leads.caption() == "25 mm/s · 10 mm/mV · 0.5–40 Hz"
    user.press("=", "V", "L")
    user.wait_until(lambda: user.leads.caption() == "50 mm/s · 20 mm/mV · 0.05–40 Hz")


def test_a_frozen_trace_stays_and_scrolls_while_monitoring_goes_on(watch):
    user = watch("demo:clean", speed=60)
    user.wait_for_signal(20)
    user.press("F")
    frozen = user.trace
    user.wait_until(lambda: user.snapshot.position_s > frozen.end_s + 70)
    assert np.array_equal(user.trace.samples, frozen.samples)
    assert "FROZEN" in user.view.notice.content.badges
    user.press("Left")
    assert user.trace.end_s == pytest.approx(frozen.end_s - 1)
    user.press("F")
    assert user.trace.end_s > frozen.end_s + 70


def test_the_screen_says_whenever_a_trace_is_denoised(watch):
    user = watch("demo:clean", speed=8)
    user.wait_for_signal(6)
    user.press("D")
    user.wait_until(lambda: user.trace.denoised)
    assert any(badge.startswith("DENOISED") for badge in user.view.notice.content.badges)
    user.press("F", "D")
    user.wait_until(lambda: user.snapshot.display.denoising == "off")
    assert "DENOISED" in user.view.notice.content.badges  # the frozen trace still is
    user.press("F")
    assert not user.trace.denoised and not user.view.notice.content.badges


def test_counts_are_never_shown_as_millivolts(watch):
    user = watch("demo:clean", signal=Overrides(leads=("II",), unit="counts"))
    user.wait_for_signal(5)
    assert "mV" not in user.leads.caption()
    assert "COUNTS, NOT mV" in user.view.notice.content.badges
