"""A study's report as a file."""

import os
import uuid
from pathlib import Path
from typing import Literal

from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.holter.study import Study
from leadwatch.monitor.report.content import document_of
from leadwatch.monitor.report.html import html_of

Form = Literal["pdf", "html"]
PAPERS = ("A4", "Letter")
_BEGINNINGS = {"pdf": b"%PDF", "html": b"<!doctype html"}


def report_html(study: Study) -> str:
    """The report as one page that needs no other file."""
    return html_of(document_of(study)[0])


def write_report(
    study: Study, path: Path, paper: str = "A4", form: Form | None = None
) -> list[str]:
    """Write the report whole or not at all, and return sentences on what it lacks.

    Without `form` it is HTML if the suffix says so, else a PDF on `paper`, A4 or Letter. Raises
    LeadwatchError if it cannot be saved, or would replace a file of another kind.
    """
    form = form or ("html" if path.suffix.lower() in (".html", ".htm") else "pdf")
    if str(paper).capitalize() not in PAPERS:
        raise LeadwatchError(f"There is no paper {paper!r}. Choose {' or '.join(PAPERS)}.")
    scratch = path.parent / f".report-{os.getpid()}-{uuid.uuid4().hex[:8]}"
    try:
        _refuse_to_destroy(path, form)
        with scratch.open("xb") as file:  # first, so that a wrong folder is refused at once
            try:
                content, warnings = _rendered(study, paper, form)
                file.write(content)
                file.close()
                scratch.replace(path)
            finally:
                file.close()
                scratch.unlink(missing_ok=True)
    except OSError as error:
        raise LeadwatchError(
            f"The report cannot be saved as {path}: {error.strerror}. Choose another place."
        ) from None
    return warnings


def _refuse_to_destroy(path: Path, form: Form) -> None:
    """A slip of the shell could name the recording, or the study's store."""
    if not path.exists():
        return
    if path.is_file():
        with path.open("rb") as file:
            if file.read(len(_BEGINNINGS[form])).lower() in (b"", _BEGINNINGS[form].lower()):
                return
    raise LeadwatchError(f"{path} exists and is no {form.upper()} file. Choose another name.")


def _rendered(study: Study, paper: str, form: Form) -> tuple[bytes, list[str]]:
    document, warnings = document_of(study)
    if form == "html":
        return html_of(document).encode(), warnings
    from leadwatch.monitor.report.pdf import pdf_of  # a batch of HTML reports needs no PDF library

    content, lacking = pdf_of(document, paper)
    if lacking:
        letters = " ".join(sorted(lacking)[:10])
        warnings.append(
            f"No font on this computer has {letters}, so the PDF gives their Unicode numbers. "
            "Install one that does (on Debian, fonts-noto-core or fonts-noto-cjk), and try again."
        )
    return content, warnings
