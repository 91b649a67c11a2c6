"""Studies of beats that a test spells out, with no signal behind them."""

import numpy as np

from leadwatch.drivers.stream import StreamInfo
from leadwatch.dsp.options import AlarmLimits
from leadwatch.monitor.holter.beats import BEAT
from leadwatch.monitor.holter.found import NO_LEAD, Episode, Found, stretch_type, strip_type
from leadwatch.monitor.holter.journal import Journal
from leadwatch.monitor.holter.study import Study


def made_up(classes, rr_s=1.0, events=(), blind_s=None, rhythm="sinus"):
    """The first beat is at 1 s. Each class has a morphology of its own: its place in NSVPQ."""
    steps_s = np.broadcast_to(rr_s, len(classes) - 1)
    beats = np.zeros(len(classes), BEAT)
    beats["time_s"] = beats["reported_s"] = np.cumsum([1, *steps_s])
    beats["rr_ms"] = np.append(np.nan, 1000 * steps_s)
    beats["beat_class"], beats["trusted"] = list(classes), True
    beats["morphology"] = ["NSVPQ".index(each) for each in classes]
    duration_s = float(np.ceil(beats["time_s"][-1] + 1))
    start_s, end_s = blind_s or (0, 0)
    stretches = [(0, start_s, 0, 0), (start_s, end_s, NO_LEAD, 3), (end_s, duration_s, 0, 0)]
    found = Found(
        info=StreamInfo(
            name="made up", format="", fs_hz=250, leads=("II",), sample_count=int(250 * duration_s)
        ),
        limits=AlarmLimits(),
        summary={"complete": True, "rhythm": rhythm, "measurements_missing": {}, "warnings": []},
        beats=beats,
        events=tuple(Episode(start, end, end, kind) for kind, start, end in events),
        marks=(),
        stretches=np.array([each for each in stretches if each[1] > each[0]], stretch_type(1)),
        strips=np.zeros(0, strip_type(1)),
    )
    return Study(Journal(None, found))


def classes_of(study):
    return "".join(study.view.beats["beat_class"])


def events_of(study, *kinds):
    events = study.view.events_of(*kinds) if kinds else study.view.events
    return [(each.kind, round(each.start_s, 3), round(each.end_s, 3)) for each in events]
