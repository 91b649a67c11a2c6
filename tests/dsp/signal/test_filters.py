import numpy as np
import pytest
from scipy import signal

from leadwatch.dsp.options import Context
from leadwatch.dsp.signal.conditioning import Signal, band_sections
from leadwatch.dsp.signal.design import butterworth, notch
from leadwatch.dsp.signal.display import BANDS, DisplayFilter

FS = 500.0
TIME = np.arange(20 * 500)[:, None] / FS


def gains(sections, fs):
    return signal.sosfreqz(sections, 256, fs=fs)[1]


@pytest.mark.parametrize("order", [1, 2, 3, 4])
@pytest.mark.parametrize("fs", [100, 360, 4000])
@pytest.mark.parametrize(
    ("kind", "cutoff"),
    [("lowpass", 40), ("highpass", 0.5), ("bandpass", (5, 45)), ("bandpass", (10, 14))],
)
def test_butterworth_matches_scipy(order, fs, kind, cutoff):
    expected = signal.butter(order, cutoff, kind, fs=fs, output="sos")
    assert np.allclose(gains(butterworth(order, cutoff, kind, fs), fs), gains(expected, fs))


def test_notch_matches_scipy():
    assert np.allclose(notch(50, 2, FS)[0], np.concatenate(signal.iirnotch(50, 25, FS)))


def test_the_shared_filters_carry_their_state_between_blocks():
    noise = np.random.default_rng(0).standard_normal((1000, 3))
    signals = Signal(Context(fs_hz=FS, leads=("a", "b", "c"), tables={}), span_s=2)
    for piece in np.split(noise, [1, 8, 500]):
        signals.push(piece)
    sections = np.vstack([notch(50, 3, FS), notch(60, 3, FS), *[band_sections(FS)[1]] * 2])
    slopes = signal.sosfilt(sections, np.diff(noise, axis=0, prepend=noise[:1]), axis=0)
    assert np.allclose(signals.slope.between(0, 500), slopes[::2] + slopes[1::2])


@pytest.mark.parametrize("band", BANDS)
def test_the_display_passes_the_ecg_band_and_stops_the_mains(band):
    tones = np.sin(2 * np.pi * TIME * [10, 50])
    shown = DisplayFilter(FS, 2, band, 50).push(tones)[-1000:]
    assert np.ptp(shown, axis=0) / 2 == pytest.approx([1, 0], abs=0.02)


def test_an_offset_or_a_gap_does_not_throw_the_trace_off_the_screen():
    samples = np.where(TIME < 10, 300.0, -200.0)
    samples[4900:5100] = np.nan
    shown = DisplayFilter(FS, 1, "diagnostic", None).push(samples)
    assert np.array_equal(np.isnan(shown), np.isnan(samples))
    assert np.nanmax(np.abs(shown)) < 1e-6
