"""`leadwatch FOLDER`: a study in the workbench."""

import os
from contextlib import suppress
from pathlib import Path

from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.holter.folder import is_study


def named_study(sources: list[str] | None, has_live_flags: bool) -> Path | None:
    """The folder, if the sources are one study. Raises LeadwatchError for a near miss."""
    for folder in map(Path, filter(os.path.isdir, sources or ())):
        with suppress(OSError):
            if is_study(folder):
                if has_live_flags or len(sources or ()) > 1:
                    raise LeadwatchError(
                        f"{folder} is a study, which is reviewed by itself: `leadwatch {folder}`. "
                        "To replay it, name its recording."
                    )
                return folder
            if inside := next(filter(is_study, sorted(folder.iterdir())), None):
                raise LeadwatchError(f"{folder} holds studies. Name one of them, such as {inside}.")
    return None


def review(folder: Path, seconds: float | None, screenshot: Path | None, headless: bool) -> None:
    from leadwatch.monitor.dashboard.bindings import load_bindings
    from leadwatch.monitor.holter.study import Study

    load_bindings()
    study = Study.open(folder)
    try:
        from leadwatch.monitor.dashboard.qt import display_problem
        from leadwatch.monitor.dashboard.workbench.app import run_workbench
    except ImportError as error:
        problem = f"Qt cannot be loaded: {error}."
    else:
        problem = "A study is reviewed in a window." if headless else display_problem()
        if not problem or screenshot:
            run_workbench(study, seconds=seconds, screenshot=screenshot, offscreen=bool(problem))
            if screenshot:
                print(f"Saved a picture of the workbench to {screenshot}")
            return
    raise LeadwatchError(
        f"{problem} Without one, write the report with `leadwatch report {folder} --pdf FILE`, "
        "or correct the study from Python."
    )
