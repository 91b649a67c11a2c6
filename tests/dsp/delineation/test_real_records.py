import numpy as np
import pytest
import wfdb

from leadwatch.dsp.leads import TWELVE
from leadwatch.dsp.pipeline import Pipeline
from training.borders import marked


def measure(record):
    pipeline = Pipeline(record.context())
    return (pipeline.push(record.mv).measurements + pipeline.finish().measurements)[0]


def holter(data, name, start_s):
    """Ten seconds of MIT-BIH, which the border finders were not fitted to."""
    record = wfdb.rdrecord(str(data / "mitdb" / name), 360 * start_s, 360 * (start_s + 10))
    return marked.Marked(record.p_signal, np.empty(0), np.empty(0), tuple(record.sig_name), 360)


@pytest.mark.parametrize("leads", [TWELVE, ("II",)])
def test_intervals_agree_with_ludbs_cardiologists(data, leads):
    errors_ms = []
    for header in sorted((data / "ludb").glob("*.hea"))[::12]:
        if "pacing" in header.read_text(encoding="utf-8"):  # PR and QT are withheld then
            continue
        record = marked.read_marked(header).only(*leads).as_its_leads_show()
        found, marks_ms = measure(record), 1000 * record.borders_s
        from_onset = np.ma.masked_invalid(marks_ms - marks_ms[:, [marked.QRS_ONSET]])
        p_onset, _, _, qrs_offset, t_offset = np.ma.median(from_onset, axis=0).filled(np.nan)
        values = [x.value if x else np.nan for x in (found.pr_ms, found.qrs_ms, found.qt_ms)]
        errors_ms.append(np.subtract(values, [-p_onset, qrs_offset, t_offset]))
    assert (np.isfinite(errors_ms).mean(axis=0) > 0.7).all()
    assert (np.nanmedian(np.abs(errors_ms), axis=0) < [6, 8, 12]).all()


def test_atrial_fibrillation_has_no_pr_and_the_same_patients_sinus_rhythm_has(data):
    reason = measure(holter(data, "201", 60)).missing["pr_ms"]
    assert reason in ("no P wave found before the QRS", "atrial fibrillation")
    assert measure(holter(data, "201", 1560)).pr_ms is not None


def test_ventricular_beats_stay_out_of_the_median_complex(data):
    bigeminy, plain = measure(holter(data, "119", 20)), measure(holter(data, "119", 55))
    assert bigeminy.qrs_ms.value == pytest.approx(plain.qrs_ms.value, abs=8)
    assert bigeminy.qrs_ms.value < 120


@pytest.mark.parametrize("name", ["109", "118"])
def test_a_bundle_branch_block_has_a_wide_qrs(data, name):
    assert measure(holter(data, name, 50)).qrs_ms.value > 130
