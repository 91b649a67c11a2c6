"""What was found, as the named runs of bytes that a store holds."""

import json
from dataclasses import asdict, astuple, fields
from datetime import datetime
from typing import Any, TypeVar

import numpy as np

from leadwatch.drivers.stream import CartMeasurements, Mark, Overrides, StreamInfo
from leadwatch.dsp.options import AlarmLimits
from leadwatch.dsp.results import Borders, MedianComplex
from leadwatch.monitor.holter.beats import BEAT
from leadwatch.monitor.holter.found import CleanestStrip, Episode, Found, stretch_type, strip_type
from leadwatch.monitor.holter.origin import Origin, Probe

Parts = dict[str, bytes | memoryview]
_Kind = TypeVar("_Kind")
# Only these are stored: a later field of StreamInfo may hold a patient's name.
_INFO = (
    "name",
    "format",
    "fs_hz",
    "leads",
    "unit",
    "sample_count",
    "step",
    "bits",
    "skipped",
    "band_hz",
)


def encode(found: Found) -> Parts:
    info, cleanest = found.info, found.cleanest
    recording = {
        "info": {name: getattr(info, name) for name in _INFO},
        "cart": info.cart and asdict(info.cart),
        "start": info.start and info.start.isoformat(),
        "origin": found.origin and asdict(found.origin),
        "probes": found.probes,
    }
    findings = {
        "limits": vars(found.limits),
        "summary": found.summary,
        "events": [(e.start_s, e.end_s, e.reported_s, e.kind, e.detail) for e in found.events],
        "marks": [(mark.time_s, mark.text, mark.duration_s) for mark in found.marks],
        "rhythms": found.rhythms,
        "has_rhythm": found.has_rhythm,
        "patient": found.patient,
        "bed": found.bed,
        "cleanest": cleanest
        and (
            cleanest.start_s,
            cleanest.end_s,
            cleanest.median.beat_count,
            astuple(cleanest.borders),
        ),
    }
    parts: Parts = {"recording": _json(recording), "findings": _json(findings)}
    for name in ("beats", "stretches", "strips"):
        parts[name] = getattr(found, name).view(np.uint8).data
    if cleanest:
        columns = np.column_stack([cleanest.median.time_s, cleanest.median.samples])
        parts["median"] = columns.astype("<f8").tobytes()
    return parts


def decode_recording(
    part: bytes | memoryview,
) -> tuple[StreamInfo, Origin | None, tuple[Probe, ...]]:
    recording = json.loads(bytes(part))
    start = recording["start"] and datetime.fromisoformat(recording["start"])
    origin = recording["origin"] and decode_origin(recording["origin"])
    probes = tuple(Probe(*each) for each in recording["probes"])
    cart = recording["cart"] and _made(CartMeasurements, recording["cart"])
    return _made(StreamInfo, recording["info"] | {"start": start, "cart": cart}), origin, probes


def decode_origin(origin: dict[str, Any]) -> Origin:
    return _made(Origin, origin | {"overrides": _made(Overrides, origin["overrides"])})


def decode(parts: Parts) -> Found:
    info, origin, probes = decode_recording(parts["recording"])
    findings, cleanest = json.loads(bytes(parts["findings"])), None
    if findings["cleanest"]:
        start_s, end_s, beat_count, borders = findings["cleanest"]
        columns = np.frombuffer(parts["median"], "<f8").reshape(-1, 1 + len(info.leads))
        median = MedianComplex(columns[:, 0], columns[:, 1:], beat_count)
        cleanest = CleanestStrip(start_s, end_s, median, Borders(*borders))
    return Found(
        info=info,
        limits=_made(AlarmLimits, findings["limits"]),
        summary=findings["summary"],
        beats=np.frombuffer(parts["beats"], BEAT),
        events=tuple(Episode(*each) for each in findings["events"]),
        marks=tuple(Mark(*each) for each in findings["marks"]),
        stretches=np.frombuffer(parts["stretches"], stretch_type(len(info.leads))),
        strips=np.frombuffer(parts["strips"], strip_type(len(info.leads))),
        rhythms=tuple((time_s, rhythm) for time_s, rhythm in findings["rhythms"]),
        cleanest=cleanest,
        origin=origin,
        probes=probes,
        has_rhythm=findings["has_rhythm"],
        patient=findings["patient"],
        bed=findings["bed"],
    )


def _json(value: Any) -> bytes:
    return json.dumps(value, default=lambda number: number.item()).encode()


def _made(kind: type[_Kind], values: dict[str, Any]) -> _Kind:
    """A dataclass from JSON, where tuples have become lists."""
    names = {each.name for each in fields(kind)} & values.keys()  # type: ignore[arg-type]
    return kind(
        **{n: tuple(values[n]) if isinstance(values[n], list) else values[n] for n in names}
    )
