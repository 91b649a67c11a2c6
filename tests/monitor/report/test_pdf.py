import re
from collections import Counter

import numpy as np
import pytest

from leadwatch.monitor.report import typesetter, write_report
from leadwatch.monitor.report.document import Column, Document, Figure, Section, Table
from leadwatch.monitor.report.pdf import pdf_of
from leadwatch.monitor.report.strips import strip
from tests.monitor.holter.rig import leadwatch, simulated, write_record


def test_the_pdf_has_every_word_of_the_page(study_of, page_of, pdf_text):
    study = study_of("bigeminy")
    on_page, printed = (
        Counter(re.findall(r"[^\W\d]{2,}", text)) for text in (page_of(study).text, pdf_text(study))
    )
    assert not on_page - printed
    assert set(printed) - set(on_page) == {"Page"}


@pytest.mark.parametrize(("paper", "size"), [("A4", "595.28 x 841.89"), ("letter", "612 x 792")])
def test_the_command_writes_either_paper(study_of, poppler, tmp_path, paper, size):
    pdf, html = tmp_path / "out.pdf", tmp_path / "out.html"
    folder = study_of("clean").folder
    assert leadwatch("report", folder, "--pdf", pdf, "--html", html, "--paper", paper) == 0
    assert size in poppler("pdfinfo", pdf).decode()
    assert "Signature" in poppler("pdftotext", "-l", "1", pdf, "-").decode()
    assert "Signature" in html.read_text("utf-8")


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_a_printed_second_is_25_mm_and_a_millivolt_10(poppler, tmp_path, paper):
    one_mv_for_a_second = np.repeat([0.0, 1.0, 0.0], 1000)[:, None]
    drawing = strip(one_mv_for_a_second, 1000, [""], [], True)[0].drawing
    sections = [Section("", [Figure(drawing)])]
    document = Document(title="", subject="", standing="", sections=sections, footer="")
    (tmp_path / "a.pdf").write_bytes(pdf_of(document, paper)[0])
    crop = ("-x", "280", "-W", "1000", "-H", "700")  # past the calibration pulse
    picture = poppler("pdftoppm", "-gray", "-r", "254", *crop, tmp_path / "a.pdf")  # 10 dots a mm
    rows, columns = np.nonzero(np.frombuffer(picture[-700_000:], "u1").reshape(700, -1) < 90)
    assert np.ptp(rows) == pytest.approx(102, abs=2)  # with the pen's own width
    assert np.ptp(columns[rows < rows.min() + 50]) == pytest.approx(252, abs=2)


def test_a_number_too_wide_for_its_column_is_not_broken(poppler, tmp_path):
    sections = [Section("", [Table([Column("", 30), Column("")], [["", "1,234,567"]])])]
    document = Document(title="", subject="", standing="", sections=sections, footer="")
    (tmp_path / "a.pdf").write_bytes(pdf_of(document, "A4")[0])
    assert b"1,234,567" in poppler("pdftotext", tmp_path / "a.pdf", "-")


@pytest.mark.parametrize("name", ["Đặng Żółć Ελένη Иванова", "山田 太郎 김민준", "สมชาย"])
def test_a_name_in_any_script_stays_text(study_of, poppler, tmp_path, name):
    study = study_of("clean", 8)
    study.describe(patient=name)
    if write_report(study, tmp_path / "r.pdf"):
        pytest.skip("no installed font has this script")
    assert name in poppler("pdftotext", tmp_path / "r.pdf", "-").decode()


def test_a_letter_that_no_font_has_is_given_by_number_with_a_warning(
    study_of, poppler, tmp_path, monkeypatch
):
    monkeypatch.setattr(typesetter, "_offers", lambda wanted: {})
    study = study_of("clean", 8)
    study.describe(patient="王 A")
    assert "No font on this computer has 王" in write_report(study, tmp_path / "r.pdf")[0]
    assert "[U+738B] A" in poppler("pdftotext", tmp_path / "r.pdf", "-").decode()


def test_a_long_conclusion_runs_over_pages_and_loses_no_word(study_of, pdf_text):
    study = study_of("clean", 8)
    words = [f"w{index}" for index in range(450)]
    study.describe(conclusion="\n".join(words[:150]), indication=" ".join(words[150:]))
    assert set(words) <= set(pdf_text(study).split())


def test_a_moved_recording_gives_a_report_without_strips_until_it_is_named(tmp_path, capsys):
    write_record(tmp_path / "in" / "walk.hea", simulated(seconds=8))
    assert leadwatch("analyze", tmp_path / "in" / "walk.hea", "--out", tmp_path / "out") == 0
    (tmp_path / "in").rename(tmp_path / "elsewhere")
    page = tmp_path / "r.html"
    command = ("report", tmp_path / "out" / "walk", "--html", page)
    assert leadwatch(*command) == 0
    assert "no strips" in capsys.readouterr().err
    assert "There are no strips" in page.read_text("utf-8")
    assert leadwatch(*command, "--recording", tmp_path / "elsewhere" / "walk.hea") == 0
    assert "ECG strip of" in page.read_text("utf-8")


@pytest.mark.parametrize(
    ("target", "said"),
    [("absent/r.pdf", "cannot be saved"), ("clean/beats.csv", "no PDF"), ("clean", "no PDF")],
)
def test_a_wrong_place_is_refused_and_nothing_is_lost(study_of, tmp_path, capsys, target, said):
    folder = study_of("clean", 8).folder
    before = {path: path.stat().st_size for path in tmp_path.rglob("*")}
    assert leadwatch("report", folder, "--pdf", tmp_path / target) == 1
    assert said in capsys.readouterr().err
    assert {path: path.stat().st_size for path in tmp_path.rglob("*")} == before


@pytest.mark.parametrize("words", [(), ("--pdf", "r.pdf", "--paper", "A3")])
def test_wrong_usage_is_status_2(tmp_path, words):
    assert leadwatch("report", tmp_path, *words) == 2
