"""Opens and closes the sessions of one command together."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from threading import Event

from leadwatch.drivers.recording.file import check_new
from leadwatch.drivers.stream import Overrides, Sink
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.live.session import Session
from leadwatch.monitor.settings import Settings

MOST_SOURCES = 64


class _Unopened:
    """Stands in for a source that could not be opened, so that its tile can say why."""

    def __init__(self, name: str, error: LeadwatchError) -> None:
        self.name = name
        self.error = error

    def run(self, sink: Sink, stop: Event) -> None:
        raise self.error


def open_sessions(
    specs: Sequence[str], settings: Settings, overrides: Overrides, speed: float
) -> list[Session]:
    """One source that fails leaves the others alone; only if all do is it an error."""
    if len(specs) > MOST_SOURCES:
        raise LeadwatchError(
            f"{len(specs)} sources are too many to watch: the limit is {MOST_SOURCES}. "
            "For many files, use `leadwatch analyze`."
        )
    sessions, errors = [], []
    for spec in specs:
        try:
            sessions.append(Session.open(spec, settings, overrides, speed))
        except LeadwatchError as error:
            errors.append(str(error))
            sessions.append(Session(_Unopened(Path(spec).name or spec, error), settings))
    if len(errors) == len(specs):
        raise LeadwatchError("\n".join(errors))
    return sessions


@contextmanager
def running(
    sessions: Sequence[Session], record_to: Path | None = None, publish_as: str | None = None
) -> Iterator[None]:
    """Several sources record to FILE-1, FILE-2 and so on, and are published likewise."""
    endings = [f"-{at + 1}" if len(sessions) > 1 else "" for at in range(len(sessions))]
    paths = []
    if record_to is not None:
        paths = [record_to.parent / f"{record_to.stem}{end}{record_to.suffix}" for end in endings]
    for path in paths:
        check_new(path)
    try:
        for at, session in enumerate(sessions):
            session.set_attention("tile" if len(sessions) > 1 else "full")
            if paths:
                session.start_recording(paths[at])
            if publish_as is not None:
                session.publish(publish_as + endings[at])
            session.start()
        yield
    finally:
        for session in sessions:
            session.ask_to_stop()
        for session in sessions:
            session.stop()
