"""What the timeline shows: the whole of a file, or else the last minutes."""

import math
from functools import lru_cache

from leadwatch.dsp.results import Event
from leadwatch.monitor.dashboard.panels.timeline_drawing import Episode, Period
from leadwatch.monitor.live.alarm_kinds import KINDS, title_of
from leadwatch.monitor.live.session import Session
from leadwatch.monitor.live.snapshot import Snapshot
from leadwatch.monitor.words import clock

_LEAST_S, _GROWTH_S = 30, 30


def period_of(session: Session, snapshot: Snapshot) -> Period:
    leads = snapshot.info.leads if snapshot.info else ()
    # The overview begins after the first trace, so that it cannot delay it.
    overview = session.overview() if snapshot.info else None
    if overview and overview.duration_s:
        title = f"WHOLE RECORDING · {clock(overview.duration_s)}"
        if overview.error:
            title += " · the analysis stopped short"
        elif overview.progress < 1:
            title += f" · analysing, {int(100 * overview.progress)} %"
        return Period(
            title=title,
            end_s=overview.duration_s,
            leads=leads,
            trends=overview.trends,
            episodes=_episodes(overview.events),
            marks=overview.marks,
            seekable=snapshot.playback is not None and snapshot.playback.seekable,
        )
    trends = session.trends()
    start_s, end_s = (trends.start_s, trends.end_s) if trends else (0.0, 0.0)
    length_s = max(_GROWTH_S * math.ceil((end_s - start_s) / _GROWTH_S), _LEAST_S)
    return Period(
        title="QUALITY OVER TIME",
        start_s=start_s,
        end_s=start_s + length_s,
        leads=leads,
        trends=trends,
        episodes=tuple(
            Episode(alarm.start_s, alarm.end_s or end_s, alarm.title, alarm.priority)
            for alarm in snapshot.alarms.history
        ),
        marks=session.marks.in_order,
    )


@lru_cache(maxsize=1)  # a day has thousands, and they seldom change
def _episodes(events: tuple[Event, ...]) -> tuple[Episode, ...]:
    return tuple(
        Episode(
            event.start_s,
            event.end_s or event.start_s,
            f"{title_of(event.kind)} {event.detail}",
            KINDS[event.kind].priority if event.kind in KINDS else None,
        )
        for event in events
    )
