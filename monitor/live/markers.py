"""Carries the markers of an LSL stream into sessions."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from threading import Event, Thread

from leadwatch.monitor.live.faults import explain
from leadwatch.monitor.live.session import Session

STOP_WAIT_S = 2.0


@contextmanager
def marking_from(spec: str | None, sessions: Sequence[Session]) -> Iterator[None]:
    """Meanwhile each marker of `lsl:NAME` is a mark in every session. None does nothing."""
    if spec is None:
        yield
        return
    from leadwatch.drivers.lsl_markers import MarkerStream

    def take(text: str, age_s: float) -> None:
        for session in sessions:
            session.marks.drop(text, session.moment_s(age_s))

    def warn(warning: str) -> None:
        for session in sessions:
            session.marks.stream_warning = warning

    def listen() -> None:
        try:
            stream.run(stop)
        except Exception as error:
            warn(explain(error, "Reading the marker stream"))

    stream, stop = MarkerStream(spec.removeprefix("lsl:"), take, warn), Event()
    thread = Thread(target=listen, name="markers", daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join(STOP_WAIT_S)
