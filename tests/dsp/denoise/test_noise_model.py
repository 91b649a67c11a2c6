import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from leadwatch import configs
from leadwatch.dsp.denoise.noise_model import Bandwidth, noise_spectrum
from leadwatch.dsp.denoise.spline import bridge
from leadwatch.dsp.denoise.transform import decompose, recompose, scales_down_to
from leadwatch.dsp.results import Borders

STANDARD = Bandwidth(configs.tables()["bandwidth"])
BEATS_S = [0.4, 1.2, 2.0, 2.8]
BAND_HZ = np.arange(5.0, 45.0)


def beating(fs_hz, leads=8):
    time_s = np.arange(round(3 * fs_hz)) / fs_hz
    qrs = sum(np.exp(-0.5 * ((time_s - at) / 0.012) ** 2) for at in BEATS_S)
    return np.tile(qrs[:, None], leads)


@pytest.mark.parametrize("fs_hz", [130, 250, 360, 500, 2000])
def test_white_noise_is_read_at_its_density_whatever_the_rate(fs_hz):
    samples = beating(fs_hz) + 300
    samples += np.random.default_rng(0).normal(0, 0.02, samples.shape)
    spectrum = noise_spectrum(samples, fs_hz, BEATS_S, STANDARD, BAND_HZ)
    assert abs(10 * np.log10(spectrum.mean() / (0.02**2 / (fs_hz / 2)))) < 2


def test_the_qrs_reads_as_noise_only_if_its_beat_is_not_named():
    samples = beating(500) + np.random.default_rng(0).normal(0, 0.005, (1500, 8))
    named, unnamed = (noise_spectrum(samples, 500, b, STANDARD, BAND_HZ) for b in (BEATS_S, []))
    assert unnamed.mean() > 30 * named.mean()


def test_a_missing_lead_is_nan_and_a_short_gap_is_measured_around():
    samples = np.random.default_rng(0).normal(size=(1500, 3))
    samples[:, 0] = samples[700:750, 1] = np.nan
    spectrum = noise_spectrum(samples, 500, BEATS_S, STANDARD, BAND_HZ)
    assert np.isnan(spectrum[:, 0]).all()
    assert spectrum[:, 1:].mean(axis=0) == pytest.approx(1 / 250, rel=0.6)


@pytest.mark.parametrize("samples", [np.zeros((0, 2)), np.ones((20, 2)), np.full((900, 2), np.nan)])
def test_nothing_to_measure_gives_no_spectrum(samples):
    assert noise_spectrum(samples, 500, [], STANDARD, BAND_HZ) is None


def test_the_bandwidth_is_stretched_to_a_wide_qrs_even_with_no_p_or_t():
    wide = Bandwidth(configs.tables()["bandwidth"], Borders(None, None, -0.08, 0.12, None))
    late_in_the_qrs = np.array([1.08])
    assert wide.at(late_in_the_qrs, [1.0]) > 60 > 2 * STANDARD.at(late_in_the_qrs, [1.0])


def test_the_bridge_is_a_natural_cubic_spline():
    values = np.random.default_rng(0).normal(size=(30, 1))
    values[[3, 4, 5, 11, 20, 21]] = np.nan
    known = np.flatnonzero(np.isfinite(values))
    expected = CubicSpline(known, values[known], bc_type="natural")(np.arange(30))
    bridge(values)
    assert values == pytest.approx(expected)


def test_the_transform_is_undone_to_one_per_cent():
    samples, scales = beating(500, 1), scales_down_to(1, 500)
    error = recompose(*decompose(samples, scales), scales) - samples
    assert error.std() < 0.01 * samples.std()
