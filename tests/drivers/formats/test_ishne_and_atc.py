from datetime import datetime

import numpy as np
import pytest

from leadwatch.drivers.formats import open_file
from leadwatch.drivers.stream import Mark
from leadwatch.dsp.leads import TWELVE
from tests.drivers.formats.builders import atc, ishne
from tests.drivers.formats.signals import ecg_uv, gaps, samples, warned

COUNTS = np.column_stack([ecg_uv(seed=seed) for seed in range(12)])


def opened(folder, content):
    (folder / "recording").write_bytes(content)
    return open_file(folder / "recording")


@pytest.mark.parametrize("claimed", [len(COUNTS), COUNTS.size])
def test_twelve_lead_ishne_however_it_counts_its_samples(tmp_path, claimed):
    reader = opened(tmp_path, ishne(COUNTS, range(5, 17), claimed=claimed))
    assert (reader.info.leads, reader.info.fs_hz, reader.warnings) == (TWELVE, 200, [])
    assert reader.info.start == datetime(2008, 11, 5, 17, 9)
    np.testing.assert_allclose(samples(reader, 77), COUNTS[77:] * 0.0025)


def test_a_cut_ishne_with_unnamed_leads_no_scale_and_an_odd_date(tmp_path):
    reader = opened(tmp_path, ishne(COUNTS[:, :2], [0, 1], step_nv=-9, day=(31, 2, 2008))[:-401])
    assert (reader.info.leads, reader.info.unit) == (("channel 1", "channel 2"), "counts")
    np.testing.assert_array_equal(samples(reader), COUNTS[:-101, :2])
    assert warned(reader, "cut short")
    assert warned(reader, "not a date")


def test_an_ishne_lead_fault_is_missing(tmp_path):
    counts = COUNTS[:, :1].copy()
    counts[40:90] = -32768
    assert gaps(samples(opened(tmp_path, ishne(counts, [6])))) == [(40, 50)]


@pytest.mark.parametrize("count", [1, 6, 12])
def test_atc_with_its_beats(tmp_path, count):
    reader = opened(tmp_path, atc(COUNTS[:, :count], [(150, 1), (600, 2)]))
    assert (reader.info.leads, reader.info.fs_hz, reader.warnings) == (TWELVE[:count], 300, [])
    assert reader.info.start.isoformat() == "2016-06-01T18:15:25.777000-04:00"
    np.testing.assert_allclose(samples(reader, 5), COUNTS[5:, :count] * 0.0005)
    assert reader.reference_beats() == (Mark(0.5, "N"), Mark(2, "V"))


def test_an_atc_that_is_cut_in_its_second_lead(tmp_path):
    content = atc(COUNTS[:, :6])
    reader = opened(tmp_path, content[: content.index(b"ecg2") + 8 + 2001])
    assert gaps(samples(reader)[:, 1:]) == [(1000, 1500)]
    assert warned(reader, "cut short")


def test_a_wrong_atc_checksum_is_said(tmp_path):
    content = bytearray(atc(COUNTS[:, :1]))
    content[1000] ^= 1
    assert warned(opened(tmp_path, content), "checksum")
