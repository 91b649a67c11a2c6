"""A recording's output folder. A file appears in it only once whole, and the summary last."""

import json
import os
import shutil
import tempfile
from contextlib import AbstractContextManager, ExitStack, suppress
from pathlib import Path
from typing import Any, Self, TextIO, TypeVar

SUMMARY, PARTIAL_SUMMARY, FINGERPRINT = "summary.json", "summary.partial.json", ".fingerprint"
# The summary is first, so that it is the first to go.
OUTPUT_NAMES = (
    SUMMARY,
    PARTIAL_SUMMARY,
    FINGERPRINT,
    "beats.csv",
    "quality.csv",
    "events.csv",
    "measurements.csv",
    "beats.qrs",
    "rr.csv",
    "rr.txt",
    "denoised.hea",
    "denoised.dat",
    "report.html",
)
_SCRATCH_PREFIX = ".leadwatch-unfinished-"
_Writer = TypeVar("_Writer")


class OutputFolder:
    """Entering removes an earlier run's outputs, and nothing else that the folder holds."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._files = ExitStack()

    def __enter__(self) -> Self:
        self._path.mkdir(parents=True, exist_ok=True)
        for name in OUTPUT_NAMES:
            (self._path / name).unlink(missing_ok=True)
        for left_by_a_crash in self._path.glob(f"{_SCRATCH_PREFIX}*"):
            shutil.rmtree(left_by_a_crash, ignore_errors=True)
        # A name of its own: a cluster may rerun a task whose first worker is not quite dead.
        self._scratch = Path(tempfile.mkdtemp(prefix=_SCRATCH_PREFIX, dir=self._path))
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):  # what a full disk could not take is being thrown away
            self._files.close()
        shutil.rmtree(self._scratch, ignore_errors=True)
        with suppress(OSError):
            self._path.rmdir()  # succeeds only if a failure has left it empty

    def place(self, name: str) -> Path:
        """Where to write a file until it is published."""
        return self._scratch / name

    def keep(self, writer: AbstractContextManager[_Writer]) -> _Writer:
        """Hold `writer` open until the folder is published or given up."""
        return self._files.enter_context(writer)

    def text(self, name: str) -> TextIO:
        path = self.place(name)
        return self.keep(path.open("w", encoding="utf-8", errors="replace", newline="\n"))

    def publish(self, summary: dict[str, Any], is_complete: bool) -> None:
        last = SUMMARY if is_complete else PARTIAL_SUMMARY
        text = json.dumps(summary, indent=2, ensure_ascii=False, allow_nan=False)
        self.text(last).write(text + "\n")
        self._files.close()
        for path in sorted(self._scratch.iterdir(), key=lambda path: path.name == last):
            path.replace(self._path / path.name)


def write_whole(path: Path, text: str) -> None:
    """Replace `path` in one step, so that no reader ever sees half of it."""
    scratch = path.with_name(f"{_SCRATCH_PREFIX}{os.getpid()}")
    try:
        scratch.write_text(text, encoding="utf-8", errors="replace", newline="\n")
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)
