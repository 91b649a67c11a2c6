"""What a command has to say once its sessions have stopped."""

import sys
from collections.abc import Sequence

from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.live.session import Session
from leadwatch.monitor.live.terminal.words import plain
from leadwatch.monitor.words import clock


def tell(sentence: str) -> None:
    """On standard error, so that it is seen though the table goes to a file."""
    print(plain(sentence), file=sys.stderr, flush=True)


def report_recordings(sessions: Sequence[Session]) -> None:
    for session in sessions:
        recording = session.recording.last
        if recording and recording.duration_s and not recording.error:
            print(plain(f"Recorded {clock(recording.duration_s)} to {recording.path}"))
        elif recording and not recording.error:
            tell(f"There was nothing to record, so {recording.path} was not made.")


def raise_failures(sessions: Sequence[Session], other: str = "") -> None:
    """So that the exit status says that a source, a recording, publishing or `other` failed."""
    failures = [failure for session in sessions for failure in _failures(session)]
    failures += [other] if other else []
    if failures:
        raise LeadwatchError("\n".join(map(plain, failures)))


def _failures(session: Session) -> list[str]:
    snapshot, recording = session.snapshot(), session.recording.last
    failures = [
        alarm.detail
        for alarm in snapshot.alarms.technical
        if alarm.kind in ("source_failed", "publishing_failed", "internal_error")
    ]
    if recording and recording.error:
        failures.append(recording.error)
    if not failures and snapshot.link and snapshot.info is None and snapshot.elapsed_s:
        failures.append(f"No samples came from {session.name}. {snapshot.link.message}".strip())
    return failures
