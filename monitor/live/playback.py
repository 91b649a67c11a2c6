"""Where a replay stands, and how it is moved."""

import math

from leadwatch.drivers.replay import Replay
from leadwatch.dsp.options import Options
from leadwatch.monitor.live.file_study import FileStudy
from leadwatch.monitor.live.intake import Intake
from leadwatch.monitor.live.overview import Surveyor
from leadwatch.monitor.live.snapshot import Playback
from leadwatch.monitor.live.worker import Worker


class Player:
    def __init__(self, replay: Replay, intake: Intake, worker: Worker) -> None:
        self.replay = replay
        self._intake = intake
        self._worker = worker
        self._sought_s = 0.0
        self.surveyor: Surveyor | None = None

    def status(self, may_seek: bool) -> Playback:
        return Playback(
            speed=self.replay.speed,
            paused=self.replay.paused,
            seekable=self.replay.seekable and may_seek,
            seeking=self._worker.is_seeking,
            duration_s=self._duration_s(),
        )

    def seek(self, time_s: float) -> None:
        if not self.replay.seekable or not math.isfinite(time_s):
            return
        last_s = self._duration_s() or math.inf
        self._sought_s = min(max(time_s, 0), last_s)
        head_s = min(self._sought_s + self._delay_s(), last_s)
        self._intake.seek(round(head_s * self.replay.reader.info.fs_hz))

    def step(self, seconds: float) -> None:
        self.replay.paused = True
        is_seeking, run = self._worker.is_seeking, self._worker.shown
        self.seek((run.position_s() if run and not is_seeking else self._sought_s) + seconds)

    def moment_s(self, ago_s: float) -> float:
        """Where the sweep stood `ago_s` seconds ago on the clock."""
        run, speed = self._worker.shown, 0.0 if self.replay.paused else self.replay.pace
        return max(run.position_s() - ago_s * speed, 0.0) if run else 0.0

    def survey(self, options: Options, study: FileStudy | None) -> Surveyor | None:
        """The overview's maker, begun afresh if the options have changed; None for the demo."""
        if self.replay.seekable and (self.surveyor is None or self.surveyor.options != options):
            if self.surveyor:
                self.surveyor.stop()
            reader = self.replay.reader
            self.surveyor = Surveyor(reader, options, study)
        return self.surveyor

    def _delay_s(self) -> float:
        """By which the trace will lag the analysis."""
        if not self._worker.style.denoise:
            return 0.0
        from leadwatch.dsp.denoise.denoiser import DELAY_S  # few sessions need the wavelets

        return DELAY_S

    def _duration_s(self) -> float | None:
        info = self.replay.reader.info
        if info.sample_count is not None:
            return info.sample_count / info.fs_hz
        return self.surveyor.overview.duration_s if self.surveyor else None
