"""Carries samples from the ring to a file, in a thread that a slow disk may hold up freely."""

from collections import deque
from collections.abc import Callable
from datetime import datetime, timedelta
from pathlib import Path
from threading import Event, Thread

from leadwatch.drivers.recording.file import check_new
from leadwatch.drivers.recording.identity import Identity
from leadwatch.drivers.recording.writer import RecordingWriter
from leadwatch.drivers.ring import Cursor
from leadwatch.drivers.stream import Mark
from leadwatch.monitor.live.faults import explain
from leadwatch.monitor.live.intake import Intake, Leg
from leadwatch.monitor.live.snapshot import Recording

POLL_S = 0.1
MOST_READ_S = 30
RUSHED_S = 5  # with more than this at a time, a fast replay may be waiting for room
STOP_WAIT_S = 30


class Recorder:
    """Records from the present sample, or from the first if the source has yet to begin."""

    def __init__(
        self,
        intake: Intake,
        path: Path,
        longest_s: float | None,
        on_failure: Callable[[str], None],
        identity: Identity,
    ) -> None:
        check_new(path)
        self.identity = identity  # may be changed while it records
        self._intake = intake
        self._path = path
        self._longest_s = longest_s
        self._on_failure = on_failure
        self._notes: deque[Mark] = deque()
        self._writer: RecordingWriter | None = None
        self._error = ""
        self._missed = 0
        self._last_sample: int | None = None
        self._stop = Event()
        self._place: tuple[Leg, Cursor] | None = None
        intake.when_begun(self._attach)
        self._thread = Thread(target=self._run, name=f"recorder {path.name}", daemon=True)

    def start(self) -> None:
        self._thread.start()

    @property
    def is_under_way(self) -> bool:
        return self._thread.is_alive() and not self._stop.is_set()

    @property
    def is_shown(self) -> bool:
        """A failure stays on the screen until the user stops the recording."""
        return self.is_under_way or (bool(self._error) and not self._stop.is_set())

    def status(self) -> Recording:
        writer = self._writer
        return Recording(
            path=writer.path if writer else self._path,
            duration_s=writer.stored_s if writer else 0.0,
            error=self._error,
        )

    def warnings(self) -> list[str]:
        notes, writer = [], self._writer
        if writer and self._path.suffix and writer.path != self._path:
            notes.append(
                f"16 bits cannot hold this signal, so the recording is {writer.path.name}."
            )
        if writer and writer.clipped_samples:
            remedy = " Record to a .bdf file." if writer.path.suffix.lower() == ".edf" else ""
            notes.append(f"Samples beyond the range of {writer.path.name} were clipped.{remedy}")
        if self._missed:
            notes.append("The disk was too slow, so the recording has a gap.")
        return notes

    def note(self, time_s: float, text: str) -> None:
        """`time_s` is on the source's clock."""
        if self.is_under_way:
            self._notes.append(Mark(time_s, text))

    def ask_to_stop(self) -> None:
        if self._place and not self._stop.is_set():
            self._last_sample = self._place[0].ring.head
        self._stop.set()

    def join(self) -> None:
        self._thread.join(STOP_WAIT_S)

    def _attach(self, leg: Leg, first_sample: int) -> None:
        self._place = leg, leg.ring.cursor(first_sample)

    def _run(self) -> None:
        while self._place is None:
            if self._stop.wait(POLL_S) and self._place is None:
                return
        leg, cursor = self._place
        try:
            self._record(leg, cursor)
        except Exception as error:
            sentence = explain(error, "Recording")
            self._on_failure(sentence)
            self._error = sentence  # last: whoever sees the failure must see its alarm too
        finally:
            leg.ring.release(cursor)

    def _record(self, leg: Leg, cursor: Cursor) -> None:
        fs_hz, first = leg.info.fs_hz, cursor.position
        began = leg.info.start or datetime.now() - timedelta(seconds=leg.ring.head / fs_hz)
        link = self._intake.link
        drifted_s = (link.drift_s or 0.0) if link and first else 0.0
        start = began + timedelta(seconds=first / fs_hz + drifted_s)
        self._writer = writer = RecordingWriter(self._path, leg.info, start)
        limit = None if self._longest_s is None else first + round(self._longest_s * fs_hz)
        was_renamed = False
        while True:
            is_last = self._stop.is_set()
            stop = min(at for at in (leg.ring.head, self._last_sample, limit) if at is not None)
            if self.identity != writer.identity:
                writer.identity, was_renamed = self.identity, writer.sample_count > 0
                _note_identity(writer)
            while self._notes:
                note = self._notes.popleft()
                if limit is None or note.time_s * fs_hz < limit:
                    writer.annotate(note.time_s - first / fs_hz, note.text)
            is_rushed = stop - cursor.position > RUSHED_S * fs_hz
            while cursor.position < stop:
                writer.write(cursor.read(min(stop - cursor.position, round(MOST_READ_S * fs_hz))))
            self._missed = cursor.missed
            if (
                (link := self._intake.link)
                and link.state == "streaming"
                and link.drift_s is not None
            ):
                writer.note_drift(link.drift_s - drifted_s)
            if is_last or cursor.position == limit:
                if was_renamed:  # where a reader looks for it
                    _note_identity(writer)
                writer.close()
                return
            self._stop.wait(POLL_S / 10 if is_rushed else POLL_S)


def _note_identity(writer: RecordingWriter) -> None:
    for text in writer.identity.annotations():
        writer.annotate(writer.stored_s, text)
