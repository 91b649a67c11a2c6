import struct
from datetime import datetime

import numpy as np
import pytest
from pydicom import uid

from leadwatch.drivers.formats import open_file
from leadwatch.drivers.formats.survey import survey
from leadwatch.drivers.stream import CartMeasurements
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.dsp.leads import INDEPENDENT, TWELVE
from tests.drivers.formats import cart_builders as build
from tests.drivers.formats.signals import ecg_uv, open_bytes, samples, warned

EIGHT = np.column_stack([ecg_uv(1000, 500, seed) // 10 * 2 for seed in range(8)])  # of 5 µV
ONE, TWO = EIGHT.T[:2]
LIMBS = [TWO - ONE, -(ONE + TWO) // 2, ONE - TWO // 2, TWO - ONE // 2]
ALL = np.column_stack([ONE, TWO, *LIMBS, *EIGHT.T[2:]])
CODES = range(1, 9)
TAKEN = datetime(2024, 5, 3, 10, 20, 30)
DEFAULT_TABLE = struct.pack("<H", 19999)


def assert_is_the_ecg(reader):
    info = reader.info
    assert (info.leads, info.fs_hz, info.unit) == (TWELVE, 500, "mV")
    assert (info.start.replace(tzinfo=None), info.cart.qrs_ms) == (TAKEN, 96)
    assert info.cart.pr_ms is None
    np.testing.assert_allclose(samples(reader), ALL * 0.005, atol=1e-9)
    assert not reader.warnings
    assert build.PATIENT not in repr((info, survey(reader)))


@pytest.mark.parametrize(("base", "exponent"), [(500, 0), (5, 2)])
def test_muse_gives_its_rhythm_strip_with_the_limb_leads_derived(tmp_path, base, exponent):
    reader = open_bytes(tmp_path, "a.xml", build.muse(EIGHT, INDEPENDENT, base, exponent))
    assert_is_the_ecg(reader)
    assert reader.info.band_hz == (0.16, 150)
    assert reader.info.cart == CartMeasurements(rate_bpm=75, qrs_ms=96, qrs_axis_deg=-110)


def test_a_derived_lead_can_be_chosen_alone(tmp_path):
    reader = open_bytes(tmp_path, "a.xml", build.muse(EIGHT, INDEPENDENT), leads=("aVF",))
    np.testing.assert_allclose(samples(reader, 10)[:, 0], ALL[10:, 5] * 0.005, atol=1e-9)


def test_cut_xml_gives_the_leads_before_the_cut(tmp_path):
    reader = open_bytes(tmp_path, "a.xml", build.muse(EIGHT, INDEPENDENT)[:-7000])
    assert reader.info.leads == ("I", "II", "V1", "V2", "V3")
    assert warned(reader, "cut short")


@pytest.mark.parametrize("coding", ["XLI", "Base64", "Plain"])
def test_philips_is_read_without_its_calibration_pulse(tmp_path, coding):
    assert_is_the_ecg(open_bytes(tmp_path, "a.xml", build.philips(ALL, coding)))


def test_aecg_scales_by_the_units_that_it_states(tmp_path):
    leads = dict(reversed(list(zip(TWELVE, ALL.T, strict=True))))
    assert_is_the_ecg(open_bytes(tmp_path, "a.xml", build.aecg([(0, leads)])))


def test_leads_recorded_in_turn_keep_their_times(tmp_path):
    sets = [(0, {"I": ONE[:500]}), (1, {"V1": ONE[500:]}), (0, {"II": TWO})]
    block = samples(open_bytes(tmp_path, "a.xml", build.aecg(sets)))
    assert np.isnan(block[[0, -1]]).tolist() == [[False, False, True], [True, False, False]]
    np.testing.assert_allclose(np.nansum(block[:, ::2], axis=1), ONE * 0.005, atol=1e-9)


def test_of_two_series_one_must_be_chosen(tmp_path):
    content = build.aecg([(0, {"I": ONE})], [(0, {"I": TWO, "II": ONE})])
    with pytest.raises(LeadwatchError, match=r"2 recordings.*--leads recording1"):
        open_bytes(tmp_path, "a.xml", content)
    reader = open_bytes(tmp_path, "a.xml", content, leads=("recording2", "I"))
    np.testing.assert_allclose(samples(reader), TWO[:, None] * 0.005, atol=1e-9)


@pytest.mark.parametrize(
    ("syntax", "unit", "sensitivity"),
    [
        (uid.ImplicitVRLittleEndian, "uV", 2.5),
        (uid.ExplicitVRLittleEndian, "mV", 0.0025),
        (uid.ExplicitVRBigEndian, "uV", 2.5),
        (uid.DeflatedExplicitVRLittleEndian, "uV", 2.5),
    ],
)
def test_dicom_in_each_transfer_syntax(tmp_path, syntax, unit, sensitivity):
    reader = open_file(build.dicom(tmp_path / "a.dcm", EIGHT, CODES, syntax, unit, sensitivity))
    assert_is_the_ecg(reader)
    assert reader.info.band_hz == (0.05, 150)


def test_dicom_without_its_preamble_or_its_end(tmp_path):
    content = build.dicom(tmp_path / "a.dcm", EIGHT, CODES, uid.ImplicitVRLittleEndian).read_bytes()
    assert_is_the_ecg(open_bytes(tmp_path, "bare", content[content.index(b"\x08\0\x16\0") :]))
    reader = open_bytes(tmp_path, "cut.dcm", content[: -16 * 400])
    assert (reader.count_samples(), warned(reader, "cut short")) == (600, True)


@pytest.mark.parametrize(
    ("table", "encode", "differences"),
    [
        (None, build.as_words, 0),
        (None, build.as_words, 1),
        (DEFAULT_TABLE, build.by_default_table, 0),
        (DEFAULT_TABLE, build.by_default_table, 2),
        (build.TWO_TABLES, build.by_two_tables, 1),
    ],
    ids=["plain", "differences", "default table", "second differences", "own tables"],
)
def test_scp_in_each_coding(tmp_path, table, encode, differences):
    sections = {6: build.scp_waveforms(EIGHT.T, encode, differences)} | (
        {2: table} if table else {}
    )
    reader = open_bytes(tmp_path, "a.scp", build.scp(1000, CODES, sections))
    assert_is_the_ecg(reader)
    assert (reader.info.cart.rate_bpm, reader.info.cart.p_axis_deg) == (75, None)


@pytest.mark.parametrize("factor", [1, 4])
def test_scp_with_its_reference_beat_subtracted_and_the_rest_decimated(tmp_path, factor):
    """Samples are numbered from 1. The beats are at 201 and 601, and the second is of no type."""
    beat, residual = ONE[100:300], ONE.copy()
    residual[120:280] -= beat[20:180]
    zones = [(161, 240), (561, 640)]
    parts = np.split(residual, [160, 240, 560, 640])
    parts[::2] = [part.reshape(-1, factor).mean(axis=1).round().astype(int) for part in parts[::2]]
    sections = {
        2: DEFAULT_TABLE,
        4: struct.pack(
            "<3H" + "H3I" * 2 + "4I",
            400,
            101,
            2,
            0,
            121,
            201,
            280,
            1,
            0,
            601,
            0,
            *zones[0],
            *zones[1],
        ),
        5: build.scp_waveforms([2 * beat], build.by_default_table, 2, step_nv=2500),
        6: build.scp_waveforms(
            [np.concatenate(parts)], build.by_default_table, 2, 5000, 2000 * factor, factor > 1
        ),
    }
    reader = open_bytes(tmp_path, "a.scp", build.scp(1000, [1], sections, is_subtracted=True))
    errors = np.abs(samples(reader)[:, 0] / 0.005 - ONE)
    assert (reader.info.fs_hz, reader.warnings) == (500, [])
    assert errors[160:240].max() < 1e-6 and errors[560:640].max() < 1e-6
    assert errors.mean() < (2 if factor > 1 else 1e-6)


def test_scp_with_a_changed_byte_is_read_with_a_warning(tmp_path):
    content = bytearray(build.scp(1000, CODES, {6: build.scp_waveforms(EIGHT.T, build.as_words)}))
    content[5000] ^= 1
    assert warned(open_bytes(tmp_path, "a.scp", content), "checksum")


def test_one_ecg_in_three_real_formats_reads_the_same(data):
    names = ("hl7-aecg/hl7_example.xml", "dicom/twelve_lead.dcm", "scp/twelve_lead_huffman.scp")
    first, *others = (open_file(data / "files" / name) for name in names)
    for other in others:
        np.testing.assert_allclose(samples(other), samples(first), atol=1e-9)
        assert (other.info.start, other.info.cart) == (first.info.start, first.info.cart)


@pytest.mark.parametrize("name", ["sierra_1_03.xml", "philips_1_04.xml"])
def test_real_philips_files_read_as_the_library_reads_them(data, name):
    import sierraecg

    path = data / "files" / "philips-xml" / name
    block = samples(open_file(path))
    expected = np.column_stack([lead.samples for lead in sierraecg.read_file(str(path)).leads])
    np.testing.assert_allclose(block, expected[: len(block)] * 0.005, atol=1e-9)
