"""Takes samples from the ring, analyses them, and tells the alarm manager."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

from leadwatch.drivers.stream import StreamInfo
from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.options import Options
from leadwatch.dsp.results import Results
from leadwatch.monitor.context import context_for
from leadwatch.monitor.live.alarm_manager import AlarmManager
from leadwatch.monitor.live.analysis import Analysis, Tuning
from leadwatch.monitor.live.arming import Arming
from leadwatch.monitor.live.backlog import Backlog
from leadwatch.monitor.live.conditions import BLIND, SUSTAINED_S, Conditions
from leadwatch.monitor.live.faults import explain
from leadwatch.monitor.live.intake import Intake, Leg
from leadwatch.monitor.live.playout import Playout
from leadwatch.monitor.live.stepper import Stepper
from leadwatch.monitor.live.traces import Style

FAULT_SHOWN_S = 10.0

# Given each block as it comes, with what has become known. Either may be empty: on a first start
# the blocks come alone, and their results follow once the analysis has been compiled.
Listener = Callable[[StreamInfo, FloatArray, Results], None]


@dataclass
class Run:
    """One leg of the source, and all that has been made of it."""

    leg: Leg
    analysis: Analysis  # while there is a backlog, it only draws
    playout: Playout
    backlog: Backlog | None = None
    unanalysed: int = 0  # samples that the backlog had no room for
    finished: bool = False

    @property
    def judged(self) -> Analysis:
        """The analysis that alarms come from."""
        backlog = self.backlog
        return (backlog and backlog.analysis) or self.analysis

    def position_s(self) -> float:
        traces = self.analysis.traces
        return traces.end_s(
            traces.head if self.finished else self.playout.position(time.monotonic())
        )


class Worker:
    """Other threads set `style` and `tuning`, and read `shown`.

    Whatever tells them that something is over is set last, once all that belongs to it is there.
    """

    def __init__(
        self, intake: Intake, manager: AlarmManager, options: Options, style: Style, tuning: Tuning
    ) -> None:
        self._intake = intake
        self._manager = manager
        self._options = options
        self.style = style
        self.tuning = tuning
        self.sustained_s: float = SUSTAINED_S
        self.listeners: list[Listener] = []
        self.shown: Run | None = None  # the old place, while a new one is being prepared
        self.seeks_done = 0
        self.armed_at: float | None = None  # since when nothing has waited for the compiler
        self.stepper = Stepper(intake.name, intake.wake, self._prepare, self._attempt_step)
        self._arming = Arming(manager, options)
        self._run: Run | None = None
        self._conditions: Conditions | None = None
        self._fault, self._fault_until = "", 0.0

    @property
    def is_seeking(self) -> bool:
        return self._intake.seek_count != self.seeks_done

    @property
    def now_s(self) -> float:
        """How far the signal that is shown has come."""
        run = self.shown
        return run.analysis.now_s if run else 0.0

    def _prepare(self, timeout_s: float) -> bool:
        if is_time := self._arming.wait(self.style.denoise, timeout_s):
            self._arm()
            self._intake.start()
        return is_time

    def _attempt_step(self, is_last: bool) -> bool:
        has_more = False
        try:
            self._arm()
            has_more = self._intake.leg is not None and self._step(self._intake.leg, is_last)
        except Exception as error:
            self._survive(error)
        self._report()
        return has_more

    def _arm(self) -> None:
        if self.armed_at is not None:
            return
        self._arming.follow()
        has_caught_up = not any(run and run.backlog for run in (self._run, self.shown))
        self._arming.announce(has_caught_up, self.now_s)
        is_done = has_caught_up and self._arming.is_complete
        if self._intake.replay:  # it would outrun what can be kept for the analysis
            self._intake.replay.top_speed = math.inf if is_done else 1.0
        self.armed_at = time.monotonic() if is_done else None

    def _step(self, leg: Leg, is_last: bool) -> bool:
        """One block at most. Returns whether there may be more to do at once."""
        run = self._run if self._run and self._run.leg is leg else self._begin(leg)
        if run is not self.shown and leg.cursor.position >= leg.shown_from:
            self._show(run)
        # Noted first, since samples may come between the two. A short file is judged whole as it
        # ends, so its end waits for every kernel.
        has_ended = is_last or (leg.ended and self.armed_at is not None)
        block = leg.next_block(leg.cursor)
        self._obey(run)  # after reading, so that what was said before a sample holds for it
        if len(block):
            if run.backlog:
                run.backlog.keep(block)
            self._pass_on(run, run.analysis, block, run.analysis.push(block))
            is_usual = run is self.shown and not (run.backlog or has_ended)
            return not is_usual or len(block) >= leg.longest_block
        if run.backlog and self._arming.may_analyse:
            self._catch_up(run, run.backlog)
        elif has_ended and not run.finished:
            try:
                self._pass_on(run, run.analysis, block, run.analysis.finish())
                self._report()
            finally:
                run.finished = True
        elif run.finished and run is not self.shown:  # a place beyond the end was sought
            self._show(run)
        else:
            return False
        return True

    def _begin(self, leg: Leg) -> Run:
        playout = Playout(leg.ring.first_sample, time.monotonic())
        backlog = None if self._arming.may_analyse else Backlog(leg)
        self._run = Run(leg, self._new_analysis(leg, backlog is not None), playout, backlog)
        return self._run

    def _new_analysis(self, leg: Leg, only_draws: bool = False) -> Analysis:
        context, first = context_for(leg.info, self._options), leg.ring.first_sample
        return Analysis(context, first, self.style.band, self.tuning, self._survive, only_draws)

    def _catch_up(self, run: Run, backlog: Backlog) -> None:
        """By one block, so that the trace goes on meanwhile."""
        if backlog.analysis is None:
            backlog.analysis = self._new_analysis(run.leg)
        elif not backlog.is_empty:
            self._pass_on(run, backlog.analysis, run.leg.ring.nothing, backlog.analyse_next())
            run.unanalysed = backlog.missed
        else:
            backlog.analysis.traces.restyle(replace(self.style, denoise=False))
            run.analysis = backlog.analysis
            run.backlog = None
            backlog.close()
            self._arm()

    def _obey(self, run: Run) -> None:
        link, style, tuning, arming = self._intake.link, self.style, self.tuning, self._arming
        if link and link.electrodes_off:
            tuning = replace(tuning, electrodes_off=link.electrodes_off)
        if not arming.is_complete:
            tuning = replace(tuning, may_measure=arming.may_measure, may_check=arming.may_check)
        run.judged.tune(tuning)
        if link and self._conditions:  # ahead of the samples, whose gap it may explain
            self._conditions.on_link(link, run.analysis.now_s)
        if style.denoise and (not arming.may_denoise() or run.backlog):
            style = replace(style, denoise=False)
        run.analysis.traces.restyle(style)

    def _pass_on(self, run: Run, analysis: Analysis, block: FloatArray, results: Results) -> None:
        if run is not self.shown or self._conditions is None:
            return  # the past of a place that was sought raises no alarm
        try:
            if analysis is run.judged:
                self._conditions.on_events(results.events, analysis.now_s)
                if results.beats:
                    self._conditions.sustained_s = self.sustained_s
                    self._conditions.on_beat(results.beats[-1].time_s)
                self._manager.advance(analysis.now_s)
            for listener in self.listeners:
                listener(run.leg.info, block, results)
        finally:
            if len(block):
                run.playout.arrive(run.analysis.traces.head, time.monotonic())

    def _show(self, run: Run) -> None:
        """Leave the old place, with its alarms, for a new one with those that hold there."""
        if self.shown and self._conditions:
            self._manager.keep_strips()
            self._conditions.on_events(self.shown.judged.abandon_events(), self.shown.judged.now_s)
        run.playout = Playout(run.analysis.traces.head, time.monotonic())
        self.shown = run
        self._conditions = Conditions(self._manager, run.leg.info.leads, self._intake.is_file)
        self._conditions.on_events(list(run.analysis.open_events.values()), run.analysis.now_s)
        self.seeks_done = run.leg.seek_count

    def _survive(self, error: Exception) -> None:
        if time.monotonic() >= self._fault_until:  # one entry in the log for a fault that repeats
            self._fault = f"{explain(error, 'A step of the live view')} Monitoring goes on."
            self._fault_until = time.monotonic() + FAULT_SHOWN_S
        self.style = Style(band=self.style.band)  # the plain trace has the least that can fail

    def _report(self) -> None:
        """The conditions that no sample announces."""
        run, now_s = self.shown, self.now_s
        fault = self._fault if time.monotonic() < self._fault_until else ""
        if run and run.judged.fault:
            fault = f"{run.judged.fault} {BLIND}"
        self._manager.set("internal_error", fault or None, now_s)
        self._manager.set("source_failed", self._intake.error or None, now_s)
