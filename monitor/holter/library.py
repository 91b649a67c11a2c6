"""Where the study of a file is kept when the file was opened, and no folder was named for it."""

import hashlib
import os
import shutil
from contextlib import suppress
from itertools import takewhile
from pathlib import Path
from typing import TYPE_CHECKING

from platformdirs import user_data_path

from leadwatch import __version__
from leadwatch.drivers.stream import Overrides, Reader
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.dsp.options import Options
from leadwatch.monitor.holter.folder import FINGERPRINT, OUTPUT_NAMES, STORE, folder_stem, namesakes
from leadwatch.monitor.holter.locking import locked
from leadwatch.monitor.holter.origin import read_samples

if TYPE_CHECKING:
    from leadwatch.monitor.holter.outputs import Analysis
    from leadwatch.monitor.holter.study import Study

UNTOUCHED_KEPT = 20  # studies with no correction or mark, which can always be made again
_NAMING_S = 60  # of signal, so that a flat start does not make two recordings look alike


def library() -> Path:
    return user_data_path("leadwatch", appauthor=False) / "studies"


def is_in_library(folder: Path) -> bool:
    return folder.is_relative_to(library())


def folder_for(path: Path, reader: Reader) -> Path:
    """Named by the samples, so that the file finds its study again after it has been moved."""
    info = reader.info
    digest = hashlib.sha256(ascii((info.fs_hz, info.leads, reader.count_samples())).encode())
    digest.update(read_samples(reader, 0, round(_NAMING_S * info.fs_hz)).astype("<f4").tobytes())
    mark = digest.hexdigest()[:12]
    return next(library().glob(f"*-{mark}"), library() / f"{folder_stem(path)[:60]}-{mark}")


def find(folder: Path, path: Path, overrides: Overrides) -> "Study | None":
    """The file's study, at `folder_for` it or beside that. Raises LeadwatchError if damaged."""
    from leadwatch.monitor.holter.study import Study

    for place in takewhile(os.path.exists, namesakes(folder, folder.name)):
        if (place / STORE).exists():
            study = Study.open(place)
            with suppress(LeadwatchError):  # another recording, that begins alike
                study.locate(path, overrides)
                return study
    return None


def is_as(study: "Study", options: Options) -> bool:
    """Whether this version, with these options, made it."""
    with suppress(OSError, ValueError):
        if study.folder:
            return (study.folder / FINGERPRINT).read_text("utf-8") == _fingerprint(options)
    return False


def add(analysis: "Analysis", folder: Path) -> "Study":
    library().mkdir(parents=True, exist_ok=True, mode=0o700)
    study = analysis.into(folder, fingerprint=_fingerprint(analysis.options))
    with suppress(OSError):
        _forget_the_oldest()
    return study


def _fingerprint(options: Options) -> str:
    return hashlib.sha256(ascii((__version__, options)).encode()).hexdigest() + "\n"


def _forget_the_oldest() -> None:
    from leadwatch.monitor.holter.ownership import own_files, refuse_to_lose_corrections

    newest_first = sorted(library().glob(f"*/{STORE}"), key=lambda store: -store.stat().st_mtime)
    for folder in (store.parent for store in newest_first[UNTOUCHED_KEPT:]):
        with suppress(LeadwatchError), locked(folder, lambda: False):
            refuse_to_lose_corrections(folder)
            if {each.name for each in folder.iterdir()} == {*own_files(folder, OUTPUT_NAMES)}:
                shutil.rmtree(folder)
