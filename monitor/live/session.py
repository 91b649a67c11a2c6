"""One source being monitored: all that a window or a terminal needs to show and steer it."""

import secrets
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Self

from leadwatch.drivers.recording.identity import Identity
from leadwatch.drivers.replay import TICK_S
from leadwatch.drivers.stream import LinkStatus, Mark, Overrides, Source, StreamInfo
from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.dsp.results import Results
from leadwatch.dsp.signal.display import BANDS
from leadwatch.monitor.live.alarm_manager import STRIP_S, AlarmManager
from leadwatch.monitor.live.analysis import Tuning
from leadwatch.monitor.live.conditions import BLIND
from leadwatch.monitor.live.file_study import FileStudy
from leadwatch.monitor.live.intake import Intake
from leadwatch.monitor.live.marks import Marks, within
from leadwatch.monitor.live.overview import Overview, Surveyor
from leadwatch.monitor.live.playback import Player
from leadwatch.monitor.live.publishing import Publishing
from leadwatch.monitor.live.recordings import Recordings
from leadwatch.monitor.live.rounds import ROUND_S
from leadwatch.monitor.live.snapshot import (
    Alarm,
    Alarms,
    Attention,
    Display,
    Readings,
    Snapshot,
    State,
    Trace,
    Trends,
)
from leadwatch.monitor.live.traces import Style, swap_matrix
from leadwatch.monitor.live.warm_up import WARM_UP
from leadwatch.monitor.live.worker import Listener, Run, Worker
from leadwatch.monitor.settings import Settings
from leadwatch.monitor.sources import open_source

SPEEDS = (0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 15.0, 30.0, 60.0)  # those that a control offers
_TILE_TICK_S = ROUND_S / 2
_CHECK_EVERY_S: dict[Attention, int] = {"setup": 1, "full": 3, "tile": 10}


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
        self._manager = AlarmManager(
            settings.alarms.silence_s,
            self._take_strip,
            lambda alarm: self.recording.note_alarm(alarm),
        )
        style = Style(band=settings.display.filter, denoise=settings.display.denoise)
        tuning = Tuning(limits=settings.alarms.limits(), check_every_s=_CHECK_EVERY_S["full"])
        self._options = settings.options()
        self._worker = Worker(self._intake, self._manager, self._options, style, tuning)
        self._worker.sustained_s = settings.alarms.sustained_s
        self._player = Player(self._replay, self._intake, self._worker) if self._replay else None
        self.recording: Recordings = Recordings(self._intake, self._worker, self._manager)
        self._publishing: Publishing | None = None
        self.marks = Marks(self.moment_s, self._stored_marks)
        self.marks.keepers.append(self.recording.note_mark)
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
            session.marks.keepers.append(session.file_study.keep)
        return session

    def start(self) -> None:
        if not self._is_started:
            self._is_started = True
            self._worker.stepper.start()

    def stop(self) -> None:
        """Stop the source, settle the last beats and close the recording."""
        self.ask_to_stop()
        self._intake.join()
        self._worker.stepper.stop()
        self.recording.close()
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
        self.recording.set_identity(identity)

    @property
    def is_replay(self) -> bool:
        """Of a file, or the demo."""
        return self._replay is not None

    @property
    def is_file(self) -> bool:
        return self._intake.is_file

    # What there is to show

    def snapshot(self) -> Snapshot:
        # What says that something is over is read first, so that all that belongs to it follows.
        playback = self._player.status(self._may_seek) if self._player else None
        run, link, is_stalled = (
            self._worker.shown,
            self._intake.link,
            self._worker.stepper.is_stalled,
        )
        is_over = self._is_stopped or bool(
            run and run.finished and not (playback and playback.seeking)
        )
        position_s, recording = run.position_s() if run else 0.0, self.recording.shown
        # Judged by the onlooker, since a thread that hangs cannot say so.
        self._manager.set("analysis_stalled", BLIND if is_stalled else None, self._worker.now_s)
        alarms = self._manager.state()
        state, message = self._state(run, link, alarms, is_over)
        is_blind = is_stalled or state in ("lost", "failed")
        readings = run.analysis.latest.readings if run and not is_blind else Readings()
        if alarms.in_danger and readings.check:
            readings = replace(readings, check=None)
        elif self.is_file and readings.check:  # it is too late to touch an electrode
            readings = replace(readings, check=replace(readings.check, advice=()))
        missed, publishing = run.leg.cursor.missed + run.unanalysed if run else 0, self._publishing
        return Snapshot(
            name=self.name,
            state=state,
            message=message,
            info=run.leg.info if run else None,
            position_s=position_s,
            elapsed_s=self._elapsed_s(),
            readings=readings,
            alarms=alarms,
            display=self._display(run, readings),
            link=link,
            playback=playback,
            recording=recording,
            published_as=publishing.name if publishing and not publishing.error else None,
            budget_share=self._worker.stepper.budget.share,
            lost_samples=(link.lost_samples if link else 0) + missed,
            warnings=self._warnings(link),
            is_file=self.is_file,
        )

    def trace(self, seconds: float, end_s: float | None = None) -> Trace | None:
        """Up to TRACE_S seconds that end at `end_s`, or where the sweep stands now."""
        if (run := self._worker.shown) is None:
            return None
        trace = run.analysis.traces.trace(seconds, run.position_s() if end_s is None else end_s)
        marks, reference = self.marks.in_order, self._surveyor.reference if self._surveyor else ()
        if marks or reference:
            return replace(trace, marks=within(marks, trace), reference=within(reference, trace))
        return trace

    def sweep_position(self) -> tuple[int, float]:
        """The epoch and the end of the trace that `trace` would give, at a fraction of its cost."""
        run = self._worker.shown
        return (run.analysis.traces.epoch, run.position_s()) if run else (0, 0.0)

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
        return replace(overview, marks=self.marks.in_order) if self.marks.dropped else overview

    def moment_s(self, ago_s: float = 0.0) -> float:
        """The time in the signal of what happened `ago_s` seconds ago on the clock."""
        if self._player:
            return self._player.moment_s(ago_s)
        return self._intake.clock.signal_s(time.monotonic() - ago_s)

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
        if attention == "setup":
            WARM_UP.check_before_measuring()
        is_tile = attention == "tile"
        self._worker.stepper.is_on_rounds, self._intake.wakes_on_write = is_tile, not is_tile
        if self._replay:
            self._replay.tick_s = _TILE_TICK_S if is_tile else TICK_S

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

    # Publishing

    def publish(self, name: str) -> None:
        """Send the leads, beats and quality by Lab Streaming Layer. Call it before `start`."""
        self._publishing = publishing = Publishing(name)

        def send(info: StreamInfo, block: FloatArray, results: Results) -> None:
            publishing.write(info, block, results)
            if publishing.error:
                self._manager.set("publishing_failed", publishing.error, self._worker.now_s)

        self.listen(send)

    @property
    def _may_seek(self) -> bool:
        """Neither a recording nor a published stream can jump."""
        return not (self.recording.is_under_way or self._publishing)

    @property
    def _surveyor(self) -> Surveyor | None:
        return self._player.surveyor if self._player else None

    def _stored_marks(self) -> tuple[Mark, ...]:
        return self._surveyor.overview.marks if self._surveyor else ()

    def _take_strip(self) -> Trace | None:
        run = self._worker.shown
        strip = run.judged.traces.trace(STRIP_S, run.judged.now_s, plain=True) if run else None
        if strip is None or not len(strip.samples):
            return None
        return replace(strip, samples=strip.samples.astype("f4"))  # it is kept, and only drawn

    def _restyle(self, style: Style) -> None:
        self._worker.style = style
        self._intake.wake.set()

    def _elapsed_s(self) -> float:
        """A fast replay is there for its analysis, so its time begins once that is compiled."""
        since, armed_at = self._intake.started_at, self._worker.armed_at
        if since is not None and self._replay and self._replay.speed > 1:
            since = armed_at and max(since, armed_at)
        return 0.0 if since is None else time.monotonic() - since

    def _state(
        self, run: Run | None, link: LinkStatus | None, alarms: Alarms, is_over: bool
    ) -> tuple[State, str]:
        """A failure is read from its alarm, so that neither is ever seen without the other."""
        if failure := alarms.technical_of("source_failed"):
            return "failed", failure.detail
        if is_over:
            return "ended", ""
        if loss := alarms.technical_of("link_lost"):
            return "lost", loss.detail.removesuffix(BLIND).strip()
        if self._intake.started_at is None:
            return "starting", "Starting."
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
        notes += self.marks.warnings()
        if run := self._worker.shown:
            notes += run.analysis.warnings
        if link and link.warning:
            notes.append(link.warning)
        notes += self.recording.warnings()
        if self._surveyor and self._surveyor.overview.error:
            notes.append(self._surveyor.overview.error)
        if self.file_study and self.file_study.problem:
            notes.append(self.file_study.problem)
        return tuple(notes)
