"""Reads a table in text as a stream, with its gaps."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, pairwise

import numpy as np

from leadwatch.drivers.formats.channels import Channel, select
from leadwatch.drivers.formats.choice import Choice
from leadwatch.drivers.formats.labels import Role, tidy
from leadwatch.drivers.formats.limits import BLOCK_VALUES, BREAK_S, MAX_GAP_S, check_duration
from leadwatch.drivers.formats.text.chunks import Lines
from leadwatch.drivers.formats.text.families import recognise_family
from leadwatch.drivers.formats.text.gaps import LOOK_AHEAD_S, Pace, find_gaps
from leadwatch.drivers.formats.text.kinds import keep_one_kind
from leadwatch.drivers.formats.text.rows import RowParser, Rows
from leadwatch.drivers.formats.text.rr_list import refuse_rr_list
from leadwatch.drivers.formats.text.sheet import Column, Sheet, read_sheet, set_aside_still_columns
from leadwatch.drivers.formats.text.table import find_table
from leadwatch.drivers.formats.text.timing import settle_timing
from leadwatch.drivers.stream import Mark, Overrides
from leadwatch.drivers.text_encoding import unreadable
from leadwatch.dsp.arrays import FloatArray, IntArray
from leadwatch.dsp.errors import LeadwatchError

_MAY_LIST_INTERVALS = ("text table", "PhysioZoo", "Polar Sensor Logger")
_COUNTED_AT_ONCE_BYTES = 4 * 2**20


@dataclass(frozen=True)
class _Place:
    """All that is needed to go on reading from the start of a chunk."""

    sample: int
    offset: int
    paces: tuple[Pace, ...]


@dataclass(frozen=True)
class _Stretch:
    """The samples from `first` to `stop`: `samples` at `places`, and gaps between them."""

    first: int
    stop: int
    samples: FloatArray
    places: IntArray | None  # None if there is no gap


class TextReader:
    marks: tuple[Mark, ...] = ()

    def __init__(self, lines: Lines, choice: Choice) -> None:
        self._path = path = lines.path
        self.warnings: list[str] = []
        overrides = choice.overrides
        other_kinds = keep_one_kind(lines, choice)
        sheet = _describe(lines, self.warnings)
        if sheet.format in _MAY_LIST_INTERVALS and not all(each.clock for each in sheet.columns):
            refuse_rr_list(lines, sheet, overrides)
        timing = settle_timing(sheet, overrides.fs_hz)
        set_aside_still_columns(sheet)
        signals = sheet.signals
        if not signals:
            raise LeadwatchError(
                f"{path.name} has columns of times or counters, but none of samples. "
                "Export the recording again with its ECG."
            )
        channels = [_channel(column, overrides) for column in signals]
        if timing.is_packed:
            channels = [replace(channels[0], label="", role=Role.ECG)]
        selection = select(path.name, channels, overrides)
        self.warnings += selection.warnings
        format = lines.format or sheet.format
        info = selection.describe(path.name, format, timing.fs_hz, None, timing.start)
        self.info = replace(info, skipped=info.skipped + other_kinds)

        chosen = [signals[at] for at in selection.columns]
        self._zeros = np.array([0 if overrides.unit else each.zero for each in chosen])
        self._missing = sheet.missing
        steps = [channels[at].step or 1 for at in selection.columns]
        self._factors = np.array(selection.factors) * steps
        self._per_row = len(signals) if timing.is_packed else 1
        self._clocks = timing.clocks
        self._parser = RowParser(
            lines,
            sheet,
            [column.index for column in (signals if timing.is_packed else chosen)],
            [clock.column for clock in self._clocks],
        )
        # One place a chunk, kept as they are passed, so that a seek need not start again.
        self._places = {0: _Place(0, lines.first_offset, tuple(Pace() for _ in self._clocks))}
        self._count: int | None = None
        if path.stat().st_size <= _COUNTED_AT_ONCE_BYTES:
            self.info = replace(self.info, sample_count=self.count_samples())

    def blocks(self, first_sample: int = 0) -> Iterator[FloatArray]:
        width = len(self.info.leads)
        rows = BLOCK_VALUES // width
        for stretch in self._stretches(first_sample):
            for first in range(max(stretch.first, first_sample), stretch.stop, rows):
                stop = min(first + rows, stretch.stop)
                if stretch.places is None:
                    block = stretch.samples[first - stretch.first : stop - stretch.first].copy()
                else:
                    low, high = np.searchsorted(stretch.places, (first, stop))
                    block = np.full((stop - first, width), np.nan)
                    block[stretch.places[low:high] - first] = stretch.samples[low:high]
                if self._missing is not None:
                    block[block == self._missing] = np.nan
                if self._zeros.any():
                    block -= self._zeros
                block *= self._factors
                yield block

    def count_samples(self) -> int:
        if self._count is None:
            self._count = max((each.stop for each in self._stretches(2**62)), default=0)
        return self._count

    def reference_beats(self) -> tuple[Mark, ...]:
        return ()

    def _stretches(self, first_sample: int) -> Iterator[_Stretch]:
        known = range(len(self._places))
        index = max(
            bisect_right(known, first_sample, key=lambda at: self._places[at].sample) - 1, 0
        )
        place = self._places[index]
        try:
            for rows, following in pairwise(chain(self._parser.rows(place.offset), [None])):
                assert rows is not None
                stretch, paces = self._lay_out(rows, following, place)
                if following is not None:
                    index, place = index + 1, _Place(stretch.stop, following.offset, paces)
                    self._places[index] = place
                yield stretch
        except OSError as error:
            raise unreadable(self._path, error) from error

    def _lay_out(
        self, rows: Rows, following: Rows | None, place: _Place
    ) -> tuple[_Stretch, tuple[Pace, ...]]:
        for fault in rows.faults:
            self._warn(fault)
        count, rows_hz = len(rows.samples), self.info.fs_hz / self._per_row
        stamps = rows.stamps
        if following is not None:
            stamps = np.vstack([stamps, following.stamps[: round(LOOK_AHEAD_S * rows_hz) + 1]])
        lost, paces = np.zeros(count), []
        for at, (clock, pace) in enumerate(zip(self._clocks, place.paces, strict=True)):
            own, pace = find_gaps(clock, rows_hz, pace, stamps[:, at], count)
            if own.any():
                lost = np.maximum(lost, self._bounded(own, clock.is_counter, rows_hz))
            paces.append(pace)
        length = (count + int(lost.sum())) * self._per_row
        check_duration(self._path.name, (place.sample + length) / self.info.fs_hz)
        places = None
        if lost.any():
            firsts = (np.arange(count) + lost.astype(np.int64).cumsum()) * self._per_row
            places = (place.sample + firsts[:, None] + np.arange(self._per_row)).ravel()
        samples = rows.samples.reshape(-1, len(self.info.leads))
        return _Stretch(place.sample, place.sample + length, samples, places), tuple(paces)

    def _bounded(self, lost: FloatArray, is_counter: bool, rows_hz: float) -> FloatArray:
        is_break = (lost > MAX_GAP_S * rows_hz) | ((lost < 0) & (not is_counter))
        if is_break.any():
            self._warn(
                f"has times that go back, or that jump by more than {MAX_GAP_S // 3600} hours; "
                f"each such break is shown as a gap of {BREAK_S:g} s"
            )
        return np.where(is_break, round(BREAK_S * rows_hz), lost)

    def _warn(self, fault: str) -> None:
        if (warning := f"{self._path.name} {fault}.") not in self.warnings:
            self.warnings.append(warning)


def _describe(lines: Lines, warnings: list[str]) -> Sheet:
    name = lines.path.name
    text = next((chunk.text for chunk in lines.chunks(lines.first_offset)), b"")
    sheet = read_sheet(name, find_table(name, text, warnings), warnings)
    recognise_family(sheet)
    return sheet


def _channel(column: Column, overrides: Overrides) -> Channel:
    return Channel(
        label=tidy(column.label),
        unit=column.unit,
        step=None if overrides.unit else column.step,  # --unit speaks of the file's own numbers
        bits=column.bits,
        role=column.role,
        heading=column.heading,
        caveat=column.caveat,
    )
