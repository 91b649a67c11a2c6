"""One source being monitored: all that a window or a terminal needs to show and steer it."""

import secrets
import time
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import replace
from heapq import merge
from operator import attrgetter
from pathlib import Path
from typing import Self

from leadwatch.drivers.recording.conventions import ALARM, MARK, RHYTHM
from leadwatch.drivers.recording.identity import Identity
from leadwatch.drivers.replay import TICK_S
from leadwatch.drivers.stream import LinkStatus, Mark, Overrides, Source, StreamInfo
from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.dsp.results import Event, Results
from leadwatch.dsp.signal.display import BANDS
from leadwatch.monitor.compiling import COMPILING
from leadwatch.monitor.live.alarm_kinds import title_of
from leadwatch.monitor.live.alarm_manager import STRIP_S, AlarmManager
from leadwatch.monitor.live.analysis import Tuning
from leadwatch.monitor.live.conditions import BLIND
from leadwatch.monitor.live.file_study import FileStudy
from leadwatch.monitor.live.intake import Intake
from leadwatch.monitor.live.marks import Marks
from leadwatch.monitor.live.overview import Overview, Surveyor
from leadwatch.monitor.live.playback import Player
from leadwatch.monitor.live.publishing import Publishing
from leadwatch.monitor.live.recorder import Recorder
from leadwatch.monitor.live.rhythm_words import NAMED
from leadwatch.monitor.live.snapshot import (
    Alarm,
    Attention,
    Display,
    Readings,
    Recording,
    Snapshot,
    State,
    Trace,
    Trends,
)
from leadwatch.monitor.live.traces import Style, swap_matrix
from leadwatch.monitor.live.warm_up import DENOISER, PAPER_ESTIMATORS, PIPELINE
from leadwatch.monitor.live.worker import POLL_S, Listener, Run, Worker
from leadwatch.monitor.settings import Settings
from leadwatch.monitor.sources import open_source

SPEEDS = (0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 15.0, 30.0, 60.0)  # those that a control offers
_CHECK_EVERY_S: dict[Attention, int] = {"setup": 1, "full": 3, "tile": 10}
_time_s = attrgetter("time_s")


class Session:
    """Runs in threads of its own, so nothing depends on its being looked at.

    Only `open` and `stop` can wait. The replay controls do nothing for a device.
    """

    def __init__(self, source: Source, settings: Settings) -> None:
        self.key = secrets.token_hex(8)  # names it in the alarm log, on disk and in browsers
        self.source_name = source.name
        self.identity = Identity()
        self.spec, self.overrides = "", Overrides()  # what `open` was given
        self.settings = settings
        self._intake = Intake(source)
        self._replay = self._intake.replay
        self._manager = AlarmManager(settings.alarms.silence_s, self._take_strip, self._note_alarm)
        style = Style(band=settings.display.filter, denoise=settings.display.denoise)
        tuning = Tuning(limits=settings.alarms.limits(), check_every_s=_CHECK_EVERY_S["full"])
        self._options = settings.options()
        self._worker = Worker(self._intake, self._manager, self._options, style, tuning)
        self._worker.sustained_s = settings.alarms.sustained_s
        self._worker.listeners.append(lambda _, __, results: self._note_patterns(results.events))
        self._player = Player(self._replay, self._intake, self._worker) if self._replay else None
        self._recorder: Recorder | None = None
        self._publishing: Publishing | None = None
        self.dropped = Marks()
        self.file_study: FileStudy | None = None
        self._is_started = self._is_stopped = False

    @classmethod
    def open(
        cls, spec: str, settings: Settings, overrides: Overrides | None = None, speed: float = 1.0
    ) -> Self:
        """A session, not yet started, of what a user would type as SOURCE."""
        overrides = overrides or Overrides()
        session = cls(open_source(spec, overrides, speed), settings)
        session.spec, session.overrides = spec, overrides
        if session._replay and session.is_file:
            session.file_study = FileStudy(Path(spec), overrides, session._replay.reader)
        return session

    def start(self) -> None:
        if not self._is_started:
            self._is_started = True
            self._worker.start()

    def stop(self) -> None:
        """Stop the source, settle the last beats and close the recording."""
        self.ask_to_stop()
        self._intake.join()
        self._worker.stop()
        if self._recorder:
            self._recorder.ask_to_stop()
            self._recorder.join()
        if self._publishing:
            self._publishing.close()
        if self._surveyor:
            self._surveyor.join()
        self._is_stopped = True

    def ask_to_stop(self) -> None:
        """Lets many sessions wind down side by side, before each is stopped."""
        self._intake.ask_to_stop()
        if self._surveyor:
            self._surveyor.stop()

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    # Whose it is, and of what kind

    @property
    def name(self) -> str:
        return self.identity.label(self.source_name)

    def set_identity(self, identity: Identity) -> None:
        self.identity = identity
        if self._recorder:
            self._recorder.identity = identity

    @property
    def is_replay(self) -> bool:
        """Of a file, or the demo."""
        return self._replay is not None

    @property
    def is_file(self) -> bool:
        return self._replay is not None and self._replay.seekable

    # What there is to show

    def snapshot(self) -> Snapshot:
        # First, so that a seek that reads as over has left nothing of the old place in the rest.
        playback = self._player.status(self._may_seek) if self._player else None
        run, link, is_stalled = self._worker.shown, self._intake.link, self._worker.stalled
        # Judged by the onlooker, since a thread that hangs cannot say so.
        self._manager.set("analysis_stalled", BLIND if is_stalled else None, self._now_s())
        state, message = self._state(run, link, playback is not None and playback.seeking)
        is_blind = is_stalled or state in ("lost", "failed")
        readings = run.analysis.latest.readings if run and not is_blind else Readings()
        alarms = self._manager.state()
        if alarms.in_danger and readings.check:
            readings = replace(readings, check=None)
        elif self.is_file and readings.check:  # it is too late to touch an electrode
            readings = replace(readings, check=replace(readings.check, advice=()))
        started_at, publishing = self._intake.started_at, self._publishing
        return Snapshot(
            name=self.name,
            state=state,
            message=message,
            info=run.leg.info if run else None,
            position_s=run.position_s() if run else 0.0,
            elapsed_s=0.0 if started_at is None else time.monotonic() - started_at,
            readings=readings,
            alarms=alarms,
            display=self._display(run, readings),
            link=link,
            playback=playback,
            recording=self._recorder.status()
            if self._recorder and self._recorder.is_shown
            else None,
            published_as=publishing.name if publishing and not publishing.error else None,
            budget_share=self._worker.budget.share,
            lost_samples=(link.lost_samples if link else 0) + (run.leg.cursor.missed if run else 0),
            warnings=self._warnings(link),
            is_file=self.is_file,
        )

    def trace(self, seconds: float, end_s: float | None = None) -> Trace | None:
        """Up to TRACE_S seconds that end at `end_s`, or where the sweep stands now."""
        if (run := self._worker.shown) is None:
            return None
        trace = run.analysis.traces.trace(seconds, run.position_s() if end_s is None else end_s)
        reference = self._surveyor.reference if self._surveyor else ()
        return replace(trace, marks=_within(self.marks, trace), reference=_within(reference, trace))

    def trends(self) -> Trends | None:
        """The last ten minutes. The same object until there is something new."""
        run = self._worker.shown
        return run.analysis.trends.trends() if run else None

    def overview(self) -> Overview | None:
        """The whole of a file; None for any other source. The first call begins the work."""
        surveyor = self._player.survey(self._options, self.file_study) if self._player else None
        if surveyor is None:
            return None
        overview = surveyor.overview
        return replace(overview, marks=self.marks) if self.dropped.in_order else overview

    @property
    def marks(self) -> tuple[Mark, ...]:
        """Those dropped in this session and, once the overview has read them, the file's own."""
        stored = self._surveyor.overview.marks if self._surveyor else ()
        dropped = self.dropped.in_order
        return tuple(merge(stored, dropped, key=_time_s)) if dropped else stored

    def listen(self, listener: Listener) -> None:
        """Have the analysis thread call `listener` with each block and its results."""
        self._worker.listeners.append(listener)

    @property
    def analysed_samples(self) -> int:
        """For a listener: the number of the sample after its block."""
        run = self._worker.shown
        return run.analysis.traces.head if run else 0

    @property
    def mains_hz(self) -> float | None:
        run = self._worker.shown
        return run.analysis.latest.readings.mains_hz if run else None

    # The display

    def set_band(self, band: str) -> None:
        if band not in BANDS:
            raise LeadwatchError(f"There is no filter {band!r}. Choose from {', '.join(BANDS)}.")
        self._restyle(replace(self._worker.style, band=band))

    def set_denoise(self, is_on: bool) -> None:
        """For the screen alone: beats, alarms and recordings come from the raw signal."""
        self._restyle(replace(self._worker.style, denoise=is_on))

    def set_correction(self, reversal: str | None) -> None:
        """Undo a cable swap, for the screen alone."""
        self._restyle(replace(self._worker.style, correction=reversal))

    def set_attention(self, attention: Attention) -> None:
        """A tile is served in larger blocks, and the set-up view with more frequent checks."""
        self._worker.tuning = replace(self._worker.tuning, check_every_s=_CHECK_EVERY_S[attention])
        if self._replay:
            self._replay.tick_s = POLL_S if attention == "tile" else TICK_S
        else:
            self._intake.wakes_on_write = attention != "tile"

    # Alarms

    def set_alarm_limits(self, settings: Settings) -> None:
        """Follow the limits of `settings`, as `Settings.with_alarm_limits` makes them."""
        self.settings, self._options = settings, settings.options()
        self._worker.tuning = replace(self._worker.tuning, limits=settings.alarms.limits())
        self._worker.sustained_s = settings.alarms.sustained_s

    def follow_alarms(self, follower: Callable[[Alarm], None]) -> None:
        """Call `follower` with an alarm whenever it changes, from whichever thread changed it."""
        self._manager.followers.append(follower)

    def acknowledge(self, number: int | None = None) -> None:
        """One alarm, or all that are shown."""
        self._manager.acknowledge(number)

    def silence(self) -> None:
        self._manager.silence()

    def end_silence(self) -> None:
        self._manager.end_silence()

    # Replay

    def set_speed(self, speed: float) -> None:
        if self._replay:
            self._replay.speed = speed

    def set_paused(self, is_paused: bool) -> None:
        if self._replay:
            self._replay.paused = is_paused

    def seek(self, time_s: float) -> None:
        """Make the trace end at `time_s`. Does nothing unless the playback is seekable."""
        if self._player and self._may_seek:
            self._player.seek(time_s)

    def step(self, seconds: float) -> None:
        """Pause, and move forward or back. Steps in quick succession add up."""
        if self._player and self._may_seek:
            self._player.step(seconds)

    # Recording and publishing

    def start_recording(self, path: Path, longest_s: float | None = None) -> None:
        """Raises LeadwatchError for a name that cannot be used; later failures are alarms."""
        if self.is_recording:
            raise LeadwatchError(f"{self.name} is being recorded already. Stop that first.")
        if self._player and self._player.is_seeking:
            raise LeadwatchError("A seek is under way. Start the recording once it has arrived.")
        if self._recorder:
            self._recorder.join()
        self._recorder = Recorder(self._intake, path, longest_s, self.fail_recording, self.identity)
        self._manager.set("recording_failed", None, self._now_s())
        shown = self._manager.state()
        for alarm in (*shown.rhythm, *shown.technical):
            if alarm.end_s is None:
                self._note_alarm(alarm)
        if run := self._worker.shown:
            self._note_patterns(list(run.analysis.open_events.values()))

    def fail_recording(self, message: str) -> None:
        """Raise the alarm for a recording that could not be begun, or cannot go on."""
        self._manager.set("recording_failed", message, self._now_s())

    def stop_recording(self) -> None:
        """Also takes down the alarm of a recording that has failed."""
        self._manager.set("recording_failed", None, self._now_s())
        if self._recorder:
            self._recorder.ask_to_stop()

    @property
    def is_recording(self) -> bool:
        return self._recorder is not None and self._recorder.is_under_way

    @property
    def last_recording(self) -> Recording | None:
        """How the newest recording stands, also once it is over."""
        return self._recorder.status() if self._recorder else None

    def moment_s(self, ago_s: float = 0.0) -> float:
        """The time in the signal of what happened `ago_s` seconds ago on the clock."""
        if not self._replay:
            return self._intake.clock.signal_s(time.monotonic() - ago_s)
        run, speed = self._worker.shown, 0.0 if self._replay.paused else self._replay.speed
        return max(run.position_s() - ago_s * speed, 0.0) if run else 0.0

    def mark(self, text: str = "", time_s: float | None = None) -> Mark:
        """Drop a mark, now or at `time_s`: on the trace, and in the recording if there is one."""
        time_s = self.moment_s() if time_s is None else time_s
        mark = Mark(time_s, text.strip() or f"Mark {len(self.marks) + 1}")
        if self.dropped.add(mark):
            if self._recorder:
                self._recorder.note(mark.time_s, MARK + mark.text)
            if self.file_study:
                self.file_study.keep(mark)
        return mark

    def publish(self, name: str) -> None:
        """Send the leads, beats and quality by Lab Streaming Layer. Call it before `start`."""
        self._publishing = publishing = Publishing(name)

        def send(info: StreamInfo, block: FloatArray, results: Results) -> None:
            publishing.write(info, block, results)
            if publishing.error:
                self._manager.set("publishing_failed", publishing.error, self._now_s())

        self.listen(send)

    @property
    def _may_seek(self) -> bool:
        """Neither a recording nor a published stream can jump."""
        return not (self.is_recording or self._publishing)

    @property
    def _surveyor(self) -> Surveyor | None:
        return self._player.surveyor if self._player else None

    def _note_alarm(self, alarm: Alarm) -> None:
        if self._recorder and alarm.end_s is None:
            self._recorder.note(alarm.start_s, f"{ALARM}{alarm.title}")
        elif self._recorder and alarm.end_s is not None:
            self._recorder.note(alarm.end_s, f"{ALARM}{alarm.title} ended")

    def _note_patterns(self, events: Sequence[Event]) -> None:
        for event in events:
            if self._recorder and event.kind in NAMED:
                text = RHYTHM + title_of(event.kind)
                if event.end_s is None:
                    self._recorder.note(event.start_s, text)
                else:
                    self._recorder.note(event.end_s, f"{text} ended")

    def _take_strip(self) -> Trace | None:
        run = self._worker.shown
        strip = run.analysis.traces.trace(STRIP_S, run.analysis.now_s, plain=True) if run else None
        if strip is None or not len(strip.samples):
            return None
        return replace(strip, samples=strip.samples.astype("f4"))  # it is kept, and only drawn

    def _restyle(self, style: Style) -> None:
        self._worker.style = style
        self._intake.wake.set()

    def _now_s(self) -> float:
        run = self._worker.shown
        return run.analysis.now_s if run else 0.0

    def _state(
        self, run: Run | None, link: LinkStatus | None, is_seeking: bool
    ) -> tuple[State, str]:
        if self._intake.error:
            return "failed", self._intake.error
        if self._is_stopped or (run and run.finished and not is_seeking):
            return "ended", ""
        if self._intake.started_at is None:
            is_compiling = any(each.compiling for each in (PIPELINE, PAPER_ESTIMATORS, DENOISER))
            return ("compiling", COMPILING) if is_compiling else ("starting", "Starting.")
        if link and link.state != "streaming":
            return link.state, link.message or f"Connecting to {self.source_name}."
        if run is None:
            return "starting", "Starting."
        return "paused" if self._replay and self._replay.paused else "streaming", ""

    def _display(self, run: Run | None, readings: Readings) -> Display:
        style = self._worker.style
        if run is None:
            return Display(band=style.band, denoising="learning" if style.denoise else "off")
        found = readings.check.reversal if readings.check else None
        can_undo = swap_matrix(found, run.leg.info.leads) is not None
        display = run.analysis.traces.display(style.denoise)
        return replace(display, offered_correction=found) if can_undo else display

    def _warnings(self, link: LinkStatus | None) -> tuple[str, ...]:
        notes = list(self._replay.reader.warnings) if self._replay else []
        notes += self.dropped.warnings()
        if run := self._worker.shown:
            notes += run.analysis.warnings
        if link and link.warning:
            notes.append(link.warning)
        if self._recorder:
            notes += self._recorder.warnings()
        if self._surveyor and self._surveyor.overview.error:
            notes.append(self._surveyor.overview.error)
        if self.file_study and self.file_study.problem:
            notes.append(self.file_study.problem)
        return tuple(notes)


def _within(marks: Sequence[Mark], trace: Trace) -> tuple[Mark, ...]:
    first, stop = (
        bisect_left(marks, time_s, key=_time_s)
        for time_s in (trace.start_s, trace.end_s + 1 / trace.fs_hz)
    )
    return tuple(marks[first:stop])
