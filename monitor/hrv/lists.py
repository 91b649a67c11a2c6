"""The tachogram of a file that lists RR intervals."""

from pathlib import Path

import numpy as np

from leadwatch.drivers.formats import open_file
from leadwatch.drivers.formats.text.rr_list import RrList, RrListError
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.holter.intervals import tachogram_of_list
from leadwatch.monitor.holter.tachogram import Tachogram
from leadwatch.monitor.hrv.inputs import is_of_a_study


def read_tachogram(path: Path, found: RrListError) -> tuple[Tachogram, tuple[str, ...]]:
    """And the file's faults. A study's own lists are clean already, and lose nothing more."""
    listed, is_clean = found.read(), is_of_a_study(path)
    if is_clean and path.suffix == ".txt":
        listed = _with_times(listed, path.with_suffix(".csv"))
    return tachogram_of_list(listed.time_s, listed.rr_ms, is_clean), listed.warnings


def _with_times(listed: RrList, twin: Path) -> RrList:
    """rr.txt does not show where intervals were left out, but rr.csv does."""
    try:
        open_file(twin)
    except RrListError as found:
        timed = found.read()
        return timed if np.array_equal(timed.rr_ms, listed.rr_ms) else listed
    except LeadwatchError:
        pass
    return listed
