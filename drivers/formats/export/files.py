"""Chooses the writer by the target's suffix, and leaves either whole files or none."""

import os
import re
import tempfile
from dataclasses import dataclass
from pathlib import Path

from leadwatch.drivers.formats.export import edf, table, wfdb
from leadwatch.drivers.formats.export.stretch import Stretch
from leadwatch.dsp.errors import LeadwatchError

_WRITERS = {".edf": edf.write, ".bdf": edf.write, ".hea": wfdb.write, ".csv": table.write}
SUFFIXES = (*_WRITERS, ".dat")


@dataclass(frozen=True)
class Exported:
    paths: list[Path]
    warnings: list[str]


def _main_file(target: Path) -> Path:
    return target.with_suffix(".hea") if target.suffix.lower() in (".hea", ".dat") else target


def check_target(target: Path) -> None:
    """Raises LeadwatchError unless new files can be made under that name."""
    if target.suffix.lower() not in SUFFIXES:
        raise LeadwatchError(
            f"The suffix of {target.name} names no format that can be written. "
            "End it in .edf, .bdf, .hea (for WFDB) or .csv."
        )
    paths = [_main_file(target)]
    if paths[0].suffix == ".hea":
        if not re.fullmatch(r"[A-Za-z0-9_-]+", target.stem):
            raise LeadwatchError(
                f"{target.stem!r} cannot name a WFDB record. Use letters, digits, _ and - alone."
            )
        paths += [target.with_suffix(".dat"), target.with_suffix(".atr")]
    for path in filter(os.path.lexists, paths):
        raise LeadwatchError(f"{path} exists, and is never overwritten. Choose another name.")
    if not os.path.isdir(target.parent):  # noqa: PTH112 - Path.is_dir raises for a name too long
        raise LeadwatchError(f"There is no folder {target.parent}. Make it, or write to another.")


def export(stretch: Stretch, target: Path) -> Exported:
    """Write `stretch` as `target`. Raises LeadwatchError if that exists or cannot be written."""
    check_target(target)
    main = _main_file(target)
    try:
        with tempfile.TemporaryDirectory(prefix=".leadwatch-", dir=target.parent) as scratch:
            warnings = _WRITERS[main.suffix.lower()](stretch, Path(scratch, main.name))
            # The header comes last, so that a record is never seen without its samples.
            made = sorted(Path(scratch).iterdir(), key=lambda path: path.name == main.name)
            paths = [path.rename(target.parent / path.name) for path in made]
    except OSError as error:
        raise LeadwatchError(
            f"{target} cannot be written: {error.strerror or error}. Write to another folder."
        ) from error
    return Exported(paths[::-1], warnings)
