"""The thread that takes samples from the ring, analyses them, and tells the alarm manager."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from threading import Event, Thread

import numpy as np

from leadwatch.drivers.stream import StreamInfo
from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.options import Options
from leadwatch.dsp.results import Results
from leadwatch.monitor.context import context_for
from leadwatch.monitor.live.alarm_manager import AlarmManager
from leadwatch.monitor.live.analysis import Analysis, Tuning
from leadwatch.monitor.live.budget import Budget
from leadwatch.monitor.live.conditions import BLIND, SUSTAINED_S, Conditions
from leadwatch.monitor.live.faults import explain
from leadwatch.monitor.live.filtered import LONGEST_BLOCK_S
from leadwatch.monitor.live.intake import Intake, Leg
from leadwatch.monitor.live.playout import Playout
from leadwatch.monitor.live.traces import Style
from leadwatch.monitor.live.warm_up import DENOISER, PAPER_ESTIMATORS, PIPELINE

POLL_S = 0.1
STALLED_S = 3.0
FAULT_SHOWN_S = 10.0
STOP_WAIT_S = 10.0

Listener = Callable[[StreamInfo, FloatArray, Results], None]


@dataclass
class Run:
    """One leg of the source, and all that has been made of it."""

    leg: Leg
    analysis: Analysis
    playout: Playout
    finished: bool = False

    def position_s(self) -> float:
        traces = self.analysis.traces
        return traces.end_s(
            traces.head if self.finished else self.playout.position(time.monotonic())
        )


class Worker:
    """Other threads set `style` and `tuning`, and read `shown`."""

    def __init__(
        self, intake: Intake, manager: AlarmManager, options: Options, style: Style, tuning: Tuning
    ) -> None:
        self._intake = intake
        self._manager = manager
        self._options = options
        self.style = style
        self.tuning = tuning
        self.sustained_s: float = SUSTAINED_S
        self.listeners: list[Listener] = []  # each is given every block, with its results
        self.shown: Run | None = None  # the old place, while a new one is being prepared
        self.seeks_done = 0  # counted last, when the new place and its alarms are all there
        self.budget = Budget()
        self._run: Run | None = None
        self._conditions: Conditions | None = None
        self._busy_since: float | None = None
        self._fault, self._fault_until = "", 0.0
        self._stopping = Event()
        self._thread = Thread(target=self._work, name=f"analysis {intake.name}", daemon=True)

    @property
    def stalled(self) -> bool:
        since = self._busy_since
        return since is not None and time.monotonic() - since > STALLED_S

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """Analyse what is left, and end. The source must have stopped."""
        self._stopping.set()
        self._intake.wake.set()
        if self._thread.is_alive():
            self._thread.join(STOP_WAIT_S)

    def _work(self) -> None:
        if not self._warm_up():
            return
        self._intake.start()
        while True:
            self._intake.wake.wait(POLL_S)
            self._intake.wake.clear()
            is_last, self._busy_since = self._stopping.is_set(), time.monotonic()
            try:
                self._step(is_last)
            except Exception as error:
                self._survive(error)
            self._report()
            self._busy_since = None  # last, so that a thread that dies reads as stalled
            if is_last:
                return

    def _warm_up(self) -> bool:
        needed = [PIPELINE]
        needed += [PAPER_ESTIMATORS] if self._options.noise_estimator != "template" else []
        needed += [DENOISER] if self.style.denoise else []
        for warm_up in needed:
            while not warm_up.wait(POLL_S):
                if self._stopping.is_set():
                    return False
        return True

    def _step(self, is_last: bool) -> None:
        while (leg := self._intake.leg) is not None:
            self._busy_since = time.monotonic()
            run = self._run if self._run and self._run.leg is leg else self._begin(leg)
            if run is not self.shown and leg.cursor.position >= leg.shown_from:
                self._show(run)
            self._obey(run)
            has_ended = leg.ended or is_last  # noted first: samples may come between the two
            most, to_show = (
                round(LONGEST_BLOCK_S * leg.info.fs_hz),
                leg.shown_from - leg.cursor.position,
            )
            block = leg.cursor.read(to_show if 0 < to_show < most else most)
            if len(block):
                self._pass_on(run, block, run.analysis.push(block))
            elif has_ended and not run.finished:
                try:
                    self._pass_on(run, np.empty((0, len(leg.info.leads))), run.analysis.finish())
                finally:  # not sooner: whoever sees the end must see its readings too
                    run.finished = True
            elif run.finished and run is not self.shown:  # a place beyond the end was sought
                self._show(run)
            else:
                return
            if leg.cursor.position < leg.ring.head:  # while catching up there is no other pause
                self._report()

    def _begin(self, leg: Leg) -> Run:
        context, first = context_for(leg.info, self._options), leg.ring.first_sample
        analysis = Analysis(context, first, self.style.band, self.tuning, self._survive)
        self._run = Run(leg, analysis, Playout(first, time.monotonic()))
        return self._run

    def _obey(self, run: Run) -> None:
        link, style = self._intake.link, self.style
        tuning = self.tuning
        if link and link.electrodes_off:
            tuning = replace(tuning, electrodes_off=link.electrodes_off)
        run.analysis.tune(tuning)
        if link and self._conditions:  # ahead of the samples, whose gap it may explain
            self._conditions.on_link(link, run.analysis.now_s)
        if style.denoise and not DENOISER.wait(0):
            style = replace(style, denoise=False)
        run.analysis.traces.restyle(style)

    def _pass_on(self, run: Run, block: FloatArray, results: Results) -> None:
        if run is not self.shown or self._conditions is None:
            return  # the past of a place that was sought raises no alarm
        run.playout.arrive(run.analysis.traces.head, time.monotonic())
        self._conditions.on_events(results.events, run.analysis.now_s)
        if results.beats:
            self._conditions.sustained_s = self.sustained_s
            self._conditions.on_beat(results.beats[-1].time_s)
        self._manager.advance(run.analysis.now_s)
        for listener in self.listeners:
            listener(run.leg.info, block, results)

    def _show(self, run: Run) -> None:
        """Leave the old place, with its alarms, for a new one with those that hold there."""
        if self.shown and self._conditions:
            self._manager.keep_strips()
            self._conditions.on_events(
                self.shown.analysis.abandon_events(), self.shown.analysis.now_s
            )
        run.playout = Playout(run.analysis.traces.head, time.monotonic())
        self.shown = run
        is_file = self._intake.replay is not None and self._intake.replay.seekable
        self._conditions = Conditions(self._manager, run.leg.info.leads, is_file)
        self._conditions.on_events(list(run.analysis.open_events.values()), run.analysis.now_s)
        self.seeks_done = run.leg.seek_count

    def _survive(self, error: Exception) -> None:
        if time.monotonic() >= self._fault_until:  # one entry in the log for a fault that repeats
            self._fault = f"{explain(error, 'A step of the live view')} Monitoring goes on."
            self._fault_until = time.monotonic() + FAULT_SHOWN_S
        self.style = Style(band=self.style.band)  # the plain trace has the least that can fail

    def _report(self) -> None:
        """The budget, and the conditions that no sample announces."""
        self.budget.update()
        run = self.shown
        now_s = run.analysis.now_s if run else 0.0
        fault = self._fault if time.monotonic() < self._fault_until else ""
        if run and run.analysis.fault:
            fault = f"{run.analysis.fault} {BLIND}"
        self._manager.set("internal_error", fault or None, now_s)
        self._manager.set("source_failed", self._intake.error or None, now_s)
