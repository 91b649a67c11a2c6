import json

import pytest
import typer
from typer.testing import CliRunner

from leadwatch.monitor.cli.info import info
from tests.drivers.formats.signals import ecg_uv


@pytest.fixture
def run(tmp_path):
    """`info` on 10 s of two leads with a gap, one more missing stretch, and breathing."""
    lines = [
        f"{1_700_000_000 + n / 250},{uv},{'' if n >= 2250 else -uv},{n % 9}\n"
        for n, uv in enumerate(ecg_uv())
        if not 500 <= n < 750
    ]
    (tmp_path / "walk.csv").write_text("time,I,II,resp\n" + "".join(lines))
    app = typer.Typer()
    app.command()(info)
    return lambda *flags: CliRunner().invoke(app, [str(tmp_path / "walk.csv"), *flags])


def test_json_says_what_was_read(run):
    assert json.loads(run("--json", "--unit", "uV").stdout) == {
        "name": "walk.csv",
        "format": "text table",
        "fs_hz": 250,
        "duration_s": 10,
        "leads": ["I", "II"],
        "unit": "mV",
        "start": "2023-11-14T22:13:20+00:00",
        "gaps": [{"start_s": 2, "end_s": 3}],
        "gap_count": 1,
        "missing_s": {"I": 1, "II": 2},
        "skipped": ["resp"],
        "marks": 0,
        "reference_beats": 0,
        "warnings": [],
        "band_hz": None,
        "cart_measurements": None,
    }


def test_plain_words_say_the_same_and_warn_of_counts(run):
    result = run("--leads", "II")
    rows = dict(line.split(maxsplit=1) for line in result.stdout.splitlines())
    assert (rows["Rate"], rows["Leads"], rows["Unit"]) == ("250 Hz", "II", "counts")
    assert (rows["Gaps"], rows["Skipped"]) == ("2.000 to 3.000 s, 9.000 to 10.000 s", "I, resp")
    assert "--unit" in result.stderr
