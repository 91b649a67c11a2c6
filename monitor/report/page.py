"""Puts the report together."""

from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template

from leadwatch import __version__
from leadwatch.drivers.stream import Reader
from leadwatch.dsp.results import Results
from leadwatch.monitor.holter.intervals import IntervalSieve
from leadwatch.monitor.holter.variability import RATE_INTERVALS
from leadwatch.monitor.live.alarm_kinds import URGENCY
from leadwatch.monitor.report import charts, strips, words
from leadwatch.monitor.report.findings import HOUR_S, TRUSTED_ST_UV, Findings
from leadwatch.monitor.report.highlights import RHYTHM_EVENTS, event_title, highlights, strip_leads
from leadwatch.monitor.settings import Settings


class Report:
    def __init__(self, reader: Reader, settings: Settings) -> None:
        self._reader, self._settings = reader, settings
        self._findings = Findings(reader.info.leads, settings.analysis.measure_every_s)
        self._sieve = IntervalSieve()

    def add(self, results: Results) -> None:
        self._findings.add(results, self._sieve.sift(results))

    def render(self, summary: dict[str, Any]) -> str:
        info, findings = self._reader.info, self._findings
        clock = words.Clock(info.start, summary["duration_s"])
        has_st_trend = info.unit == "mV" and findings.st_uv.counts[:, -1].sum() > 1
        return _template().render(
            summary=summary,
            info=info,
            limits=self._settings.alarms,
            clock=clock,
            findings=findings,
            rate_chart=charts.rate_chart(findings.rr_ms, findings.ventricular, clock),
            quality_chart=charts.quality_chart(findings.quality.trends(), info.leads, clock),
            st_chart=charts.st_chart(findings.st_uv, info.leads, clock) if has_st_trend else None,
            complexes=self._complexes(),
            event_kinds=sorted(summary["events"], key=lambda kind: URGENCY.get(kind, len(URGENCY))),
            strips=[
                (each, self._strip(each.start_s, each.time_s))
                for each in highlights(findings, summary, self._reader.marks)
            ],
        )

    def _complexes(self) -> strips.Paper | None:
        info, measured = self._reader.info, self._findings.cleanest
        if measured is None or measured.median is None or measured.borders is None:
            return None
        return strips.complexes(measured.median, measured.borders, info.leads, info.unit == "mV")

    def _strip(self, start_s: float, moment_s: float) -> strips.Paper:
        info = self._reader.info
        leads = strip_leads(info.leads, self._findings.best_lead(moment_s))
        samples = strips.read_strip(self._reader, start_s)[:, [*map(info.leads.index, leads)]]
        beats = self._findings.beats(start_s, start_s + strips.STRIP_S)
        from_start = [(time_s - start_s, label) for time_s, label in beats]
        return strips.strip(samples, info.fs_hz, leads, from_start, info.unit == "mV")


@cache
def _template() -> Template:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"number": words.number, "span": words.span, "title_of": event_title}
    environment.globals |= {
        "share": words.share,
        "with_range": words.with_range,
        "version": __version__,
        "HOUR_S": HOUR_S,
        "RATE_INTERVALS": RATE_INTERVALS,
        "RHYTHM_EVENTS": RHYTHM_EVENTS,
        "TRUSTED_ST_UV": TRUSTED_ST_UV,
    }
    return environment.get_template("report.html")
