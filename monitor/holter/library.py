"""Where the study of a file is kept when the file was opened, and no folder was named for it."""

import hashlib
from pathlib import Path

from platformdirs import user_data_path

from leadwatch.drivers.stream import Reader
from leadwatch.monitor.holter.folder import folder_stem
from leadwatch.monitor.holter.origin import read_samples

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
