"""Every public call names the argument that is wrong."""

import inspect

import numpy as np
import pandas as pd
import pytest

import leadwatch
from tests.signals import FS_HZ, simulated

FLAT = np.zeros((5 * round(FS_HZ), 2))
NO_SAMPLES = [None, 5, "ecg", {"a": 1}, [[1, 2], [3]], [["a", "b"]], FLAT + 1j, FLAT > 0]
NO_SAMPLES += [FLAT.T, FLAT[None], [[object(), 1]], [[10**400, 1]], FLAT.astype("M8[s]")]
WRONG = {
    "fs_hz": ["500", True, np.nan, np.inf, 0, -1, 10, 10**400, [500], np.ones(3), pd.NA],
    "leads": [5, [], ["I", "i"], ["I", None], ["I", ""], {"I", "II"}, b"II", range(10**12)],
    "samples": NO_SAMPLES,
    "source": [*NO_SAMPLES[:2], *NO_SAMPLES[3:], [], pd.DataFrame({"a": ["x"]}), pd.DataFrame()],
    "out": [3, ""],
    "progress": ["yes"],
    "block": NO_SAMPLES,
    "calibrated": ["no", None, FLAT],
    "options": [{}, "fast", leadwatch.Options],
    "method": ["best", None, FLAT],
    "path": [None, 3, "", "a\0b", ["a.edf"]],
    "unit": ["furlong", 1, ["mV"]],
    "mains_hz": [55, "50", FLAT],
    "noise_estimator": [None, FLAT],
    "lead_margin_db": ["2", -1, np.nan, None],
    "denoise": ["no", None],
    "measure_every_s": [1.5, True, "1"],
    "alarms": [None, {}],
    "asystole_s": ["4", 0, -1, np.nan, np.inf, None],
    "bradycardia_bpm": [200, -1, True],
    "ventricular_tachycardia_beats": [0, 2.5],
}
CALLS = {
    leadwatch.analyze: {"source": FLAT, "fs_hz": FS_HZ},
    leadwatch.gmsc: {"samples": FLAT, "fs_hz": FS_HZ},
    leadwatch.denoise: {"samples": FLAT, "fs_hz": FS_HZ},
    leadwatch.Pipeline: {"fs_hz": FS_HZ, "leads": ["I", "II"]},
    leadwatch.Pipeline(FS_HZ, ["I", "II"]).push: {},
    leadwatch.Recording: {"path": "a.edf"},
    leadwatch.Options: {},
    leadwatch.AlarmLimits: {},
}


@pytest.mark.parametrize(
    ("call", "argument"),
    [
        (call, name)
        for call in CALLS
        for name in inspect.signature(call).parameters
        if name in WRONG
    ],
)
def test_a_wrong_argument_is_refused_by_name(call, argument):
    for value in WRONG[argument]:
        with pytest.raises(leadwatch.LeadwatchError, match=argument):
            call(**CALLS[call] | {argument: value})


def test_a_mask_and_pandas_na_are_missing_samples():
    samples = simulated(8, ("II", "V5"))
    is_missing = np.zeros(samples.shape, bool)
    is_missing[round(3 * FS_HZ) : round(5 * FS_HZ)] = True
    nullable = pd.DataFrame(samples, dtype="Float64").mask(is_missing, pd.NA)
    masked = np.ma.array(samples, mask=is_missing)
    for given in (masked, list(masked), nullable, nullable.to_numpy().tolist()):
        pipeline = leadwatch.Pipeline(FS_HZ, ["II", "V5"])
        events = pipeline.push(given).events + pipeline.finish().events
        assert [(e.start_s, e.end_s) for e in events if e.kind == "gap" and e.end_s] == [(3, 5)]
    assert not np.isnan(masked.data).any()


@pytest.mark.parametrize("call", CALLS)
def test_a_public_call_documents_each_argument_and_what_it_raises(call):
    for word in [*inspect.signature(call).parameters, "Raises"]:
        assert f"{word}:" in call.__doc__
