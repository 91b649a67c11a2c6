import re
from dataclasses import replace
from datetime import datetime
from functools import partial

import numpy as np
import pytest

import leadwatch
from leadwatch.drivers.simulator import open_demo
from leadwatch.drivers.stream import CartMeasurements, Mark, Overrides
from leadwatch.dsp.options import Options
from leadwatch.monitor.holter.outputs import Analysis
from leadwatch.monitor.report.hours import periods_s
from leadwatch.monitor.report.words import Clock, share, span
from tests.monitor.holter.rig import leadwatch as run
from tests.monitor.holter.rig import write_record


def demo(scenario, seconds=40, **stated):
    return open_demo(scenario, Overrides(fs_hz=250, leads=("I", "II", "V2"), **stated), seconds)


def in_memory(reader):
    return Analysis(reader, Options()).in_memory()


def test_an_asystole_is_one_pause_of_its_true_length_and_its_strip_shows_both_ends(
    study_of, page_of
):
    page = page_of(study_of("asystole"))
    assert "Asystole 1 episode, 9 s at 0:00:11" in page.text
    assert "1 pause of 3 s or more; longest 9 s" in page.text
    assert any(8990 < int(each) < 9010 for each in page.labels("Asystole") if each.isdigit())
    assert not re.search(r"\b(nan|inf)\b", page.html)


def test_a_pattern_and_a_single_beat_each_get_a_strip_that_shows_them(study_of, page_of):
    page = page_of(study_of("bigeminy"))
    assert "VNVNV" in "".join(filter(str.isalpha, page.labels("Ventricular bigeminy")))
    assert "V" in page.labels("Ventricular ectopic beat")
    assert 'class="fill-V"' in page.drawing("RR intervals")


def test_the_report_follows_corrections_and_says_who_reviewed_it(study_of, page_of):
    study = study_of("clean")
    assert "Not reviewed · 0 corrections" in page_of(study).text
    study.relabel("V", times_s=study.view.beats["time_s"][20:24].tolist())
    study.exclude(35, 40)
    study.describe(patient="Bed six", bed="6", conclusion="One slow run.", reviewer="The reader")
    study.sign()
    page = page_of(study)
    assert re.search(r"Ventricular 4 beats \(.*?\): 0 single, 0 couplets, 1 run\.", page.text)
    assert page.labels("Ventricular run, 4 beats").count("V") == 4
    for said in ("Reviewed · 2 corrections", "Reviewed by The reader", "5 s excluded", "Bed 6"):
        assert said in page.text


def test_a_rejected_event_is_left_out_and_a_chosen_one_comes_first(study_of, page_of):
    study = study_of("asystole")
    study.relabel("S", times_s=study.view.beats["time_s"][-8:-5].tolist())
    study.judge(study.view.events_of("supraventricular_tachycardia"), in_report=True)
    assert re.search(r"true scale\. Supraventricular[^·]*chosen in review", page_of(study).text)
    study.judge(study.view.pauses, verdict="rejected")
    text = page_of(study).text
    assert "Asystole, " not in text
    assert "Pauses None of 3 s or more" in text
    assert "1 event rejected" in text


def test_fibrillation_has_its_burden_by_period_and_an_example(study_of, page_of):
    study = study_of("clean", 600)
    study.mark_fibrillation(300, 450)
    page = page_of(study)
    assert re.search(r"Burden 25\.\d %; 1 episode, 2 min 30 s at 0:05:00; mean rate 68", page.text)
    assert re.search(r"0:00:00 100 % [\d ]+ 0 % .*0:05:00 100 % [\d ]+ 50\.0 %", page.text)
    assert "fill-fibrillation" in page.drawing("Burden")
    assert page.labels("Atrial fibrillation")


def test_a_mark_is_listed_with_what_happened_then(study_of, page_of):
    study = study_of("bigeminy")
    study.add_mark(20, "Dizzy")
    assert re.search(r"0:00:20 Dizzy \d+ .*?Ventricular bigeminy; \d V beats", page_of(study).text)


@pytest.mark.parametrize("seconds", [0.02, 3, 60])
def test_nothing_is_ruled_out_where_nothing_could_be_read(page_of, seconds):
    reader = demo("clean", seconds)
    reader.blocks = partial(lambda own, first=0: (0 * each for each in own(first)), reader.blocks)
    text = page_of(in_memory(reader)).text
    assert "No lead could be analysed" in text
    assert not re.search(r"%\) none|None found|No episode|\bnan\b", text)


def test_the_page_needs_no_other_file(study_of, page_of):
    page = page_of(study_of("clean"))
    assert "svg" in page.tags
    assert not page.attributes & {"src", "href"}
    assert "url(" not in page.html


def test_text_from_the_file_and_from_the_reviewer_stays_text(page_of, pdf_text):
    reader = demo("lead-off")
    names = replace(reader.info, name="<i>a</i>&amp;.edf", leads=("<u>", '"><u x="', "{{7*7}}"))

    class Renamed:
        info, blocks = names, reader.blocks
        warnings, marks = ("<script>w</script>",), (Mark(5, "</figure><img>"),)

    study = in_memory(Renamed())
    study.describe(patient="<u>P</u>", conclusion="**a** {nb} (b\\) Tj")
    page, printed = page_of(study), pdf_text(study)
    assert not page.tags & {"u", "script", "img"}
    typed = ("</figure><img>", "<u>P</u>", "**a** {nb} (b\\) Tj")
    for text in (names.name, *names.leads, *Renamed.warnings, *typed):
        assert text in page.text
        assert text in printed


def test_the_st_trend_is_greyed_where_it_cannot_be_trusted(study_of, page_of):
    assert "fill-untrusted" not in page_of(study_of("clean")).drawing("ST level")
    assert "fill-untrusted" in page_of(study_of("too-noisy")).drawing("ST level")


def test_a_signal_in_counts_is_given_no_scale_in_volts(page_of):
    text = page_of(in_memory(demo("clean", unit="counts"))).text
    assert "in counts, scaled to fit" in text
    assert not re.search("mm/mV|ST, µV|ST trend", text)


def test_a_carts_own_figures_stand_beside_ours(page_of):
    reader = demo("clean", 10)
    reader.info = replace(reader.info, cart=CartMeasurements(qrs_ms=123))
    assert re.search(r"Median Cart .*QRS, ms \d+ ± \d+ 123 ", page_of(in_memory(reader)).text)


def test_an_st_episode_is_shown_at_its_height_unless_the_source_bends_st(page_of):
    reader = demo("st-depression", 220)
    reader.info = replace(reader.info, leads=("II", "V5"))
    page = page_of(in_memory(reader))
    assert "ST depression: 1 episode" in page.text
    assert re.search(r"ST depression, [^·]*V5[^·]* from 0:0(2:[1-5]|3:)", page.text)
    reader.info = replace(reader.info, band_hz=(0.7, 40))
    text = page_of(in_memory(reader)).text
    assert "ST Not judged: the source's 0.7 Hz high-pass bends ST" in text


def test_from_python_a_report_is_written_and_an_export_renews_the_folders(tmp_path):
    record = write_record(tmp_path / "walk.hea")
    assert run("analyze", record, "--out", tmp_path, "--report") == 0
    study = leadwatch.Study.open(tmp_path / "walk")
    study.exclude(2, 4)
    study.export()
    study.report(tmp_path / "walk.html")
    for page in (tmp_path / "walk" / "report.html", tmp_path / "walk.html"):
        assert "· 1 correction" in page.read_text("utf-8")
    with pytest.raises(leadwatch.LeadwatchError, match="no paper 'A3'"):
        study.report(tmp_path / "walk.pdf", paper="A3")


def test_a_paced_patient_gets_no_qtc_and_no_word_that_rules_out_fibrillation(study_of, page_of):
    page = page_of(study_of("paced", 70))
    for said in ("Rhythm Paced rhythm", "Cannot tell. It cannot be seen while paced", "Withheld"):
        assert said in page.text
    assert not re.search(r"QTc \(Fridericia\) \d", page.text)
    assert "P" in page.labels("Paced rhythm")


def test_a_resting_ecg_is_too_short_for_an_episode_and_not_too_noisy(study_of, page_of):
    text = page_of(study_of("clean", 10)).text
    assert "Atrial fibrillation Not judged: an episode lasts 30 s or more." in text
    assert "too little of the recording could be read" not in text


def test_a_wide_tachycardia_is_not_reported_as_sinus_rhythm(study_of, page_of):
    text = page_of(study_of("wide-complex-tachycardia", 28)).text
    assert "Wide-complex tachycardia 1 episode" in text
    assert "sinus rhythm" not in text.split("Heart rate")[0].lower()


def test_rows_follow_the_hours_of_the_clock():
    edges_s, _ = periods_s(Clock(datetime(2024, 5, 3, 22, 40), 8460))
    np.testing.assert_equal(edges_s, [0, 1200, 4800, 8460])


def test_times_and_shares_are_worded_without_misleading():
    assert Clock(datetime(2024, 5, 3, 23, 30), 7200)(3600) == "day 2, 00:30:00"
    assert Clock(None, 100_000)(90_061) == "25:01:01"
    assert [share(part, 100_000) for part in (0, 3, 99_980)] == ["0 %", "< 0.1 %", "> 99.9 %"]
    assert [span(s) for s in (3.62, 59.97, 3599.9)] == ["3.6 s", "1 min", "1 h"]
