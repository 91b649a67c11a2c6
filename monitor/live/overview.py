"""A whole recording, analysed in the background so that one can see where to look."""

import time
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from threading import Event as Flag
from threading import Thread

from leadwatch.drivers.stream import Mark, Reader
from leadwatch.dsp.options import Options
from leadwatch.dsp.results import Event, Quality, Results
from leadwatch.dsp.warm_up import for_pipeline
from leadwatch.monitor.live.alarm_kinds import subject_of
from leadwatch.monitor.live.faults import explain
from leadwatch.monitor.live.file_study import FileStudy
from leadwatch.monitor.live.snapshot import Trends
from leadwatch.monitor.live.trends import TrendBuilder
from leadwatch.monitor.live.warm_up import WARM_UP

BINS = 2048
MOST_PLACES = 5000  # of each kind of event, and of bad stretches
SHORTEST_BAD_S = 2
SAME_STRETCH_S = 10  # leads that go bad within this of each other are one place to look at
PUBLISH_EVERY_S = 0.5
PIECE_S = 8
STOP_WAIT_S = 0.5  # long enough to leave a kernel, though not to count a large text file
_NEVER_S = 10**9


@dataclass(frozen=True, kw_only=True)
class Overview:
    """What is known so far."""

    duration_s: float | None = None  # None until a text file has been counted
    progress: float = 0.0  # 1 once all of it has been analysed
    trends: Trends | None = None
    events: tuple[Event, ...] = ()  # in order of their starts
    bad_stretches_s: tuple[float, ...] = ()  # where a lead turns poor or off
    marks: tuple[Mark, ...] = ()
    error: str = ""  # why it stopped short

    def next_event_s(self, from_s: float, backwards: bool = False) -> float | None:
        """The start of the next event or mark, if there is one."""
        starts = [event.start_s for event in self.events] + [mark.time_s for mark in self.marks]
        return _next(sorted(starts), from_s, backwards)

    def next_bad_stretch_s(self, from_s: float, backwards: bool = False) -> float | None:
        return _next(self.bad_stretches_s, from_s, backwards)


def _next(times_s: Sequence[float], from_s: float, backwards: bool) -> float | None:
    near_s = 0.05  # a place that was sought is reached only to the nearest sample
    if backwards:
        index = bisect_left(times_s, from_s - near_s) - 1
    else:
        index = bisect_right(times_s, from_s + near_s)
    return times_s[index] if 0 <= index < len(times_s) else None


class Surveyor:
    """Makes the overview, and in the same pass the file's study, in a thread of its own."""

    def __init__(self, reader: Reader, options: Options, study: FileStudy | None = None) -> None:
        self._reader, self.options, self._study = reader, options, study
        self._trends = TrendBuilder(reader.info.leads, BINS, sliding=False)
        self._events: dict[str, dict[object, Event]] = {}  # by kind
        self._bad_since_s: dict[int, float] = {}  # by lead
        self._bad_stretches_s: list[float] = []
        self._stop = Flag()
        self.overview = Overview()
        self.reference: tuple[Mark, ...] = ()
        self._thread = Thread(target=self._run, name=f"overview {reader.info.name}", daemon=True)
        self._thread.start()

    def stop(self) -> None:
        self._stop.set()

    def join(self) -> None:
        self._thread.join(STOP_WAIT_S)

    def _run(self) -> None:
        try:
            self.reference = self._reader.reference_beats()
            count = self._reader.info.sample_count or self._reader.count_samples()
            self.overview = replace(self.overview, duration_s=count / self._reader.info.fs_hz)
            marks = self._study.earlier_marks if self._study else self._reader.marks
            self.overview = replace(self.overview, marks=marks)  # which may have scanned the file
            if WARM_UP.wait_while(for_pipeline(self.options), lambda: not self._stop.is_set()):
                self._survey(count)
        except Exception as error:
            self._publish(self.overview.progress)
            self.overview = replace(self.overview, error=explain(error, "The overview"))

    def _survey(self, count: int) -> None:
        from leadwatch.monitor.holter.run import Run  # the warm-up has imported the DSP by now

        duration_s, due_at = count / self._reader.info.fs_hz, 0.0

        def onward(done_s: float) -> bool:
            nonlocal due_at
            if time.monotonic() >= due_at:
                self._publish(min(done_s / duration_s, 0.999))
                due_at = time.monotonic() + PUBLISH_EVERY_S
            return not self._stop.is_set()

        if self._study and self._study.make(self.options, onward, self._note, PIECE_S):
            if not self._stop.is_set():
                self._publish(1.0)
            return
        sparing = replace(
            self.options, denoise=False, measure_every_s=_NEVER_S, check_every_s=_NEVER_S
        )
        run = Run(self._reader, sparing, onward, PIECE_S)
        for results in run:
            self._note(results)
        if run.is_complete:
            self._publish(1.0)

    def _note(self, results: Results) -> None:
        self._trends.add(results)
        for event in results.events:
            alike = self._events.setdefault(event.kind, {})
            key = (event.start_s, subject_of(event))
            if key in alike or len(alike) < MOST_PLACES:
                alike[key] = event
        for quality in results.quality:
            self._find_bad_stretches(quality)

    def _find_bad_stretches(self, quality: Quality) -> None:
        found = self._bad_stretches_s
        for lead, status in enumerate(quality.status):
            if status in ("good", "fair"):
                self._bad_since_s.pop(lead, None)
                continue
            since_s = self._bad_since_s.setdefault(lead, quality.start_s)
            is_new = not found or since_s > found[-1] + SAME_STRETCH_S
            if is_new and quality.end_s - since_s >= SHORTEST_BAD_S and len(found) < MOST_PLACES:
                found.append(since_s)

    def _publish(self, progress: float) -> None:
        events = (event for alike in self._events.values() for event in alike.values())
        self.overview = replace(
            self.overview,
            progress=progress,
            trends=self._trends.trends(),
            events=tuple(sorted(events, key=lambda event: event.start_s)),
            bad_stretches_s=tuple(self._bad_stretches_s),
        )
