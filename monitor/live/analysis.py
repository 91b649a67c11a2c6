"""All that is worked out from one unbroken run of samples. No threads here."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.options import AlarmLimits, Context
from leadwatch.dsp.results import Event, Results
from leadwatch.monitor.live.alarm_kinds import subject_of
from leadwatch.monitor.live.faults import explain
from leadwatch.monitor.live.readings import Latest
from leadwatch.monitor.live.shifting import shifted
from leadwatch.monitor.live.traces import Traces
from leadwatch.monitor.live.trends import TrendBuilder

if TYPE_CHECKING:
    from leadwatch.dsp.pipeline import Pipeline

TREND_S = 600
RESTART_AFTER_S = 2
RECOVERED_AFTER_S = 10  # a new pipeline has to learn before its alarms can be relied on


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """What can be changed in a running pipeline."""

    limits: AlarmLimits
    check_every_s: int
    electrodes_off: tuple[str, ...] = ()
    may_measure: bool = True
    may_check: bool = True


class Analysis:
    """A pipeline that raises is replaced by a new one, and the trace goes on meanwhile."""

    def __init__(
        self,
        context: Context,
        first_sample: int,
        band: str,
        tuning: Tuning,
        on_display_error: Callable[[Exception], None],
        only_draws: bool = False,
    ) -> None:
        """One that `only_draws` runs no pipeline, and so needs no kernel."""
        self._on_display_error = on_display_error
        self._context = context
        self._tuning = tuning
        self.traces = Traces(context, first_sample, band)
        self.latest = Latest(context.options.measure_every_s)
        self.trends = TrendBuilder(context.leads, TREND_S, sliding=True, start_s=int(self.now_s))
        self.open_events: dict[tuple[str, str], Event] = {}
        self.fault = ""  # why rhythm alarms cannot be relied on just now
        self.warnings: tuple[str, ...] = ()
        self._pipeline: Pipeline | None = None
        self._pipeline_from_s = math.inf if only_draws else self.now_s
        self._mains_hz: float | None = None

    @property
    def now_s(self) -> float:
        return self.traces.head / self._context.fs_hz

    def tune(self, tuning: Tuning) -> None:
        if tuning is not self._tuning and tuning != self._tuning:
            self._tuning = tuning
            if self._pipeline:
                self._pipeline.set_alarm_limits(tuning.limits)
                self._pipeline.set_check_every(tuning.check_every_s)
                self._set_switches(self._pipeline)

    def push(self, block: FloatArray) -> Results:
        results = self._analyse(block)
        try:
            self.traces.push(block, results, self._mains_hz)
        except Exception as error:  # the alarms go on
            self._on_display_error(error)
        self._note(results)
        return results

    def finish(self) -> Results:
        results = self._analyse(None)
        try:
            self.traces.finish(results)
        except Exception as error:
            self._on_display_error(error)
        self._note(results)
        return results

    def abandon_events(self) -> list[Event]:
        """The ends of the events that are open, since no pipeline will report them."""
        return [replace(event, end_s=self.now_s) for event in self.open_events.values()]

    def _analyse(self, block: FloatArray | None) -> Results:
        if self.now_s < self._pipeline_from_s:
            return Results()
        try:
            pipeline = self._pipeline or self._start_pipeline()
            results = pipeline.finish() if block is None else pipeline.push(block)
        except Exception as error:
            self.fault = explain(error, "The analysis")
            self._pipeline, self._pipeline_from_s = None, self.now_s + RESTART_AFTER_S
            return Results(events=self.abandon_events())
        self._mains_hz = pipeline.mains_hz
        if self.now_s > self._pipeline_from_s + RECOVERED_AFTER_S:
            self.fault = ""
        return shifted(results, self._pipeline_from_s)

    def _start_pipeline(self) -> "Pipeline":
        from leadwatch.dsp.pipeline import (
            Pipeline,  # the window opens while the warm-up imports this
        )

        tuning = self._tuning
        options = replace(
            self._context.options,
            denoise=False,
            alarms=tuning.limits,
            check_every_s=tuning.check_every_s,
        )
        self._pipeline = Pipeline(replace(self._context, options=options))
        self._set_switches(self._pipeline)
        self._pipeline_from_s = self.now_s
        return self._pipeline

    def _set_switches(self, pipeline: "Pipeline") -> None:
        pipeline.set_electrodes_off(self._tuning.electrodes_off)
        pipeline.may_measure, pipeline.may_check = self._tuning.may_measure, self._tuning.may_check

    def _note(self, results: Results) -> None:
        for event in results.events:
            key = subject_of(event)
            if event.end_s is None:
                self.open_events[key] = event
            else:
                self.open_events.pop(key, None)
        self.warnings += tuple(each for each in results.warnings if each not in self.warnings)
        self.latest.update(results, self.now_s, self._mains_hz)
        self.trends.add(results)
