import numpy as np
import pytest
from scipy import ndimage, signal

import leadwatch
from leadwatch.dsp.leads import INDEPENDENT, TWELVE
from tests.signals import FS_HZ, noise, run, simulated


def by_definition(samples):
    tapered = signal.detrend(samples, axis=0) * signal.windows.tukey(len(samples), 0.1)[:, None]
    spectra, hz = np.fft.rfft(tapered, axis=0), np.fft.rfftfreq(len(samples), 1 / FS_HZ)
    cross = np.einsum("fa,fb->fab", spectra, spectra.conj())
    cross = ndimage.gaussian_filter1d(cross, 0.5 / hz[1], axis=0)[(hz >= 5) & (hz <= 45)]
    size = np.sqrt(np.einsum("faa->fa", cross).real)
    largest = np.linalg.eigvalsh(cross / size[:, :, None] / size[:, None, :])[:, -1]
    return np.mean(((largest - 1) / (samples.shape[1] - 1)) ** 2)


@pytest.mark.parametrize("rms_uv", [3, 30, 300])
def test_gmsc_matches_its_definition_in_one_call_and_streamed(rms_uv):
    samples = simulated(10, INDEPENDENT) + noise((5000, 8), rms_uv, (1, 150))
    expected = pytest.approx(by_definition(samples), abs=0.01)
    assert leadwatch.gmsc(samples, FS_HZ).gmsc == expected
    assert run(samples, INDEPENDENT).coherence[-1].gmsc == expected


def test_derived_flat_and_duplicate_leads_are_left_out():
    samples = simulated(10)
    samples[:, TWELVE.index("V1")] = 0.5
    samples[:, TWELVE.index("V6")] = samples[:, TWELVE.index("V5")]
    kept = ("I", "II", "V2", "V3", "V4", "V5")
    assert leadwatch.gmsc(samples, FS_HZ, TWELVE).leads == kept
    assert run(samples).coherence[-1].leads == kept


def test_one_lead_has_no_gmsc():
    assert leadwatch.gmsc(simulated(10, ("II",)), FS_HZ).gmsc is None


def test_a_noisy_lead_shows_in_its_pairs():
    samples = simulated(10, INDEPENDENT)
    samples[:, 3] += noise(5000, 500, (1, 150))
    assert leadwatch.gmsc(samples, FS_HZ).pairs.mean(axis=1).argmin() == 3


def test_the_noise_score_rises_with_the_noise():
    scores = [
        run(simulated(10) + noise((5000, 12), rms_uv, (5, 240))).coherence[-1].noise_score
        for rms_uv in (0, 15, 100)
    ]
    assert scores[0] <= 1 < scores[1] < scores[2] <= 10


@pytest.mark.parametrize(
    ("shape", "leads", "said"),
    [
        ((500, 2), None, "4 s or more"),
        ((2, 5000), None, "one row a sample"),
        ((5000, 2), ["I"], "2 columns"),
    ],
)
def test_an_array_that_cannot_give_gmsc_is_refused(shape, leads, said):
    with pytest.raises(leadwatch.LeadwatchError, match=said):
        leadwatch.gmsc(np.ones(shape), FS_HZ, leads)
