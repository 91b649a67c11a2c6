"""From the inputs on the command line to one task, and one folder, for each recording."""

import itertools
import os
import unicodedata
from collections.abc import Iterator, Sequence
from pathlib import Path

from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.batch.index import INDEX
from leadwatch.monitor.batch.task import Recipe, Task
from leadwatch.monitor.holter.folder import OUTPUT_NAMES, folder_stem

_PARTS_OF_A_RECORD = (".dat", ".mat", ".atr")


def plan(inputs: Sequence[Path], out: Path, recipe: Recipe) -> list[Task]:
    """In the order given. A recording that is named twice is analysed once."""
    paths: dict[str, Path] = {}
    for path in itertools.chain.from_iterable(_recordings(each, out) for each in inputs):
        paths.setdefault(os.path.realpath(path), path)
    if os.path.realpath(out / INDEX) in paths and len(paths) > 1:
        raise LeadwatchError(f"{out / INDEX} would be overwritten. Choose another --out.")
    names = _folder_names(list(paths.values()), out)
    return [Task(p, out / name, recipe) for p, name in zip(paths.values(), names, strict=True)]


def named_files(path: Path) -> list[Path]:
    """Those that a name on the command line stands for."""
    return [_header_if_any(each) for each in _matches(path)]


def _recordings(path: Path, out: Path) -> Iterator[Path]:
    if not path.is_dir():
        yield from named_files(path)
        return
    from leadwatch.drivers.formats import find_recordings

    found = [each for each in find_recordings(path) if not _is_an_output(each, out)]
    if not found:
        raise LeadwatchError(f"{path} holds no recordings. docs/files.md lists the formats.")
    yield from found


def _matches(path: Path) -> list[Path]:
    """Windows shells leave * and ? for the program to expand."""
    if not path.exists() and any(sign in path.name for sign in "*?"):
        return sorted(path.parent.glob(path.name.replace("**", "*"))) or [path]
    return [path]


def _header_if_any(path: Path) -> Path:
    """A WFDB record is one recording, whichever of its files is named."""
    if path.suffix.lower() in _PARTS_OF_A_RECORD and path.exists():
        header = path.with_suffix(".hea")
    else:
        header = path if path.exists() else path.with_name(f"{path.name}.hea")
    return header if header.is_file() else path


def _is_an_output(path: Path, out: Path) -> bool:
    if path.name == INDEX:
        return path.parent.resolve() == out.resolve()
    return path.name in OUTPUT_NAMES and path.resolve().parent.parent == out.resolve()


def _folder_names(paths: list[Path], out: Path) -> Iterator[str]:
    """Each file's name without its suffix; a later namesake gets -2, -3 and so on."""
    stems = [folder_stem(path) for path in paths]
    wanted, taken = set(map(_folded, stems)), {INDEX}
    last_number: dict[str, int] = {}
    for stem in stems:
        name = stem
        while _folded(name) in (taken if name == stem else wanted) or (out / name).is_file():
            last_number[_folded(stem)] = number = last_number.get(_folded(stem), 1) + 1
            name = f"{stem}-{number}"
        taken.add(_folded(name))
        yield name


def _folded(name: str) -> str:
    """Names that Windows or macOS would take for the same."""
    return unicodedata.normalize("NFC", name).casefold()
