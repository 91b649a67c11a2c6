"""Gathers what a pass finds, in about 40 bytes a beat."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from leadwatch.drivers.recording.named import identity_of
from leadwatch.dsp.results import Estimate, Rhythm
from leadwatch.monitor.holter.beats import BEAT, packed
from leadwatch.monitor.holter.found import (
    NO_LEAD,
    CleanestStrip,
    Episode,
    Found,
    stretch_type,
    strip_type,
)
from leadwatch.monitor.holter.lots import Lot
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
        self._stretch = np.zeros(0, self._stretch_type)  # the one under way
        self._events: list[Episode] = []
        self._rhythms: list[tuple[float, Rhythm]] = []
        self._cleanest: CleanestStrip | None = None
        self._least_doubt_ms = math.inf

    def add(self, lot: Lot) -> None:
        results = lot.results
        self._summary.add(lot)
        self._beats += packed(results.beats, self._leads).tobytes()
        self._add_windows(lot)
        self._add_strips(lot)
        rhythm = self._rhythms[-1][1] if self._rhythms else None
        for rate in results.rates:
            if rate.rhythm != rhythm:
                rhythm = rate.rhythm
                self._rhythms.append((float(rate.time_s), rhythm))
        self._events += [
            Episode(float(e.start_s), float(e.end_s), float(e.reported_s), e.kind, e.detail)
            for e in results.events
            if e.end_s is not None
        ]

    def finish(self, origin: Origin | None) -> Found:
        run = self._run
        self._stretches += self._stretch.tobytes()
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

    def _add_windows(self, lot: Lot) -> None:
        if not (windows := lot.results.quality):
            return
        place_of = {None: NO_LEAD} | {lead: place for place, lead in enumerate(self._leads)}
        rows = np.zeros(len(windows), self._stretch_type)
        rows["start_s"], rows["end_s"] = lot.windows_s
        rows["best_lead"] = [place_of[each.best_lead] for each in windows]
        rows["status"] = lot.statuses
        rows = np.concatenate([self._stretch, rows])
        best, status = rows["best_lead"], rows["status"]
        changes = np.flatnonzero((best[1:] != best[:-1]) | (status[1:] != status[:-1]).any(axis=1))
        stretches = rows[np.append(0, changes + 1)]
        stretches["end_s"] = rows["end_s"][np.append(changes, -1)]
        self._stretches += stretches[:-1].tobytes()
        self._stretch = stretches[-1:]

    def _add_strips(self, lot: Lot) -> None:
        strips = lot.results.measurements
        rows = np.zeros(len(strips), self._strip_type)
        rows["start_s"], rows["end_s"] = lot.strips_s
        rows["has_borders"] = [each.borders is not None for each in strips]
        rows["value"], rows["plus_minus"] = np.moveaxis(lot.estimates, 2, 0)
        self._strips += rows.tobytes()
        for each in strips:
            if each.median is None or each.borders is None:
                continue
            doubt_ms = _doubt_ms(each.qrs_ms) + _doubt_ms(each.qt_ms)
            if doubt_ms < self._least_doubt_ms:
                self._least_doubt_ms = doubt_ms
                self._cleanest = CleanestStrip(each.start_s, each.end_s, each.median, each.borders)


def _doubt_ms(interval: Estimate | None) -> float:
    return interval.plus_minus if interval else _UNMEASURED_MS
