import re
import shutil
import subprocess
from functools import cache
from html.parser import HTMLParser

import pytest

from leadwatch.drivers.formats import open_file
from leadwatch.drivers.stream import Overrides
from leadwatch.dsp.options import Options
from leadwatch.monitor.holter.outputs import Analysis
from leadwatch.monitor.holter.study import Study
from leadwatch.monitor.report import report_html, write_report
from tests.monitor.holter.rig import simulated, write_record


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.html, self.tags, self.attributes, self.words = html, set(), set(), []
        self.feed(re.sub("<head>.*</head>", "", html, flags=re.DOTALL))
        self.text = " ".join(" ".join(self.words).split())

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.attributes |= {name for name, _ in attrs}

    def handle_data(self, data):
        self.words.append(data)

    def drawing(self, description):
        return re.search(f'aria-label="{description}.*?</svg>', self.html, re.DOTALL)[0]

    def labels(self, title):
        """What is written over the strip with this title, and over the rows that continue it."""
        figures = re.findall("<figure>.*?</figure>", self.html, re.DOTALL)
        first = next(
            at for at, each in enumerate(figures) if re.search(f"<b>([^<]*· )?{title}", each)
        )
        last = next(
            at for at in range(first, 99) if "Continued" not in "".join(figures[at + 1 :][:1])
        )
        return re.findall(r'middle" [^>]*>(\w+)<', "".join(figures[first : last + 1]))


@pytest.fixture(scope="session")
def analysed(tmp_path_factory):
    @cache
    def folder_of(scenario, seconds):
        place = tmp_path_factory.mktemp("report")
        path = write_record(place / "walk.hea", simulated(scenario, seconds))
        Analysis(open_file(path, Overrides()), Options(), path).into(place / "walk")
        return place / "walk"

    return folder_of


@pytest.fixture
def study_of(analysed, tmp_path):
    """A study of the test's own, to correct."""

    def copy(scenario, seconds=44):
        return Study.open(shutil.copytree(analysed(scenario, seconds), tmp_path / scenario))

    return copy


@pytest.fixture
def page_of():
    return lambda study: Page(report_html(study))


@pytest.fixture
def poppler():
    if not shutil.which("pdftotext"):
        pytest.skip("poppler-utils is not installed")
    return lambda *words: subprocess.run(words, capture_output=True, check=True).stdout


@pytest.fixture
def pdf_text(poppler, tmp_path):
    def of(study):
        write_report(study, tmp_path / "report.pdf")
        return " ".join(poppler("pdftotext", "-raw", tmp_path / "report.pdf", "-").decode().split())

    return of
