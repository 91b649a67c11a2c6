import csv
import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from leadwatch.drivers.csv_cells import one_line, text_cell
from leadwatch.dsp.results import Beat, Borders, Check, Estimate, Measurements, Quality, Results
from leadwatch.monitor.holter.beats import packed
from leadwatch.monitor.holter.ectopy import ectopy
from leadwatch.monitor.holter.intervals import sift
from leadwatch.monitor.holter.lots import Lot
from leadwatch.monitor.holter.measured import TypicalMeasurements, estimates_of
from leadwatch.monitor.holter.rates import rate_summary
from leadwatch.monitor.holter.running_tables import QualityTable
from leadwatch.monitor.holter.spans import NO_SPANS
from leadwatch.monitor.holter.tally import Tally
from leadwatch.monitor.holter.verdict import Verdict


def beats(rr_ms, labels="", untrusted=()):
    times_s = np.cumsum([1000, *rr_ms]) / 1000
    labels = labels or "N" * len(times_s)
    return [
        Beat(time_s, time_s, rr, label, "II", None, 0, index not in untrusted, label)
        for index, (time_s, rr, label) in enumerate(
            zip(times_s, [None, *rr_ms], labels, strict=True)
        )
    ]


def summed(gatherer, items):
    for item in items:
        gatherer.add(item)
    return gatherer.summary()


def test_untrusted_beats_set_no_extreme_of_the_rate():
    rr_ms = [1000] * 8 + [250] * 10 + [750] * 8
    found = packed(beats(rr_ms, untrusted=range(9, 18)), ["II"])
    rate = rate_summary(sift(found, NO_SPANS, NO_SPANS))
    assert (rate["min_bpm"], rate["max_bpm"], rate["min_at_s"]) == (60, 80, 5)


def test_ventricular_beats_are_counted_by_run():
    found = ectopy(packed(beats([1000] * 11, "NVNVVNVNVVVV"), ["II"]), "V")
    assert list(found.values()) == [2, 1, 1, 4, 9]


@given(st.lists(st.integers(-5000, 5000), min_size=1))
def test_a_tally_gives_the_median(values):
    tally = Tally(1)
    for value in values:
        tally.add(value)
    assert tally.median() == np.median(values)


def test_the_median_axis_goes_round_the_circle():
    tally = Tally(1)
    for angle in (170, 176, -178, -175, -170):
        tally.add(angle)
    assert tally.median_angle_deg() == -178


def test_a_measurement_made_in_few_strips_is_missing_with_its_reason():
    made = {"start_s": 0, "end_s": 10, "qrs_ms": Estimate(90, 2)}
    made["borders"] = Borders(None, None, -0.04, 0.05, 0.3)
    strips = [Measurements(**made, missing={"pr_ms": "no P wave"})] * 9
    strips.append(Measurements(**made, pr_ms=Estimate(150, 9)))
    typical = TypicalMeasurements(["II"])
    typical.add(strips, estimates_of(strips, ["II"]))
    found = typical.summary()
    assert (found["measurements"]["qrs_ms"], found["measurements"]["pr_ms"]) == (90, None)
    assert found["measurements_missing"] == {"pr_ms": "no P wave"}


def test_the_verdict_is_that_of_most_checks_that_could_tell():
    unsure = Check(start_s=0, end_s=10, acceptable=None)
    loose = Check(start_s=0, end_s=10, acceptable=False, bad_electrodes=("V3",))
    swapped = Check(start_s=0, end_s=10, acceptable=True, reversal="LA-RA")
    found = summed(Verdict(), [unsure] * 5 + [loose, loose, swapped])
    assert found["acceptable"] is False
    assert (found["placement"]["reversal"], found["placement"]["bad_electrodes"]) == (None, ["V3"])
    assert summed(Verdict(), [unsure])["acceptable"] is None


@given(st.text(alphabet='=+-@ \t\r\n",;aµ'))
def test_any_text_is_one_cell_that_no_spreadsheet_runs(text):
    ((_, cell, _),) = csv.reader(f"a,{text_cell(text)},b".splitlines())
    assert cell.removeprefix("'") == one_line(text)
    assert not cell.lstrip().startswith(("=", "+", "-", "@"))


@given(st.lists(st.floats(-1e9, 1e9) | st.floats(), min_size=12, max_size=12))
def test_the_quality_table_holds_its_numbers_to_two_decimals(values):
    readings, file = np.reshape(values, (6, 2)), io.StringIO()
    window = Quality(0.0, 99_999.99996, *readings, ("good", "off"), (None, "off"), "µ")
    QualityTable(file, ["µ", "V1"]).add(Lot(Results(quality=[window]), ["µ", "V1"]))
    _, *rows = csv.reader(file.getvalue().splitlines())
    assert [row[:3] + row[9:] for row in rows] == [
        ["0.0000", "100000.0000", "µ", "good"],
        ["0.0000", "100000.0000", "V1", "off"],
    ]
    for cell, value in zip(np.array(rows)[:, 3:9].T.ravel(), values, strict=True):
        if abs(value) < 1e14:
            assert cell == f"{float(cell):z.2f}" or abs(value) > 1e12
            assert float(cell) == pytest.approx(value, abs=0.00501, rel=1e-15)
        else:
            assert cell == ""
