"""Lines of numbers, as Arduino sketches print them, by serial or by the Nordic UART Service."""

import math
import re

from leadwatch.drivers.devices.packets import Packet
from leadwatch.drivers.devices.profile import Profile
from leadwatch.drivers.devices.protocols.base import Batch, Decoder, describe
from leadwatch.drivers.devices.protocols.text_table import Table, learn_table, parse_line
from leadwatch.drivers.stream import Overrides

MAX_LINE_BYTES = 1024
LEARNING_LINES = 32  # this many lines of one width are data, and not a start-up message
_BARE_NOTIFICATIONS = 24  # this many with no line end: each notification is a line
_MAX_GUESSED_LINES = 4
_CLOCK_MODULUS = 2**32
_MESSAGE = re.compile(rb"[ -~\t]*[A-Za-z]{3}[ -~\t]*")
_LINE_END = re.compile(rb"[\r\n]")


class TextDecoder(Decoder):
    """Learns the columns from the first lines; any other line is then skipped and counted."""

    def __init__(self, profile: Profile, overrides: Overrides) -> None:
        super().__init__(profile, overrides)
        self._mark = profile.lead_off_line.encode()
        self._batch = Batch()
        self._table: Table | None = None
        self._ends_lines: bool | None = None if profile.ble else True
        self.restart(None)

    def restart(self, baud: int | None) -> None:
        self._pending = b""
        self._in_cut_line = True  # the first line is usually cut, and may still read as a number
        self._bare: list[bytes] = []
        self._header = b""
        self._learning: list[bytes] = []
        self._learning_width = 0
        self._started = False
        self._spoilt_bytes = 0
        self._stamp = math.nan
        self._rows_since_stamp = 0
        self._held: list[float] | None = None

    def feed(self, data: bytes) -> list[Packet]:
        *lines, self._pending = _LINE_END.split(self._pending + self._with_line_ends(data))
        for line in lines:
            if self._in_cut_line or len(line) > MAX_LINE_BYTES:
                self._spoil(line)
            elif stripped := line.strip():
                self._read(stripped)
            self._in_cut_line = False
        if len(self._pending) > MAX_LINE_BYTES:
            self._spoil(self._pending)
            self._pending, self._in_cut_line = b"", True
        return self._batch.take(unclocked_off=not (self._table and self._table.tick))

    def _with_line_ends(self, data: bytes) -> bytes:
        """Some BLE sketches send one line in each notification, and never end it."""
        if self._ends_lines is not None:
            return data if self._ends_lines else data + b"\n"
        self._bare.append(data)
        if _LINE_END.search(data) or len(data) > MAX_LINE_BYTES:
            self._ends_lines = True
            return b"".join(self._bare)
        if len(self._bare) == _BARE_NOTIFICATIONS:
            self._ends_lines = False
            return b"\n" + b"\n".join(self._bare) + b"\n"
        return b""

    def _read(self, line: bytes) -> None:
        table = self._table
        if table is None:
            self._learn(line)
        elif line == self._mark:
            self._release_held(table, math.nan)
            self._add([math.nan] * len(table.channels), self._guess_lost(table), off=())
        elif (row := parse_line(line)) is None or len(row) != table.width:
            if _MESSAGE.fullmatch(line):  # a message from the sketch took no sample's place
                self.skipped_bytes += len(line)
            else:
                self._spoil(line)
        elif table.tick:
            self._read_timed(table, row)
        else:
            self._add(row[-len(table.channels) :], self._guess_lost(table))

    def _learn(self, line: bytes) -> None:
        row = parse_line(line)
        if row is None or len(row) != self._learning_width:
            self.skipped_bytes += sum(map(len, self._learning))
            self._learning, self._learning_width = [], len(row or ())
        if line == self._mark:
            self.notice = "The board says that an electrode is off. Put all of them on."
        elif row is None:
            self._header = line
            self.skipped_bytes += len(line)
        else:
            self.notice = ""
            self._learning.append(line)
            if len(self._learning) == LEARNING_LINES:
                self._begin(learn_table(self._learning, self._header, self.profile.channels))

    def _begin(self, table: Table) -> None:
        self._table = table
        stated = self.profile.leads or self.profile.channels
        self.signal = describe(
            self.profile,
            channels=table.channels,
            leads=tuple(lead for lead in stated if lead in table.channels) or table.channels,
            step=table.step,
            ticks_per_sample=table.tick,
        )
        for line in self._learning:
            self._read(line)

    def _spoil(self, line: bytes) -> None:
        self.skipped_bytes += len(line)
        self._spoilt_bytes += len(line)

    def _guess_lost(self, table: Table) -> int | None:
        """With no times, spoilt bytes stand for the lines that they would have made."""
        if not self._started:
            return None
        if not self._spoilt_bytes or table.tick:
            return 0
        lines = max(1, round(self._spoilt_bytes / (table.line_bytes + 1)))
        return lines if lines <= _MAX_GUESSED_LINES else None

    def _add(self, row: list[float], lost: int | None, off: tuple[()] | None = None) -> None:
        self._batch.add(row, lost, off)
        self._started, self._spoilt_bytes = True, 0
        self._rows_since_stamp += 1

    def _read_timed(self, table: Table, row: list[float]) -> None:
        """A jump in time is believed only when the next line bears it out."""
        self._release_held(table, row[0])
        if _lost_between(table, self._stamp, row[0], self._rows_since_stamp) == 0:
            self._add_timed(row, 0)
        else:
            self._held = row

    def _release_held(self, table: Table, next_stamp: float) -> None:
        row, self._held = self._held, None
        if row and _lost_between(table, row[0], next_stamp, 0) == 0:
            self._add_timed(row, _lost_between(table, self._stamp, row[0], self._rows_since_stamp))
        elif row:
            self.skipped_bytes += round(table.line_bytes)

    def _add_timed(self, row: list[float], lost: int | None) -> None:
        self._add(row[1:], lost)
        self._stamp, self._rows_since_stamp = row[0], 0


def _lost_between(table: Table, earlier: float, later: float, rows_between: int) -> int | None:
    ticks = (later - earlier) % _CLOCK_MODULUS
    if not table.tick or not ticks < _CLOCK_MODULUS / 2:  # unknown, or the board has restarted
        return None
    if ticks <= table.longest_step:
        return 0
    return max(0, round(ticks / table.tick) - 1 - rows_between)
