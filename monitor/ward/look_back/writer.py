"""Writes one patient's stay as it goes on, and drops what has grown too old."""

import shutil
import sqlite3
import time
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from leadwatch.drivers.stream import StreamInfo
from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.results import Results
from leadwatch.monitor.live.session import Session
from leadwatch.monitor.live.snapshot import Alarm
from leadwatch.monitor.live.trends import TrendBuilder
from leadwatch.monitor.ward import database
from leadwatch.monitor.ward.look_back import layout
from leadwatch.monitor.ward.look_back.layout import LONGEST_CHUNK_S, TREND_ROW_S, About

WRITE_EVERY_S = 4  # of signal; as much as a crash can lose
MOST_WAITING_BYTES = 16 * 2**20  # for a disk that stalls; beyond it the look back gets a gap
RESERVE_BYTES = 256 * 2**20  # left free for recordings and the alarm log
_RESULTS_BYTES = 1024  # roughly, with the objects around a block
_TRENDS_SETTLE_S = 20  # a second's quality is known some time after its samples
_DRIFT_SHOWS_S = 600  # over less, a late packet looks like a slow crystal
_MOST_DRIFT = 0.05  # more is a clock that was set, or analysis that is catching up
_TREND_BINS = 3 * TREND_ROW_S  # a minute that has yet to settle, one since, and one begun


class _Piece(NamedTuple):
    first_sample: int
    block: FloatArray | None  # None where all of it is missing
    results: Results
    size_bytes: int


class StayWriter:
    """The analysis hands things over and never waits. One other thread calls the methods."""

    def __init__(self, session: Session, folder: Path, kept_s: float) -> None:
        self.path = folder / f"{session.key}{layout.SUFFIX}"
        self.has_written = False
        self.has_gap = False  # because the disk was too slow
        self._session, self._kept_s = session, kept_s
        self._pieces: deque[_Piece] = deque()
        self._alarms: dict[int, Alarm] = {}
        # Each count has one thread that changes it, so neither needs a lock.
        self._given_bytes = self._taken_bytes = 0
        self._info: StreamInfo | None = None
        self._started_at, self._stretch = 0.0, 1.0
        self._first_sample = self._end_sample = self._written_sample = 0
        self._written_at = 0.0
        self._marks_written = session.marks.dropped
        self._trends: TrendBuilder | None = None
        self._rated_s = self._trended_s = 0.0
        self._connection: sqlite3.Connection | None = None
        session.listen(self._take)
        session.follow_alarms(self._take_alarm)

    @property
    def waiting_bytes(self) -> int:
        return self._given_bytes - self._taken_bytes

    @property
    def is_due(self) -> bool:
        if self._info is None:
            return False
        waiting_s = (self._end_sample - self._written_sample) / self._info.fs_hz
        is_stale = time.monotonic() - self._written_at >= WRITE_EVERY_S
        has_news = (
            self._pieces or self._alarms or self._session.marks.dropped is not self._marks_written
        )
        return waiting_s >= WRITE_EVERY_S or (is_stale and bool(has_news))

    def write(self) -> None:
        """Store all that waits. Raises LeadwatchError; those samples are then a gap."""
        if (info := self._info) is None:
            return
        self._written_sample, self._written_at = self._end_sample, time.monotonic()
        pieces = [self._pieces.popleft() for _ in range(len(self._pieces))]
        self._taken_bytes += sum(piece.size_bytes for piece in pieces)
        alarms, marks = self._alarms.copy(), self._session.marks.dropped
        new_marks = () if marks is self._marks_written else {*marks} - {*self._marks_written}
        with database.explaining(self.path):
            if self._connection is None:
                self.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            if shutil.disk_usage(self.path.parent).free < RESERVE_BYTES:
                raise database.disk_full(self.path)
            if self._connection is None:
                self._connection = database.open_for_writing(self.path, layout.SCHEMA)
            with self._connection as connection:
                about = self._about(info)
                connection.execute(
                    "INSERT OR REPLACE INTO about VALUES (1, ?)", (about.model_dump_json(),)
                )
                if about.first_sample > self._first_sample:
                    _drop_the_oldest(connection, about)  # first, so that its room is used again
                for table, columns, rows in (
                    ("samples", 3, _chunks(pieces, info)),
                    ("trends", 2, self._trend_rows(pieces, info)),
                    ("beats", 2, _beats(pieces)),
                    ("alarms", 7, map(_alarm_row, alarms.values())),
                    ("marks", 2, [(mark.time_s, mark.text) for mark in new_marks]),
                ):
                    places = ", ".join("?" * columns)
                    connection.executemany(f"REPLACE INTO {table} VALUES ({places})", rows)
        self.has_written, self._marks_written = True, marks
        for number, alarm in alarms.items():
            if (newest := self._alarms.pop(number)) is not alarm:  # it has changed meanwhile
                self._alarms.setdefault(number, newest)

    def close(self) -> None:
        if self._connection:
            self._connection.close()
            self._connection = None

    def _take(self, info: StreamInfo, block: FloatArray, results: Results) -> None:
        end = self._session.analysed_samples
        first = end - len(block)
        if self._info is None:
            self._first_sample = self._written_sample = self._end_sample = first
            self._started_at = time.time() - end / info.fs_hz
            self._info = info
        if end > _DRIFT_SHOWS_S * info.fs_hz and not self._session.is_replay:
            stretch = (time.time() - self._started_at) / (end / info.fs_hz)
            self._stretch = stretch if abs(stretch - 1) < _MOST_DRIFT else self._stretch
        is_missing = not len(block) or (np.isnan(block[0, 0]) and np.isnan(block).all())
        size_bytes = _RESULTS_BYTES + (0 if is_missing else block.nbytes)
        if self.waiting_bytes + size_bytes > MOST_WAITING_BYTES:
            self.has_gap = True
        else:
            self._given_bytes += size_bytes
            self._pieces.append(_Piece(first, None if is_missing else block, results, size_bytes))
        self._end_sample = end

    def _take_alarm(self, alarm: Alarm) -> None:
        self._alarms[alarm.number] = replace(alarm, strip=None)  # the stay has its samples

    def _about(self, info: StreamInfo) -> About:
        session, end = self._session, self._written_sample
        return About(
            name=session.identity.name,
            bed=session.identity.bed,
            source=session.source_name,
            fs_hz=info.fs_hz,
            leads=info.leads,
            unit=info.unit,
            step=info.step,
            bits=info.bits,
            band_hz=info.band_hz,
            mains_hz=session.mains_hz,
            alarm_settings=session.settings.alarms.model_dump(),
            started_at=self._started_at,
            stretch=self._stretch,
            written_at=time.time(),
            kept_s=self._kept_s,
            first_sample=max(self._first_sample, end - round(self._kept_s * info.fs_hz)),
            end_sample=end,
        )

    def _trend_rows(self, pieces: list[_Piece], info: StreamInfo) -> Iterator[tuple[int, bytes]]:
        """Each minute that the pieces touch, whole; a later row replaces an earlier one."""
        for piece in pieces:
            if piece.results.rates:  # on a first start they come long after their samples
                self._rated_s = piece.results.rates[-1].time_s
            now_s = self._rated_s
            if self._trends is None:
                start_s = piece.first_sample / info.fs_hz // TREND_ROW_S * TREND_ROW_S
                self._trends = TrendBuilder(info.leads, _TREND_BINS, sliding=True, start_s=start_s)
            self._trends.add(piece.results)
            if piece is not pieces[-1] and now_s < self._trended_s + TREND_ROW_S:
                continue
            trends = self._trends.trends()
            rows = np.empty(len(trends.rate_bpm), layout.trend_row(len(info.leads)))
            for name in rows.dtype.names or ():
                rows[name] = getattr(trends, name)
            origin_s, since_s = int(trends.start_s), int(self._trended_s) - _TRENDS_SETTLE_S
            whole_s = origin_s + -origin_s % TREND_ROW_S  # where the first whole minute begins
            for first_s in range(whole_s, int(trends.end_s), TREND_ROW_S):
                if first_s + TREND_ROW_S > since_s:
                    yield first_s, rows[first_s - origin_s :][:TREND_ROW_S].tobytes()
            self._trended_s = now_s


def _chunks(pieces: list[_Piece], info: StreamInfo) -> Iterator[tuple[int, float, bytes]]:
    size = int(LONGEST_CHUNK_S * info.fs_hz)
    runs: list[tuple[int, list[FloatArray]]] = []
    end = -1
    for piece in pieces:
        if piece.block is not None:
            # Joined no further than one chunk: large arrays that come and go scatter the heap.
            if piece.first_sample != end or end + len(piece.block) - runs[-1][0] > size:
                runs.append((piece.first_sample, []))
            runs[-1][1].append(piece.block)
            end = piece.first_sample + len(piece.block)
    for first, blocks in runs:
        yield first, *layout.pack(np.concatenate(blocks), info.step, info.unit == "mV")


def _beats(pieces: list[_Piece]) -> Iterator[tuple[int, str]]:
    for piece in pieces:
        for beat in piece.results.beats:
            yield round(1000 * beat.time_s), beat.beat_class


def _alarm_row(alarm: Alarm) -> tuple[object, ...]:
    what = alarm.number, alarm.title, alarm.priority, alarm.detail
    return *what, alarm.start_s, alarm.end_s, alarm.acknowledged


def _drop_the_oldest(connection: sqlite3.Connection, about: About) -> None:
    first_s = about.first_sample / about.fs_hz
    for rule, limit in (
        ("samples WHERE first", about.first_sample - LONGEST_CHUNK_S * about.fs_hz),
        ("trends WHERE first_s", first_s - TREND_ROW_S),
        ("beats WHERE time_ms", 1000 * first_s),
        ("marks WHERE time_s", first_s),
        ("alarms WHERE end_s", first_s),
    ):
        connection.execute(f"DELETE FROM {rule} < ?", (limit,))
