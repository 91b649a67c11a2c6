"""What is sent to viewers. Each part is made once a tick, however many viewers there are."""

import base64
import json
import math
import time
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.signal.display import band_range
from leadwatch.monitor.live.session import Session
from leadwatch.monitor.live.snapshot import Snapshot, Trace
from leadwatch.monitor.live.thinning import thin
from leadwatch.monitor.ward.ward import Ward
from leadwatch.monitor.web.patients import describe

TICK_S = 0.2
BACKLOG_S = 20  # sent with a new trace: the width of a wall screen at 25 mm/s
_PAIRS_PER_S = 125  # of lowest and highest points; a little over one to a pixel
_LARGEST = 1e30  # of what single precision holds


class _Place(NamedTuple):
    """How far a viewer has been sent a patient's trace."""

    epoch: int
    columns: tuple[int, ...]
    end_sample: int


@dataclass
class Viewer:
    """All that is held for one page."""

    opened: str = ""  # the key of the patient whose every lead it shows; else it shows the ward
    places: dict[str, _Place] = field(default_factory=dict)


class Frames:
    """Used by the server's thread alone."""

    def __init__(self, ward: Ward) -> None:
        self._ward = ward
        self._tick = -1
        self._snapshots: dict[Session, Snapshot] = {}
        self._patients = "[]"
        self._best_columns: dict[Session, int] = {}  # or the last that was best
        self._pieces: dict[tuple[str, tuple[int, ...], _Place | None], tuple[str, _Place]] = {}

    def patients(self) -> str:
        """A JSON list, in the order of the sources."""
        self._refresh()
        return self._patients

    def frame_for(self, viewer: Viewer) -> str:
        """Every patient's state, and the samples that `viewer` has not had."""
        self._refresh()
        opened = [each for each in self._snapshots if each.key == viewer.opened]
        if len(self._snapshots) == 1:
            opened = list(self._snapshots)
        pieces, places = [], {}
        for session in opened or self._snapshots:
            if (info := self._snapshots[session].info) is None:
                continue
            columns = tuple(range(len(info.leads))) if opened else (self._best_columns[session],)
            wanted = session.key, columns, viewer.places.get(session.key)
            if wanted not in self._pieces:
                self._pieces[wanted] = _piece(session, self._snapshots[session], *wanted[1:])
            piece, places[session.key] = self._pieces[wanted]
            pieces.append(piece)
        viewer.places = places
        about = {
            "clock": f"{datetime.now():%H:%M:%S}",
            "notices": self._ward.notices,
            "opened": opened[0].key if opened else None,
        }
        traces = ",".join(pieces)
        return f'{{"ward":{json.dumps(about)},"patients":{self._patients},"traces":[{traces}]}}'

    def _refresh(self) -> None:
        tick = int(time.monotonic() / TICK_S)
        if tick == self._tick:
            return
        self._snapshots = {session: session.snapshot() for session in self._ward.sessions}
        self._patients = json.dumps([describe(*pair) for pair in self._snapshots.items()])
        self._best_columns = {each: self._best_column(each) for each in self._snapshots}
        self._pieces, self._tick = {}, tick  # last, so that a failure leaves nothing stale to send

    def _best_column(self, session: Session) -> int:
        column = self._snapshots[session].best_column
        return self._best_columns.get(session, 0) if column is None else column


def until_next_tick_s() -> float:
    return TICK_S - time.monotonic() % TICK_S + 0.001  # a timer may fire a little early


def _piece(
    session: Session, snapshot: Snapshot, columns: tuple[int, ...], had: _Place | None
) -> tuple[str, _Place]:
    assert snapshot.info is not None
    fs_hz, end_s = snapshot.info.fs_hz, snapshot.position_s
    stride = max(round(fs_hz / _PAIRS_PER_S), 1)
    stop = round(end_s * fs_hz) // stride * stride

    def since(first: int) -> Trace:
        trace = session.trace((stop - first) / fs_hz, stop / fs_hz)
        assert trace is not None
        return trace

    oldest = max(stop - math.ceil(BACKLOG_S * fs_hz / stride) * stride, 0)
    trace = since(had.end_sample) if had and oldest <= had.end_sample <= stop else None
    goes_on = trace is not None and had == (trace.epoch, columns, trace.first_sample)
    if trace is None or not goes_on:
        trace = since(oldest)
    skipped = -trace.first_sample % stride
    points = _extremes(trace.samples[skipped:, columns[0] : columns[-1] + 1], stride)
    first = (trace.first_sample + skipped) // stride
    piece = {
        "id": session.key,
        "restart": not goes_on,
        "columns": columns,
        "points_per_s": 2 * fs_hz / stride,
        "first": 2 * first,
        "points": base64.b64encode(
            points.clip(-_LARGEST, _LARGEST).astype("<f4").tobytes()
        ).decode(),
        "treatment": _treatment(trace),
    }
    return json.dumps(piece), _Place(trace.epoch, columns, (first + len(points) // 2) * stride)


def _extremes(samples: FloatArray, stride: int) -> FloatArray:
    """The lowest and highest of each `stride` samples, so that no QRS loses its peak."""
    _, points = thin(samples[: len(samples) // stride * stride], stride)
    return points if stride > 1 else points.repeat(2, axis=0)


def _treatment(trace: Trace) -> list[str]:
    """The filter, and then anything else that has been done to the trace."""
    said = [band_range(trace.band)]
    said += ["denoised"] if trace.denoised else []
    return said + ([f"{trace.correction} swap corrected"] if trace.correction else [])
