"""Gathers what a pass finds, in about 40 bytes a beat."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from leadwatch.drivers.recording.named import identity_of
from leadwatch.dsp.results import Measurements, Quality, Results, Rhythm
from leadwatch.monitor.holter.beats import BEAT, packed
from leadwatch.monitor.holter.found import (
    NO_LEAD,
    STATUSES,
    CleanestStrip,
    Episode,
    Found,
    stretch_type,
    strip_type,
)
from leadwatch.monitor.holter.measured import estimates
from leadwatch.monitor.holter.origin import Origin
from leadwatch.monitor.holter.run import Run
from leadwatch.monitor.holter.summary import Summary

_UNMEASURED_MS = 1000  # counts as the range of an interval that could not be measured


class Gatherer:
    def __init__(self, run: Run) -> None:
        self._run, self._leads = run, run.reader.info.leads
        self._summary = Summary(run.reader)
        self._beats, self._stretches, self._strips = bytearray(), bytearray(), bytearray()
        self._stretch_type = stretch_type(len(self._leads))
        self._strip_type = strip_type(len(self._leads))
        self._stretch: Quality | None = None  # the first window of the stretch under way
        self._judged_s = 0.0
        self._events: list[Episode] = []
        self._rhythms: list[tuple[float, Rhythm]] = []
        self._cleanest: CleanestStrip | None = None
        self._least_doubt_ms = math.inf

    def add(self, results: Results) -> None:
        self._summary.add(results)
        if results.beats:
            self._beats += packed(results.beats, self._leads).tobytes()
        for window in results.quality:
            first = self._stretch
            if (
                first is None
                or window.status != first.status
                or window.best_lead != first.best_lead
            ):
                self._close_stretch()
                self._stretch = window
            self._judged_s = window.end_s
        for rate in results.rates:
            if not self._rhythms or rate.rhythm != self._rhythms[-1][1]:
                self._rhythms.append((float(rate.time_s), rate.rhythm))
        for measured in results.measurements:
            self._add_strip(measured)
        self._events += [
            Episode(float(e.start_s), float(e.end_s), float(e.reported_s), e.kind, e.detail)
            for e in results.events
            if e.end_s is not None
        ]

    def finish(self, origin: Origin | None) -> Found:
        run = self._run
        self._close_stretch()
        duration_s = run.sample_count / run.reader.info.fs_hz
        identity = identity_of(Path(origin.path)) if origin else None
        return Found(
            info=replace(run.reader.info, sample_count=run.sample_count),
            limits=run.options.alarms,
            summary=self._summary.finish(run.sample_count) | {"complete": run.is_complete},
            beats=np.frombuffer(self._beats, BEAT),
            events=tuple(self._events),
            marks=tuple(mark for mark in run.reader.marks if 0 <= mark.time_s <= duration_s),
            stretches=np.frombuffer(self._stretches, self._stretch_type),
            strips=np.frombuffer(self._strips, self._strip_type),
            rhythms=tuple(self._rhythms),
            cleanest=self._cleanest,
            origin=origin,
            patient=identity.name if identity else "",
            bed=identity.bed if identity else "",
            probes=tuple(run.probes),
        )

    def _close_stretch(self) -> None:
        if (first := self._stretch) is not None:
            best = NO_LEAD if first.best_lead is None else self._leads.index(first.best_lead)
            row = (first.start_s, self._judged_s, best, [*map(STATUSES.index, first.status)])
            self._stretches += np.array(row, self._stretch_type).tobytes()

    def _add_strip(self, measured: Measurements) -> None:
        each = estimates(measured, self._leads)
        values = [math.nan if one is None else one.value for one in each]
        ranges = [math.nan if one is None else one.plus_minus for one in each]
        row = (measured.start_s, measured.end_s, measured.borders is not None, values, ranges)
        self._strips += np.array(row, self._strip_type).tobytes()
        if measured.median is not None and measured.borders is not None:
            intervals = (measured.qrs_ms, measured.qt_ms)
            doubt_ms = sum(one.plus_minus if one else _UNMEASURED_MS for one in intervals)
            if doubt_ms < self._least_doubt_ms:
                self._least_doubt_ms = doubt_ms
                self._cleanest = CleanestStrip(
                    measured.start_s, measured.end_s, measured.median, measured.borders
                )
