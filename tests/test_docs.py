"""The manual's examples run, and what it names exists."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from leadwatch.monitor.cli.main import COMMANDS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").rglob("*.md"))]


def each_page(holding=""):
    pages = [page for page in PAGES if holding in page.read_text(encoding="utf-8")]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)


def anchors(page):
    titles = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def command(*arguments, folder=ROOT):
    call = [sys.executable, "-m", "leadwatch", *arguments]
    done = subprocess.run(call, cwd=folder, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr
    return done.stdout


@each_page("```console")
def test_the_examples_run_and_write_the_files_that_they_name(page, tmp_path):
    """A page's console blocks run in order in an empty folder, and then its Python blocks."""
    lines = re.findall(r"^\$ leadwatch (.*)", "".join(blocks(page, "console")), re.M)
    assert lines
    for line in lines:
        printed = command(*shlex.split(line, comments=True), folder=tmp_path)
        named = re.findall(r"(?:--out|--pdf|--screenshot|^record \S+) (\S+)", line)
        assert printed.strip() or named, line
        for path in (tmp_path / name for name in named):
            assert any(path.iterdir()) if path.is_dir() else path.stat().st_size > 20, line
    code = "\n".join(blocks(page, "python"))
    call = [sys.executable, "-c", code]
    done = subprocess.run(call, cwd=tmp_path, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr
    assert bool(done.stdout.strip()) == ("print(" in code)


def test_every_flag_in_a_command_of_the_manual_exists():
    helps = {name: command(name, "--help") for name in COMMANDS}
    helps["watch"] += command("--help")
    text = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)
    lines = re.findall(r"(?:^ *|`|\$ )leadwatch ([^`\n#]*)", text, re.M)
    assert len(lines) > 20
    for line in lines:
        name = next((word for word in line.split()[:1] if word in COMMANDS), "watch")
        for flag in re.findall(r"--[a-z-]+", line):
            assert flag in helps[name], line


@each_page()
def test_links_and_benchmarks_that_a_page_names_exist(page):
    text = page.read_text(encoding="utf-8")
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)", text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), f"{target}#{anchor}"
    for module in re.findall(r"python -m ((?:benchmarks|training)[\w.]*\w)", text):
        path = ROOT / module.replace(".", "/")
        assert path.with_suffix(".py").exists() or (path / "__main__.py").exists(), module
