"""The report alone, with none of the tables."""

from collections.abc import Callable
from pathlib import Path
from threading import Event

from drivers.stream import Reader
from dsp.errors import LeadwatchError
from monitor.analysis.folder import write_whole
from monitor.analysis.run import Run
from monitor.analysis.summary import Summary
from monitor.report.page import Report
from monitor.settings import Settings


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

    run = Run(reader, settings.options(), onward)
    summary, report = Summary(reader), Report(reader, settings)
    for results in run:
        report.add(results, summary.add(results))
    if not run.is_complete:
        return False
    page = report.render(summary.finish(run.sample_count))
    try:
        write_whole(path, page)
    except OSError as error:
        raise LeadwatchError(
            f"The report cannot be saved as {path}: {error.strerror}. Choose another folder."
        ) from None
    return True
