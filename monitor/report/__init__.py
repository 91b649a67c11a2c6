"""The Holter report of a study, as a PDF or as one HTML page, with the same content."""

from leadwatch.monitor.report.writing import report_html, write_report

__all__ = ["report_html", "write_report"]
