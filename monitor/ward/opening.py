"""Opens and starts the sessions of one command together."""

import os
from collections.abc import Sequence
from pathlib import Path
from threading import Event

from leadwatch.drivers.recording.file import check_new
from leadwatch.drivers.stream import Sink
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.live.session import Session
from leadwatch.monitor.settings import Settings
from leadwatch.monitor.ward.file import MOST_PATIENTS, Admission, check_beds
from leadwatch.monitor.ward.ward import Ward


class _Unopened:
    """Stands in for a source that could not be opened, so that its tile can say why."""

    def __init__(self, name: str, error: LeadwatchError) -> None:
        self.name = name
        self.error = error

    def run(self, sink: Sink, stop: Event) -> None:
        raise self.error


def open_sessions(
    admissions: Sequence[Admission], settings: Settings, speed: float = 1.0
) -> list[Session]:
    """Not yet started. One source that fails leaves the others alone; if all do, that is raised."""
    if len(admissions) > MOST_PATIENTS:
        raise LeadwatchError(
            f"{len(admissions)} sources are too many to watch: the limit is {MOST_PATIENTS}. "
            "For many files, use `leadwatch analyze`."
        )
    check_beds([each.identity for each in admissions])
    sessions, errors = [], []
    for each in admissions:
        own = settings.with_alarm_limits(**each.alarms)
        try:
            session = Session.open(each.spec, own, each.overrides, speed)
        except LeadwatchError as error:
            errors.append(error)
            session = Session(_Unopened(Path(each.spec).name or each.spec, error), own)
            session.spec, session.overrides = each.spec, each.overrides
        session.set_identity(each.identity)
        sessions.append(session)
    if len(errors) == len(admissions):
        raise errors[0] if len(errors) == 1 else LeadwatchError("\n".join(map(str, errors)))
    return sessions


def start_together(
    ward: Ward, sessions: Sequence[Session], record_to: Path | None, publish_as: str | None
) -> None:
    """Several sources record to FILE-1, FILE-2 and so on, or into a folder by their names.

    They are published likewise. Raises LeadwatchError, before any has started, for a bad name.
    """
    endings = [f"-{at + 1}" if len(sessions) > 1 else "" for at in range(len(sessions))]
    paths = []
    if record_to is not None and os.path.isdir(record_to):  # noqa: PTH112 (it never raises)
        ward.record_every_bed(record_to)
    elif record_to is not None:
        paths = [record_to.parent / f"{record_to.stem}{end}{record_to.suffix}" for end in endings]
    for path in paths:
        check_new(path)
    for at, session in enumerate(sessions):
        session.set_attention("tile" if len(sessions) > 1 else "full")
        if paths:
            session.recording.start(paths[at])
        if publish_as is not None:
            session.publish(publish_as + endings[at])
        ward.add(session)
