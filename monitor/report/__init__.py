"""The Holter report: one HTML page that needs no other file, and prints at true scale."""

from leadwatch.monitor.report.writing import write_report

__all__ = ["write_report"]
