import subprocess
import sys

import pytest

from leadwatch import __version__
from leadwatch.monitor.cli.main import COMMANDS
from leadwatch.monitor.cli.options import overrides
from tests.monitor.holter.rig import leadwatch


@pytest.mark.parametrize("flag", ["--help", "--version"])
def test_help_and_version_load_nothing_heavy(flag):
    command = [sys.executable, "-X", "importtime", "-m", "leadwatch", flag]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "numba", "PySide6", "pydantic", "rich.console"}


def test_the_version_is_shown(capsys):
    assert leadwatch("--version") == 0
    assert capsys.readouterr().out == f"leadwatch {__version__}\n"


def test_help_lists_every_command(capsys):
    assert leadwatch("--help") == 0
    listed = capsys.readouterr().out.partition("Commands:")[2]
    assert {line.split()[0] for line in listed.strip().splitlines()} >= set(COMMANDS)


def test_with_no_command_a_source_is_watched_and_its_error_is_a_message(capsys):
    assert leadwatch("--headless", "demo:nothing", "--seconds", 1) == 1
    errors = capsys.readouterr().err
    assert "There is no scenario 'nothing'" in errors
    assert "Traceback" not in errors


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("analyze a.hea", "--out"),
        ("analyse a.hea --out o", "Try analyze"),
        ("analyze a.hea --out o --fs 0", "--fs"),
        ("analyze a.hea --out o --fs nan", "--fs"),
        ("analyze a.hea --out o --unit amps", "'amps' is not mV"),
        ("analyze a.hea --out o --leads I,i", "repeated name"),
        ("analyze a.hea --out o --jobs 0", "--jobs"),
    ],
)
def test_wrong_usage_exits_with_2(words, said, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert leadwatch(*words.split()) == 2
    assert said in capsys.readouterr().err


def test_an_out_that_is_a_file_is_refused(tmp_path, capsys):
    (tmp_path / "out").touch()
    assert leadwatch("analyze", tmp_path / "a.hea", "--out", tmp_path / "out") == 1
    assert "Choose another --out" in capsys.readouterr().err


def test_units_and_leads_are_taken_in_any_spelling():
    stated = overrides(None, "µV", "ii, AVR,MLII")
    assert (stated.unit, stated.leads) == ("uV", ("II", "aVR", "MLII"))
