"""The report alone, with none of the tables."""

from collections.abc import Callable
from pathlib import Path
from threading import Event

from leadwatch.drivers.stream import Reader
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.holter.folder import write_whole
from leadwatch.monitor.holter.outputs import Analysis
from leadwatch.monitor.report.page import Report
from leadwatch.monitor.settings import Settings


def write_report(
    reader: Reader,
    path: Path,
    settings: Settings,
    progress: Callable[[float], None] | None = None,
    stop: Event | None = None,
) -> bool:
    """Analyse the whole recording into a page at `path`. False, and no file, if it was stopped.

    `progress` is told the seconds analysed so far.
    """

    def onward(done_s: float) -> bool:
        if progress:
            progress(done_s)
        return not (stop and stop.is_set())

    report = Report(reader, settings)
    study = Analysis(reader, settings.options(), onward=onward, watch=report.add).in_memory()
    if not study.view.summary["complete"]:
        return False
    page = report.render(study.view.summary)
    try:
        write_whole(path, page)
    except OSError as error:
        raise LeadwatchError(
            f"The report cannot be saved as {path}: {error.strerror}. Choose another folder."
        ) from None
    return True
