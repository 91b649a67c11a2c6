import json
import struct
from datetime import datetime

import numpy as np
import pytest

from leadwatch.drivers.formats import find_recordings, open_file
from leadwatch.dsp.errors import LeadwatchError
from tests.drivers.formats.signals import ecg_uv, gaps, open_bytes, open_text, samples, warned

ECG = ecg_uv()


def viatom(counts, seconds=None):
    def code(before, value):
        step = value - before
        if abs(step) < 127:
            return struct.pack("b", step)
        if abs(step) <= 382:
            return bytes([0x7F if step > 0 else 0x81, abs(step) - 127])
        return struct.pack("<Bh", 0x80, value)

    body = b"".join(map(code, [10**6, *counts], counts))
    tail = struct.pack("<I12x4s", seconds or len(counts) // 125, b"\x38\x04\x5a\xa5")
    return struct.pack("<BH5B2x", 1, 2024, 5, 3, 10, 20, 30) + body + tail


def test_viatom_differences_add_up_from_any_sample(tmp_path):
    counts = np.tile(ecg_uv(fs_hz=125), 30)  # longer than one piece of the decoder
    counts[500:750] = 32767
    reader = open_bytes(tmp_path, "R20240503102030", viatom(counts.tolist()))
    expected = np.where(counts == 32767, np.nan, counts / 405)
    assert (reader.info.start, reader.warnings) == (datetime(2024, 5, 3, 10, 20, 30), [])
    for first in (0, 70_001):
        np.testing.assert_allclose(samples(reader, first)[:, 0], expected[first:])


def test_a_viatom_file_without_its_end_is_read_with_a_warning(tmp_path):
    assert warned(open_bytes(tmp_path, "a.dat", viatom(ECG.tolist())[:-500]), "cut short")


@pytest.mark.parametrize(
    "content",
    [viatom(ECG.tolist(), seconds=5), b"\3" + viatom(ECG.tolist())[1:], b"F-0-01,250,I,II,405,1,2"],
    ids=["too many samples", "another version", "text"],
)
def test_multi_lead_viatom_is_refused_by_name(tmp_path, content):
    with pytest.raises(LeadwatchError, match="multi-lead recording from Viatom"):
        open_bytes(tmp_path, "a.dat", content)


def test_viatom_text_states_its_rate_lead_and_gain(tmp_path):
    counts = np.where(np.arange(2500) // 100 == 3, 32767, ECG)
    reader = open_text(tmp_path, "F-0-01,250,I,1000.0," + ",".join(map(str, counts)))
    block = samples(reader)
    assert (reader.info.fs_hz, reader.info.leads, gaps(block)) == (250, ("I",), [(300, 100)])
    np.testing.assert_allclose(block[400:, 0], ECG[400:] / 1000)


def withings(*signals):
    rows = (
        f'2024-05-0{day}T10:20:30+02:00,{kind},0,250,10,1,"{",".join(map(str, signal))}",Quux'
        for day, (kind, signal) in enumerate(signals, 1)
    )
    return ["date,type,format,frequency,duration,wearposition,signal,doctor_name", *rows]


def test_withings_gives_its_one_ecg_or_lists_several(tmp_path):
    reader = open_text(tmp_path, withings(("Stethoscope", ECG[::-1]), ("Electrocardiogram", ECG)))
    np.testing.assert_allclose(samples(reader)[:, 0], ECG / 1000)
    lines = withings(("Electrocardiogram", ECG), ("Electrocardiogram", -ECG))
    with pytest.raises(LeadwatchError, match=r"recording2 \(2024-05-02"):
        open_text(tmp_path, lines)
    with pytest.raises(LeadwatchError, match="2 recordings"):
        open_text(tmp_path, lines, leads=("recording3",))
    reader = open_text(tmp_path, lines, leads=("recording2",))
    assert reader.info.start.day == 2
    np.testing.assert_allclose(samples(reader)[:, 0], -ECG / 1000)


def test_zephyr_opens_by_either_file_and_a_folder_gives_only_its_ecg(tmp_path):
    for name, series in (("ECG", "EcgWaveform"), ("Breathing", "BreathingWaveform")):
        (tmp_path / f"{name}.hed").write_text(
            f"SERIES\t{series}\nRATE\t250\nFILE_TYPE\tSINTEGER\nDATE\t3-5-2024\nTIME\t10:2:3\n"
        )
        (ECG + 2048).astype("<i2").tofile(tmp_path / f"{name}.dat")
    assert find_recordings(tmp_path) == [tmp_path / "ECG.dat"]
    for name in ("ECG.hed", "ECG.dat"):
        reader = open_file(tmp_path / name)
        assert reader.info.start == datetime(2024, 5, 3, 10, 2, 3)
        np.testing.assert_array_equal(samples(reader)[:, 0], ECG + 2048)


def sampled(code, values, **fields):
    data = {"origin": {"value": 1, "code": "mV"}, "factor": 0.001, "period": 4, "dimensions": 1}
    return {
        "code": {"coding": [{"code": str(code)}]},
        "valueSampledData": data | {"data": " ".join(map(str, values))} | fields,
    }


def observation(**fields):
    return {"effectiveDateTime": "2024-05-03T10:20:30Z", **fields, "resourceType": "Observation"}


def bundle(*resources):
    patient = {"resourceType": "Patient", "name": [{"family": "Quux"}]}
    return {"resourceType": "Bundle", "entry": [{"resource": x} for x in (patient, *resources)]}


def as_xml(tag, value):
    if isinstance(value, list):
        return "".join(as_xml(tag, each) for each in value)
    if isinstance(value, dict):
        return f"<{tag}>{''.join(as_xml(*each) for each in value.items())}</{tag}>"
    return f'<{tag} value="{value}"/>'


ONE, TWO = sampled(131329, ECG), sampled(131330, -ECG)
BOTH = observation(component=[ONE, TWO])
FHIR = {
    "components": json.dumps(BOTH),
    "a lead in pieces": json.dumps(
        observation(component=[sampled(131329, ECG[:900]), TWO, sampled(131329, ECG[900:])])
    ),
    "an observation a lead": json.dumps(bundle(observation(**ONE), observation(**TWO))),
    "one a line": "\n".join(json.dumps(observation(**each)) for each in (ONE, TWO)),
    "interleaved, in R5": json.dumps(
        observation(
            **sampled(131328, np.c_[ECG, -ECG].flat, dimensions=2, interval=0.004, intervalUnit="s")
        )
    ),
    "XML": '<?xml version="1.0"?>' + as_xml("Observation", BOTH),
}


@pytest.mark.parametrize("layout", FHIR)
def test_fhir_in_each_layout(tmp_path, layout):
    reader = open_text(tmp_path, FHIR[layout], "a.json")
    assert (reader.info.fs_hz, reader.info.start.hour, reader.warnings) == (250, 10, [])
    assert reader.info.leads == (("ECG 1", "ECG 2") if "R5" in layout else ("I", "II"))
    np.testing.assert_allclose(samples(reader), 1 + np.c_[ECG, -ECG] / 1000, atol=1e-9)
    assert find_recordings(tmp_path) == [tmp_path / "a.json"]


def test_fhir_letters_for_error_and_out_of_range_are_missing_samples(tmp_path):
    text = json.dumps(observation(**sampled(131329, [*ECG[:5], "E", "L", "U", *ECG])))
    assert gaps(samples(open_text(tmp_path, text))) == [(5, 3)]


def test_a_fhir_factor_that_is_no_number_is_not_taken_for_one(tmp_path):
    with pytest.raises(LeadwatchError, match="factor"):
        open_text(tmp_path, json.dumps(observation(**sampled(131329, ECG, factor="n/a"))))
