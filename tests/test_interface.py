import subprocess
import sys

import numpy as np
import pytest

import leadwatch
from tests.signals import FS_HZ, noise, simulated


def test_every_public_name_resolves_to_its_own_object():
    assert [getattr(leadwatch, name).__name__ for name in leadwatch.__all__] == leadwatch.__all__
    assert leadwatch.Pipeline.__module__ == "leadwatch._pipeline"
    assert not hasattr(leadwatch, "Context")


def test_dir_shows_the_public_names_and_each_is_documented():
    assert [name for name in dir(leadwatch) if name != "__version__"] == sorted(leadwatch.__all__)
    for name in leadwatch.__all__:
        found = getattr(leadwatch, name)
        fields = getattr(found, "__dataclass_fields__", ())
        assert found.__doc__ and all(f"{field}:" in found.__doc__ for field in fields), name


def test_importing_the_package_loads_nothing_heavy():
    code = "import sys, leadwatch; sys.exit('numpy' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize("option", [{"noise_estimator": "best"}, {"measure_every_s": 0}])
def test_an_impossible_option_is_refused_by_name(option):
    with pytest.raises(leadwatch.LeadwatchError, match=next(iter(option))):
        leadwatch.Options(**option)


def test_denoise_keeps_the_shape_and_comes_closer_to_the_heart():
    clean = simulated(20, ("II",))[:, 0]
    noisy = clean + noise(len(clean), 60, (20, 200))
    denoised = leadwatch.denoise(noisy, FS_HZ)
    assert denoised.shape == clean.shape
    assert np.std(denoised - clean) < 0.5 * np.std(noisy - clean)


def test_a_recording_is_read_with_what_the_caller_says_of_it(tmp_path):
    samples = simulated(5, ("II",))
    np.savetxt(tmp_path / "walk.txt", samples * 1000, fmt="%.0f")
    with pytest.raises(leadwatch.LeadwatchError, match="sampling rate"):
        leadwatch.Recording(tmp_path / "walk.txt")
    recording = leadwatch.Recording(tmp_path / "walk.txt", fs_hz=FS_HZ, unit="uV", leads=["II"])
    assert (recording.fs_hz, recording.leads, recording.calibrated) == (FS_HZ, ("II",), True)
    np.testing.assert_allclose(np.concatenate(list(recording.blocks())), samples)
