from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pytest

from leadwatch.drivers.formats import open_file
from leadwatch.dsp.errors import LeadwatchError
from tests.drivers.formats.signals import clock, ecg_uv, gaps, open_text, samples, warned

ECG = ecg_uv()
MIXED = {
    "a column of kinds": ("time,source,value", "{t},ECG,{uv}", "{t},Heart Rate,72"),
    "quoted kinds": ('"type";"t";"value"', '"ecg";{t};{uv}', '"hr";{t};72'),
    "kinds in other words": ("time,sensor,value", "{t},сердце,{uv}", "{t},пульс,72"),
    "wider rows": ("t,sensor,a,b,c", "{t},ECG,{uv}", "{t},ACC,1,2,3"),
    "columns of their own": ("time,ecg,hr", "{t},{uv},", "{t},,72"),
}


@pytest.mark.parametrize("layout", MIXED)
@pytest.mark.parametrize("count", [2500, 80_000])
def test_rows_of_other_kinds_are_no_samples(tmp_path, layout, count):
    heading, own, other = MIXED[layout]
    values, lines = np.resize(ECG, count), [heading]
    for n, uv in enumerate(values):
        lines += [form.format(t=n / 250, uv=uv) for form in (own, other)[: 1 + (n % 100 == 50)]]
    reader = open_text(tmp_path, lines)
    assert reader.info.fs_hz == 250
    np.testing.assert_array_equal(samples(reader), values[:, None])


def test_leads_that_take_turns_in_one_column_are_listed(tmp_path):
    lines = ["t,lead,value"]
    for n, uv in enumerate(ECG):
        lines += [f"{n / 250},I,{uv}", f"{n / 250},II,{-uv}"]
    with pytest.raises(LeadwatchError, match=r"recording2 \(the rows of II\)"):
        open_text(tmp_path, lines)
    np.testing.assert_array_equal(
        samples(open_text(tmp_path, lines, leads=("recording2",)))[:, 0], -ECG
    )


def test_the_phases_of_an_experiment_are_not_kinds_of_row(tmp_path):
    lines = [f"{n / 250},{uv},{'ECG baseline' if n < 1500 else 'walk'}" for n, uv in enumerate(ECG)]
    assert open_text(tmp_path, ["t,value,phase", *lines]).count_samples() == 2500


@pytest.mark.parametrize("inner_step_s", [0.0002, 0.001, 0])
def test_stamps_in_bursts_show_no_gaps(tmp_path, inner_step_s):
    stamps = (clock((n // 120 + 1) * 0.48 + n % 120 * inner_step_s, 60_000) for n in range(2500))
    reader = open_text(tmp_path, ["time,ecg", *map("{},{}".format, stamps, ECG)])
    assert (reader.info.fs_hz, len(samples(reader))) == (pytest.approx(250, abs=0.1), 2500)


@pytest.mark.parametrize("hours", [(1, 2), (2, 1), (-3.5, -2.5), (0, 1)])
@pytest.mark.parametrize("form", ["%Y-%m-%dT%H:%M:%S.%f%z", "%Y-%m-%d %H:%M:%S.%f %z", ""])
def test_stamps_with_their_offset_are_unbroken_over_a_clock_change(tmp_path, hours, form):
    start, lines = datetime(2025, 3, 29, 23, 59, 58, tzinfo=UTC), ["time,ecg"]
    for n, uv in enumerate(ECG):
        zone = timezone(timedelta(hours=hours[n > 1200]))
        moment = (start + timedelta(seconds=n / 250)).astimezone(zone)
        lines.append(f"{moment.strftime(form) or moment.isoformat()},{uv}")
    reader = open_text(tmp_path, lines)
    assert (reader.info.start, gaps(samples(reader)), reader.count_samples()) == (start, [], 2500)


def test_physiozoo_describes_its_columns(tmp_path):
    heading = [
        *("---", "Mammal:            rabbit", "Fs:                   250", "Channels:"),
        *("  - type:   time", "    name:   t", "    unit:   second"),
        *("  - type:   electrography", "    name:   Data", "    unit:   microvolt", "---"),
    ]
    reader = open_text(tmp_path, [*heading, *(f"{n / 250} {uv}" for n, uv in enumerate(ECG))])
    assert (reader.info.format, reader.info.fs_hz, reader.warnings) == ("PhysioZoo", 250, [])
    np.testing.assert_allclose(samples(reader), ECG[:, None] / 1000)


@pytest.mark.parametrize("folder", ["medians/00000", "medians"])
@pytest.mark.parametrize("name", ["r", "100"])
def test_a_folder_in_a_wfdb_name_is_no_count_of_segments(tmp_path, folder, name):
    ECG.astype("<i2").tofile(tmp_path / f"{name}.dat")
    lines = [f"{folder}/{name} 1 250 2500", f"{folder}/{name}.dat 16 1000/mV 16 0 0 0 0 I"]
    np.testing.assert_allclose(samples(open_text(tmp_path, lines, f"{name}.hea"))[:, 0], ECG / 1000)


@pytest.mark.parametrize("stated", [1, 3])
def test_the_segments_listed_count_for_more_than_their_stated_number(tmp_path, stated):
    ECG.astype("<i2").tofile(tmp_path / "s.dat")
    (tmp_path / "s.hea").write_text("s 1 250 2500\ns.dat 16 1000/mV 16 0 0 0 0 I\n")
    (tmp_path / "r.hea").write_text(f"r/{stated} 1 250 5000\ns 2500\ns 2500\n")
    reader = open_file(tmp_path / "r.hea")
    assert (len(samples(reader)), warned(reader, "lists 2")) == (5000, True)


def fast_heart(rate_bpm, width_s):
    phase_s = np.arange(8000) / 1000 % (60 / rate_bpm) - 30 / rate_bpm
    return np.exp(-((phase_s / width_s) ** 2)) + np.random.default_rng(0).normal(0, 0.01, 8000)


@pytest.mark.parametrize(
    ("signal", "is_animal"),
    [
        (fast_heart(600, 0.003), True),
        (fast_heart(380, 0.005), True),
        (fast_heart(230, 0.004), True),
        (fast_heart(240, 0.01), False),
        (np.sin(2 * np.pi * 5.5 * np.arange(8000) / 1000), False),
    ],
    ids=["mouse", "rat", "guinea pig", "infant's tachycardia", "ventricular flutter"],
)
def test_an_animals_rate_opens_with_a_warning(tmp_path, signal, is_animal):
    reader = open_text(tmp_path, ["ECG [mV]", *signal.round(3)], fs_hz=1000)
    assert warned(reader, "small animal") == is_animal
