"""From the inputs on the command line to recordings, studies and lists, each with its own name."""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from leadwatch.drivers.formats import find_recordings, open_file
from leadwatch.drivers.formats.binary import read_bytes
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.batch.index import INDEX
from leadwatch.monitor.batch.plan import named_files
from leadwatch.monitor.holter.folder import OUTPUT_NAMES, STORE, SUMMARY, is_study

_LIST_SUFFIXES = (".txt", ".csv", ".tsv", ".dat", ".rr", ".rri", ".ibi", ".nn")
_STANDING_FOR_A_STUDY = ("beats.csv", SUMMARY, STORE)
_EMPTY_LIST_BYTES = 64
_HEADING = b"recording,period,start_s,end_s,kept_percent,"


def find_inputs(given: Sequence[Path]) -> list[Path]:
    """In the order given, each once. A study is its folder."""
    found: dict[str, Path] = {}
    for each in given:
        for named in [each] if each.is_dir() else named_files(each):
            for path in _within(named) if named.is_dir() else [_study_if_any(named)]:
                found.setdefault(os.path.realpath(path), path)
    return list(found.values())


def is_hrv_table(path: Path) -> bool:
    return read_bytes(path, 0, 200).removeprefix(b"\xef\xbb\xbf").startswith(_HEADING)


def is_of_a_study(path: Path) -> bool:
    return path.name in OUTPUT_NAMES and is_study(path.parent)


def names_of(paths: Sequence[Path]) -> list[str]:
    """Each file's name without its suffix. Namesakes get their folders, or else their suffixes."""
    ways = [list(_ways_to_name(path)) for path in paths]
    counts = Counter(name.casefold() for own in ways for name in set(own))
    return [next((name for name in own if counts[name.casefold()] == 1), own[-1]) for own in ways]


def _ways_to_name(path: Path) -> Iterator[str]:
    whole = Path(os.path.abspath(path))  # noqa: PTH100 (a link keeps its own name)
    named = whole.parent if is_of_a_study(whole) else whole
    stem = named.name if named.is_dir() else named.stem
    folders = named.parent.parts[1:]
    for last in (stem, "/".join(whole.parts[len(named.parts) - 1 :])):
        yield from ("/".join([*folders[at:], last]) for at in range(len(folders), -1, -1))


def _study_if_any(path: Path) -> Path:
    if not (is_of_a_study(path) and path.is_file()):
        return path
    # Only the study can say why its list has no intervals.
    is_empty_list = path.stem == "rr" and path.stat().st_size < _EMPTY_LIST_BYTES
    return path.parent if path.name in _STANDING_FOR_A_STUDY or is_empty_list else path


def _within(folder: Path) -> list[Path]:
    if is_study(folder):
        return [folder]
    recordings = set(find_recordings(folder))
    studies, files = [], []
    for parent, folders, names in os.walk(folder):
        if is_study(Path(parent)):
            studies.append(Path(parent))
            names = [name for name in names if name not in OUTPUT_NAMES]
        folders[:] = [name for name in folders if not name.startswith(".")]
        paths = (Path(parent, name) for name in names if name[0] != "." and name != INDEX)
        files += [path for path in paths if _is_wanted(path, path in recordings)]
    # A recording beside its study would count twice, once without the corrections.
    analysed = {recording for study in studies for recording in _recording_of(study)}
    found = sorted([*studies, *(path for path in files if path.resolve() not in analysed)])
    if not found:
        raise LeadwatchError(
            f"{folder} holds no recordings, studies or lists of RR intervals. Check its name."
        )
    return found


def _is_wanted(path: Path, is_recording: bool) -> bool:
    """A list may be too short to have been taken for a recording."""
    from leadwatch.drivers.formats.text.rr_list import RrListError  # loads numba

    try:
        if not path.is_file() or is_hrv_table(path) or _is_period_table(path):
            return False
        if not is_recording and path.suffix.lower() in _LIST_SUFFIXES:
            open_file(path)
    except RrListError:
        return True
    except (LeadwatchError, OSError):
        pass
    return is_recording


def _is_period_table(path: Path) -> bool:
    head = read_bytes(path, 0, 200).replace(b"\0", b"").lower()
    return all(word in head for word in (b"period", b"start_s", b"end_s"))


def _recording_of(folder: Path) -> Iterator[Path]:
    from leadwatch.monitor.holter.study import Study

    try:
        origin = Study.open(folder).origin
    except LeadwatchError:  # its own row will say so
        return
    yield from (place.resolve() for place in (origin.places(folder) if origin else ()))
