"""One call from a file, an array or a table to a study."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from numpy.typing import ArrayLike

from leadwatch._checks import as_flag, as_options, as_overrides, as_path
from leadwatch._files import open_recording
from leadwatch._memory import MemoryReader
from leadwatch._progress import ProgressLine
from leadwatch._study import Study
from leadwatch.drivers.stream import Overrides, Reader, StatedUnit
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.dsp.options import Options
from leadwatch.monitor.compiling import watching_compilation
from leadwatch.monitor.holter.folder import folder_stem, is_study
from leadwatch.monitor.holter.outputs import Analysis


def analyze(
    source: str | PathLike[str] | ArrayLike,
    fs_hz: float | None = None,
    leads: Sequence[str] | None = None,
    *,
    unit: StatedUnit | None = None,
    out: str | PathLike[str] | None = None,
    options: Options | None = None,
    progress: bool = True,
) -> Study:
    """Analyse a whole recording, as `leadwatch analyze` does.

    Args:
        source: A file's path; an array with one row a sample and one column a lead; or a pandas
            table or series, whose columns name the leads. A column or an index of times gives the
            rate and the gaps. NaN, None, `pd.NA` and masked values are missing samples.
        fs_hz: The sampling rate, 50 to 4000 Hz. An array needs it; elsewhere it overrides.
        leads: Names that a file or a table has choose those channels. Others name them in order.
        unit: That of the numbers: "mV", "uV", "V" or "counts". Arrays and tables default to mV.
        out: A folder in which to keep the study, as `out/NAME`, where NAME is the file's without
            its suffix, or "samples". None writes nothing.
        options: How to analyse. None means the defaults; no settings file is read.
        progress: Whether a run of more than 2 s shows its progress on standard error.

    Returns:
        The study, with times in seconds from the first sample.

    Raises:
        LeadwatchError: If an argument has the wrong type, shape or value; if the file cannot be
            read as an ECG; or if `out` cannot be written without losing corrections or other files.
    """
    stated, chosen = as_overrides(fs_hz, unit, leads), as_options(options)
    folder, is_shown = None if out is None else as_path("out", out), as_flag("progress", progress)
    path = as_path("source", source) if isinstance(source, str | bytes | PathLike) else None
    reader = _open(path, stated) if path else MemoryReader(source, stated)
    info = reader.info
    total_s = info.sample_count / info.fs_hz if info.sample_count else None
    with (
        ProgressLine(info.name, total_s, is_shown) as line,
        watching_compilation(line.say),
    ):
        analysis = Analysis(reader, chosen, path, stated, onward=line.onward)
        if folder is None:
            return Study(analysis.in_memory())
        try:
            return Study(analysis.into(folder / folder_stem(path or Path(info.name))))
        except OSError as error:
            raise LeadwatchError(
                f"out is {folder}, which cannot be written: {error.strerror or error}. "
                "Name a folder that has room, and that you may write to."
            ) from None


def _open(path: Path, stated: Overrides) -> Reader:
    if is_study(path):
        raise LeadwatchError(f"source is {path}, a study. Open it with leadwatch.Study.open.")
    return open_recording(path, stated)
