"""Finds a study's recording again, and refuses any other."""

from contextlib import suppress
from pathlib import Path

from leadwatch.drivers.stream import Overrides, Reader
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.holter.found import Found
from leadwatch.monitor.holter.origin import Origin, beats_misfit, difference


class RecordingMissingError(LeadwatchError):
    """The study is whole, but its samples are not where they were."""


def find_recording(found: Found, origin: Origin | None, folder: Path | None) -> Reader:
    """Raises RecordingMissingError."""
    problem = f"The study of {found.info.name} does not say where its recording is."
    if origin is not None:
        problem = f"The recording is no longer at {origin.path}."
        for path in origin.places(folder):
            with suppress(OSError):
                if path.exists():
                    try:
                        return open_recording(found, path, origin.overrides)[0]
                    except LeadwatchError as error:
                        problem = str(error)
    raise RecordingMissingError(
        f"{problem} Say where it is: open the study with `leadwatch FOLDER`, or call "
        "Study.locate(path)."
    )


def open_recording(
    found: Found, path: Path, overrides: Overrides | None
) -> tuple[Reader, Overrides]:
    """With the flags that opened it. Raises LeadwatchError if it is another recording."""
    from leadwatch.drivers.formats import open_file

    info = found.info
    # Tables do not say which flags made them, so those that would give them are tried too.
    guesses = [Overrides(), Overrides(fs_hz=info.fs_hz, leads=info.leads)]
    problems = []
    for tried in guesses if overrides is None else [overrides]:
        try:
            reader = open_file(path, tried)
        except LeadwatchError as error:
            problems.append(error)
            continue
        if not (how := difference(reader, info, found.probes) or _misfit(reader, found)):
            return reader, tried
        problems.append(LeadwatchError(f"{path} is not this study's recording: {how}."))
    raise problems[0]


def _misfit(reader: Reader, found: Found) -> str:
    """Tables hold no samples, so a file has to have its QRS complexes at their beats."""
    return "" if found.probes else beats_misfit(reader, found.info, found.beats)
