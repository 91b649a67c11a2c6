"""Hands out a text file as UTF-8, a bounded run of whole lines at a time."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from leadwatch.drivers.formats.binary import read_bytes
from leadwatch.drivers.formats.limits import MAX_COLUMNS, MAX_LINE_BYTES
from leadwatch.drivers.formats.refusals import multi_lead_viatom
from leadwatch.drivers.text_encoding import detect_encoding
from leadwatch.dsp.errors import LeadwatchError

CHUNK_BYTES = MAX_LINE_BYTES
_FILLER = b"\0\xff\x1a"  # what a logger leaves in the unused part of a file
_THOUSANDS_SPACE = re.compile(r"[\u00a0\u202f\u2009'’](?<=\d.)(?=\d{3})")
_LONG_LINE = re.compile(rb"(?<![^\r\n])[^\r\n]{%d,}" % (2 * MAX_COLUMNS))
_ONLY_NUMBERS = re.compile(rb"""[-+\d\s.,;eEnNaA"'\[\]!]*""")
VIATOM_HEADING = re.compile(rb"\s*F-\d+-\d+([,;\t]) ?([\d.]+)\1 ?(\w*)\1 ?([\d.]+)\1")
_PACKET = re.compile(rb"\{[^{}]*\}")
_SAMPLES = re.compile(rb'"samples"\s*:\s*\[([^][]*)\]', re.IGNORECASE)
_TIMESTAMP = re.compile(rb'"timestamp"\s*:\s*(\d{1,20})', re.IGNORECASE)


@dataclass(frozen=True)
class Chunk:
    offset: int  # in the file
    text: bytes
    is_last: bool


class Lines:
    """An ordinary text file."""

    format = ""  # set where the shape of the text tells the family

    def __init__(self, path: Path) -> None:
        self.path = path
        self._head = self._read(0)[:65536]
        self._encoding = detect_encoding(self._head.rstrip(_FILLER) or self._head)
        self.first_offset = self._encoding.mark_bytes
        self._ends = "\n\r"
        # Takes the rows of other kinds out of a chunk, given whether that is the first.
        self.sift: Callable[[bytes, bool], bytes] = lambda text, _: text

    def opening(self) -> bytes:
        """The start of the file as it stands, with no regard to line ends."""
        return self._plain(self._read(self.first_offset))

    def chunks(self, offset: int) -> Iterator[Chunk]:
        while raw := self._read(offset):
            is_last = len(raw) < CHUNK_BYTES
            if not is_last:
                raw = raw[: self._whole_length(raw)]
            text = self._as_table(self._plain(raw), offset)
            yield Chunk(offset, self.sift(text, offset == self.first_offset), is_last)
            if is_last:
                return
            offset += len(raw)

    def _read(self, offset: int) -> bytes:
        return read_bytes(self.path, offset, CHUNK_BYTES)

    def _as_table(self, text: bytes, offset: int) -> bytes:
        return text

    def _whole_length(self, raw: bytes) -> int:
        length = 0
        for sign in self._ends:
            end = sign.encode(self._encoding.codec)
            at = raw.rfind(end)
            while at > 0 and at % len(end):
                at = raw.rfind(end, 0, at + len(end) - 1)
            length = max(length, at + len(end) if at >= 0 else 0)
        if not length and raw[-1] not in _FILLER:
            raise LeadwatchError(
                f"{self.path.name} has a line of more than {MAX_LINE_BYTES // 2**20} MiB that is "
                "not a list of numbers. Check that it is an ECG recording, or remove that line."
            )
        return length or len(raw)

    def _plain(self, raw: bytes) -> bytes:
        """UTF-8, with typographic digits, spaces and minus signs made plain."""
        codec = self._encoding.codec
        if not self._encoding.is_wide:
            raw = raw.rstrip(_FILLER)
            if raw.isascii():
                return raw
        text = raw.decode(codec, errors="replace")
        if not text.isascii():
            text = unicodedata.normalize("NFKC", _THOUSANDS_SPACE.sub("", text))
            text = text.replace("\u2212", "-").replace("\u2013", "-").replace("\ufeff", "")
        return text.encode()


class HeldLines(Lines):
    """Text in memory that stands for the file."""

    def __init__(self, path: Path, text: bytes, format: str) -> None:
        self._text, self.format = text, format
        super().__init__(path)

    def _read(self, offset: int) -> bytes:
        return self._text[offset : offset + CHUNK_BYTES]


class _OneLine(Lines):
    """All the samples on one line, which may be of any length."""

    def __init__(self, path: Path, heading_bytes: int, separator: bytes) -> None:
        super().__init__(path)
        self._heading_bytes, self._separator = heading_bytes, separator
        self._ends = separator.decode()

    def _as_table(self, text: bytes, offset: int) -> bytes:
        split = self._heading_bytes if offset == self.first_offset else 0
        line_end = re.search(rb"[\r\n]", text[split:])
        if line_end and re.search(rb"\d", text[split + line_end.end() :]):
            raise LeadwatchError(
                f"{self.path.name} has several rows, one of more than {MAX_COLUMNS} numbers, which "
                "is the limit on columns. If each row is a lead, save it with one column a lead."
            )
        return text[:split] + text[split:].replace(self._separator, b"\n")


class _ViatomLine(_OneLine):
    """The filter, rate, lead and gain stand on the line before the samples."""

    def _as_table(self, text: bytes, offset: int) -> bytes:
        table, split = super()._as_table(text, offset), self._heading_bytes
        return table[:split] + b"\n" + table[split:] if offset == self.first_offset else table


class _Wrapped(Lines):
    """Samples inside what a script printed around them."""

    def __init__(self, path: Path, *wrappings: bytes) -> None:
        super().__init__(path)
        self._wrappings = wrappings

    def _as_table(self, text: bytes, offset: int) -> bytes:
        for wrapping in self._wrappings:
            text = text.replace(wrapping, b"")
        return text


class _JsonPackets(Lines):
    """Movesense's JSON: objects that each hold a timestamp in ms and a list of samples."""

    format = "Movesense JSON"

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._ends = "}"

    def _as_table(self, text: bytes, offset: int) -> bytes:
        rows = [b"Timestamp [ms],ECG\n"] if offset == self.first_offset else []
        for packet in _PACKET.findall(text):
            samples, timestamp = _SAMPLES.search(packet), _TIMESTAMP.search(packet)
            if samples:
                stamp = (timestamp[1] if timestamp else b"") + b","
                values = b"".join(samples[1].split())
                rows.append(stamp + values.replace(b",", b"\n" + stamp) + b"\n")
        return b"".join(rows)


def open_lines(path: Path) -> Lines:
    lines = Lines(path)
    opening = lines.opening()
    if opening.lstrip()[:1] in (b"{", b"[") and _SAMPLES.search(opening[:65536]):
        return _JsonPackets(path)
    if heading := VIATOM_HEADING.match(opening):
        return _ViatomLine(path, heading.end(), heading[1])
    if re.match(rb"\s*F-\d+-\d+,\d+,(?:[A-Za-z]\w{0,3}[,;/|]){2}", opening):
        raise multi_lead_viatom(path.name)
    if opening.count(rb"\n'", 0, 4096) > 10:
        return _Wrapped(path, b"b'", rb"\r", rb"\n")  # bytes that were never decoded
    if opening.count(b',"[', 0, 16384) > 10:
        return _Wrapped(path, b'"')  # a packet as a list in one cell
    for long in _LONG_LINE.finditer(opening[:65536]):
        line = long[0].strip()
        if _ONLY_NUMBERS.fullmatch(line) and re.search(rb"\d", line):
            separator = next(
                (sign[:1] for sign in (b";", b"\t", b", ", b" ") if sign in line), b","
            )
            if len(list(filter(None, line.split(separator)))) > MAX_COLUMNS:
                return _OneLine(path, long.start(), separator)
            break
    return lines
