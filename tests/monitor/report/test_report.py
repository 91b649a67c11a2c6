import re
from dataclasses import replace
from datetime import datetime
from html.parser import HTMLParser
from threading import Event

import numpy as np
import pytest

from leadwatch.drivers.simulator import open_demo
from leadwatch.drivers.stream import Mark, Overrides
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.report import write_report
from leadwatch.monitor.report.bins import Bins
from leadwatch.monitor.report.strips import strip
from leadwatch.monitor.report.words import Clock, share, span
from leadwatch.monitor.settings import load_settings


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.html, self.tags, self.attributes, self.words = html, set(), set(), []
        self.feed(html)
        self.text = " ".join(" ".join(self.words).split())

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.attributes |= {name for name, _ in attrs}

    def handle_data(self, data):
        self.words.append(data)

    def drawing(self, description):
        return re.search(f'aria-label="{description}.*?</svg>', self.html, re.DOTALL)[0]


def demo(scenario, seconds=40, **stated):
    return open_demo(scenario, Overrides(fs_hz=250, leads=("I", "II", "V2"), **stated), seconds)


@pytest.fixture
def report(tmp_path):
    def of(reader):
        assert write_report(reader, tmp_path / "report.html", load_settings())
        return Page((tmp_path / "report.html").read_text(encoding="utf-8"))

    return of


def test_an_asystole_is_in_the_headline_and_has_its_strip(report):
    page = report(demo("asystole"))
    assert "Rhythm events: asystole × 1" in page.text
    assert re.search(r"Asystole, [\d.]+ s at 0:00:1\d", page.text)
    assert "25 mm/s, 10 mm/mV" in page.text
    assert not re.search(r"\b(nan|None|inf)\b", page.text + page.drawing("Heart rate"))


def test_the_page_needs_no_other_file(report):
    page = report(demo("clean"))
    assert "svg" in page.tags
    assert not page.attributes & {"src", "href"}
    assert "url(" not in page.html


def test_text_from_the_file_stays_text(report):
    reader = demo("lead-off")
    names = replace(reader.info, name="<i>a</i>&amp;.edf", leads=("<u>", '"><u x="', "{{7*7}}"))

    class Renamed:
        info, blocks = names, reader.blocks
        warnings, marks = ("<script>w</script>",), (Mark(5, "</figure><img>"),)

    page = report(Renamed())
    assert not page.tags & {"u", "script", "img"}
    for text in (names.name, *names.leads, *Renamed.warnings, "</figure><img>"):
        assert text in page.text


def test_the_st_trend_is_greyed_only_where_it_cannot_be_trusted(report):
    assert 'class="untrusted"' not in report(demo("clean")).drawing("ST level")
    assert 'class="untrusted"' in report(demo("too-noisy")).drawing("ST level")


def test_a_signal_in_counts_is_given_no_scale_in_volts(report):
    page = report(demo("clean", unit="counts"))
    assert "in counts, scaled to fit" in page.text
    assert not re.search("mm/mV|ST in µV|ST trend", page.text)


def test_a_long_recording_is_broken_down_by_hour(report):
    page = report(open_demo("clean", Overrides(fs_hz=100, leads=("II",)), 5500))
    first_hour = re.search(r"Pauses 0:00:00 .*?% ([\d,]+) .* 1:00:00", page.text)
    assert int(first_hour[1].replace(",", "")) == pytest.approx(68 * 60, rel=0.01)


def test_a_strip_is_drawn_at_its_stated_scale():
    one_mv_for_a_second = np.repeat([0.0, 1.0, 0.0], 100)[:, None]
    svg = strip(one_mv_for_a_second, 100, ["II"], [], True).drawing.__html__()
    points = re.search(r'class="trace" d="M(.*?)h0', svg)[1].split()
    x_mm, y_mm = np.array(points, float).reshape(-1, 2).T
    assert (x_mm[200] - x_mm[100], y_mm[0] - y_mm[150]) == (25, 10)


def test_a_stopped_report_tells_its_progress_and_leaves_no_file(tmp_path):
    stop, told = Event(), []

    def progress(done_s):
        told.append(done_s)
        if done_s >= 8:
            stop.set()

    assert not write_report(demo("clean"), tmp_path / "r.html", load_settings(), progress, stop)
    assert told == [4, 8]
    assert list(tmp_path.iterdir()) == []


def test_a_report_that_cannot_be_saved_says_so(tmp_path):
    with pytest.raises(LeadwatchError, match="cannot be saved"):
        write_report(demo("clean", 5), tmp_path / "absent" / "r.html", load_settings())


def test_merged_bins_keep_the_means_and_the_extremes():
    bins = Bins(1, 1, 4)
    for second in range(16):
        bins.add(second, np.nan if second < 5 else second)
    np.testing.assert_equal(bins.means()[:, 0], [np.nan, 6, 9.5, 13.5])
    assert (bins.bin_s, bins.lows[1, 0], bins.highs[1, 0]) == (4, 5, 7)


def test_times_and_shares_are_worded_without_misleading():
    assert Clock(datetime(2024, 5, 3, 23, 30), 7200)(3600) == "day 2, 00:30:00"
    assert Clock(None, 100_000)(90_061) == "25:01:01"
    assert [share(part, 10_000) for part in (0, 3, 9998)] == ["0 %", "< 0.1 %", "> 99.9 %"]
    assert [span(s) for s in (3.62, 59.97, 3599.9)] == ["3.6 s", "1 min", "1 h"]
