"""Puts the report of a study together."""

from leadwatch import __version__
from leadwatch.monitor.holter.locating import RecordingMissingError
from leadwatch.monitor.holter.study import Study
from leadwatch.monitor.report.coverage import event_sections
from leadwatch.monitor.report.document import Document
from leadwatch.monitor.report.examples import strip_sections
from leadwatch.monitor.report.facts import Facts
from leadwatch.monitor.report.first_page import first_page, standing
from leadwatch.monitor.report.hours import hour_sections
from leadwatch.monitor.report.measurements import measurement_sections
from leadwatch.monitor.report.quality import quality_sections
from leadwatch.monitor.report.trends import trend_sections
from leadwatch.monitor.report.variability import variability_sections

_NO_STRIPS = "There are no strips, because the recording could not be found."


def document_of(study: Study) -> tuple[Document, list[str]]:
    """The report as the study now stands, and warnings for whoever asked for it."""
    facts, warnings = Facts(study.view), []
    try:
        strips = strip_sections(facts, study.samples)
    except RecordingMissingError as error:
        strips, warnings = (
            [],
            [f"The report has no strips. {error} `leadwatch report` takes it as --recording FILE."],
        )
    details = facts.view.details
    document = Document(
        title="Holter report",
        subject=" · ".join(filter(None, (details.patient, details.patient_id))) or facts.info.name,
        standing=standing(facts),
        sections=[
            *first_page(facts, [] if strips else [_NO_STRIPS]),
            *trend_sections(facts),
            *hour_sections(facts),
            *event_sections(facts),
            *variability_sections(facts),
            *measurement_sections(facts),
            *quality_sections(facts),
            *strips,
        ],
        footer=f"Made by Leadwatch {__version__}, which is not a medical device.",
    )
    return document, warnings
