"""A patient as JSON: what /api/patients lists, and what the page shows."""

import math
from typing import Any

from leadwatch.dsp.results import Quality
from leadwatch.monitor.live.advice import notices_of
from leadwatch.monitor.live.session import Session
from leadwatch.monitor.live.snapshot import Alarm, Readings, Snapshot

Json = dict[str, Any]


def describe(session: Session, snapshot: Snapshot) -> Json:
    """The numbers of a source that is not streaming are its last, so they are left out."""
    readings = snapshot.readings if snapshot.state == "streaming" else Readings()
    shown, info = (*snapshot.alarms.rhythm, *snapshot.alarms.technical), snapshot.info
    limits, convention = session.settings.alarms, session.settings.display.electrode_convention
    return {
        "name": session.identity.name or session.source_name,
        "rate_bpm": _rounded(readings.rate_bpm, 1),
        "best_lead": readings.quality.best_lead if readings.quality else None,
        "alarms": [alarm.kind for alarm in shown if alarm.end_s is None or _is_held(alarm)],
        "id": session.key,
        "bed": session.identity.bed or None,
        "label": snapshot.name,
        "source": session.source_name,
        "state": snapshot.state,
        "message": snapshot.message,
        "replayed": session.is_replay,
        "recording": snapshot.recording is not None and not snapshot.recording.error,
        "battery_percent": snapshot.link.battery_percent if snapshot.link else None,
        "rhythm": readings.rhythm_words or None,
        "limits_bpm": [limits.bradycardia_bpm, limits.tachycardia_bpm],
        "unit": info.unit if info else None,
        "leads": [
            {"name": lead, **_quality(readings.quality, column)}
            for column, lead in enumerate(info.leads if info else ())
        ],
        "advice": [
            {"text": notice.text, "level": notice.level}
            for notice in notices_of(snapshot, convention, can_press_keys=False)
        ],
        "shown_alarms": [_alarm(alarm) for alarm in shown],
        "sounding": snapshot.alarms.sounding,
        "silenced": snapshot.alarms.silence_left_s is not None,
    }


def _is_held(alarm: Alarm) -> bool:
    """A life-threatening alarm that is over stays raised until someone has seen it."""
    return alarm.priority == "high" and not alarm.acknowledged


def _alarm(alarm: Alarm) -> Json:
    return {
        "number": alarm.number,
        "kind": alarm.kind,
        "title": alarm.title,
        "detail": alarm.detail,
        "priority": alarm.priority,
        "technical": alarm.technical,
        "raised_at": alarm.raised_at.astimezone().isoformat(timespec="seconds"),
        "ended": alarm.end_s is not None,
        "acknowledged": alarm.acknowledged,
    }


def _quality(quality: Quality | None, column: int) -> Json:
    if quality is None:
        return {"status": None, "cause": None, "snr_db": None}
    return {
        "status": quality.status[column],
        "cause": quality.cause[column],
        "snr_db": _rounded(float(quality.snr_db[column]), 1),
    }


def _rounded(value: float | None, decimals: int) -> float | None:
    return round(value, decimals) if value is not None and math.isfinite(value) else None
