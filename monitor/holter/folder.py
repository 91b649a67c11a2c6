"""A study's folder. A file appears in it only once whole, and the summary last."""

import itertools
import os
import shutil
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, suppress
from pathlib import Path
from typing import Self, TextIO, TypeVar

from leadwatch.drivers.csv_cells import one_line

SUMMARY, PARTIAL_SUMMARY, FINGERPRINT = "summary.json", "summary.partial.json", ".fingerprint"
STORE, REPORT = "study.sqlite", "report.html"
TABLES = ("beats.csv", "quality.csv", "events.csv", "measurements.csv")
FOR_OTHER_TOOLS = ("beats.qrs", "rr.csv", "rr.txt")
DENOISED = ("denoised.hea", "denoised.dat")
EXPORTED = ("beats.atr", "corrections.csv")
# The summary is the first to go, and the store, which lists the others, the last.
OUTPUT_NAMES = (
    *(SUMMARY, PARTIAL_SUMMARY, FINGERPRINT),
    *(*TABLES, *FOR_OTHER_TOOLS, *DENOISED, *EXPORTED),
    *(REPORT, STORE),
)
_SCRATCH_PREFIX = ".leadwatch-unfinished-"
_Writer = TypeVar("_Writer")


def is_study(path: Path) -> bool:
    """Whether `analyze`, of any release, seems to have written this folder."""
    has_summary = (path / SUMMARY).is_file() or (path / PARTIAL_SUMMARY).is_file()
    return (path / STORE).is_file() or (has_summary and (path / "beats.csv").is_file())


def folder_stem(recording: Path) -> str:
    return one_line(recording.stem).rstrip(". ") or "recording"


def namesakes(first: Path, stem: str) -> Iterator[Path]:
    """`first`, and then the folders that a recording of this name may have instead."""
    names = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
    return itertools.chain([first], (first.with_name(n) for n in names if n != first.name))


class Scratch:
    """Where files are written until all are whole. Its maker holds the folder's lock."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._files = ExitStack()

    def __enter__(self) -> Self:
        for left_by_a_crash in self._folder.glob(f"{_SCRATCH_PREFIX}*"):
            shutil.rmtree(left_by_a_crash, ignore_errors=True)
        self._path = Path(tempfile.mkdtemp(prefix=_SCRATCH_PREFIX, dir=self._folder))
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):  # what a full disk could not take is being thrown away
            self._files.close()
        shutil.rmtree(self._path, ignore_errors=True)

    def place(self, name: str) -> Path:
        """Where to write a file until it is published."""
        return self._path / name

    def keep(self, writer: AbstractContextManager[_Writer]) -> _Writer:
        """Hold `writer` open until the files are closed or given up."""
        return self._files.enter_context(writer)

    def text(self, name: str) -> TextIO:
        path = self.place(name)
        return self.keep(path.open("w", encoding="utf-8", errors="replace", newline="\n"))

    def close(self) -> list[Path]:
        """Finish the files written so far, and list them."""
        self._files.close()
        return sorted(self._path.iterdir())

    def publish(self) -> None:
        def turn(path: Path) -> tuple[bool, bool]:
            return path.name != STORE, path.name in (SUMMARY, PARTIAL_SUMMARY)

        for path in sorted(self.close(), key=turn):
            path.replace(self._folder / path.name)


def write_whole(path: Path, text: str) -> None:
    """Replace `path` in one step, so that no reader ever sees half of it."""
    scratch = path.with_name(f"{_SCRATCH_PREFIX}{os.getpid()}-{uuid.uuid4().hex[:8]}")
    try:
        scratch.write_text(text, encoding="utf-8", errors="replace", newline="\n")
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)
