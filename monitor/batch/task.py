"""The work on one recording, the same in this process, in a pool and on a cluster."""

import hashlib
import json
import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path
from typing import Any, Literal

from leadwatch import __version__
from leadwatch.drivers.stream import Overrides
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.holter.folder import (
    FINGERPRINT,
    OUTPUT_NAMES,
    SUMMARY,
    folder_stem,
    namesakes,
)
from leadwatch.monitor.settings import Settings

# Called with the seconds analysed and, if known, the seconds in all. It returns False to stop.
Progress = Callable[[float, float | None], bool]
_KEPT_FOR_THE_INDEX = (
    *("fs_hz", "duration_s", "leads", "unit", "beats", "gmsc", "noise_score", "best_lead"),
    *("acceptable", "analysable_s", "labels", "rate", "hrv", "events", "placement", "warnings"),
    *("rhythm", "beat_classes", "atrial_fibrillation"),
)


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """What is done to every recording of a batch."""

    overrides: Overrides
    settings: Settings
    denoise: bool = False
    report: bool = False


@dataclass(frozen=True)
class Outcome:
    status: Literal["done", "failed", "interrupted", "not_finished"]
    summary: dict[str, Any] = field(default_factory=dict)  # only what the index needs
    error: str = ""
    folder: str = ""  # its name; not the task's, if another recording's study was there


@dataclass(frozen=True)
class Task:
    path: Path
    folder: Path
    recipe: Recipe

    def run(self, progress: Progress = lambda done_s, total_s: True) -> Outcome:
        """A failure is an outcome, so that one bad file does not stop the rest."""
        try:
            return self._analyse(progress)
        except LeadwatchError as error:
            return Outcome("failed", error=str(error))
        except OSError as error:
            return Outcome(
                "failed",
                error=f"{error.filename or self.folder}: {error.strerror or error}. Check that "
                f"{self.path.name} can be read, and that --out has room and can be written.",
            )
        except Exception as error:
            if os.environ.get("LEADWATCH_DEBUG"):
                raise
            from leadwatch.monitor.live.faults import explain

            return Outcome("failed", error=explain(error, f"Analysing {self.path.name}"))

    def earlier_outcome(self) -> Outcome | None:
        """That of a finished run of this very task, if the folder holds one."""
        names = ["beats.csv", "quality.csv", "events.csv", "measurements.csv"]
        names += ["denoised.dat"] * self.recipe.denoise + ["report.html"] * self.recipe.report
        for folder in takewhile(os.path.exists, namesakes(self.folder, folder_stem(self.path))):
            with suppress(OSError, ValueError, KeyError, TypeError):
                is_same = (folder / FINGERPRINT).read_text("utf-8") == self._fingerprint()
                if is_same and all((folder / name).stat().st_size for name in names):
                    return _outcome(json.loads((folder / SUMMARY).read_text("utf-8")), folder)
        return None

    def _analyse(self, progress: Progress) -> Outcome:
        from leadwatch.drivers.formats import open_file

        is_inside = self.path.resolve().parent == self.folder.resolve()
        if is_inside and self.path.name.lower() in OUTPUT_NAMES:
            raise LeadwatchError(f"{self.path} would be overwritten. Choose another --out.")
        reader = open_file(self.path, self.recipe.overrides)

        # A cluster's client needs no DSP, and only a report's users pay for its templates.
        from leadwatch.monitor.holter.outputs import Analysis

        report = None
        if self.recipe.report:
            from leadwatch.monitor.report import report_html

            report = report_html
        count = reader.info.sample_count
        total_s = count / reader.info.fs_hz if count else None
        analysis = Analysis(
            reader,
            self.recipe.settings.options(self.recipe.denoise),
            self.path,
            self.recipe.overrides,
            onward=lambda done_s: progress(done_s, total_s),
        )
        study = analysis.into(
            self.folder,
            stem=folder_stem(self.path),
            report=report,
            fingerprint=self._fingerprint(),
        )
        return _outcome(study.view.summary, study.folder or self.folder)

    def _fingerprint(self) -> str:
        """Changes with the input, with all that shapes the tables, and with Leadwatch's version."""
        path = self.path.resolve()
        parts = [path]
        if path.suffix.lower() == ".hea":
            parts += [path.with_suffix(".dat"), path.with_suffix(".mat")]
        files = [(str(p), p.stat().st_size, p.stat().st_mtime_ns) for p in parts if p.exists()]
        facts = (__version__, files, self.recipe.overrides, self.recipe.settings.options())
        return hashlib.sha256(ascii(facts).encode()).hexdigest() + "\n"


def _outcome(summary: dict[str, Any], folder: Path) -> Outcome:
    kept = {key: summary[key] for key in _KEPT_FOR_THE_INDEX}
    measured = {name: value for name, value in summary["measurements"].items() if name != "st_uv"}
    return Outcome(
        "done" if summary["complete"] else "interrupted", kept | measured, folder=folder.name
    )
