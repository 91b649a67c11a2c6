"""Decodes text as people's editors and spreadsheets save it."""

import codecs
from dataclasses import dataclass
from pathlib import Path

from leadwatch.dsp.errors import LeadwatchError

MAX_TEXT_BYTES = 2**20

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)


@dataclass(frozen=True)
class Encoding:
    codec: str
    mark_bytes: int = 0  # the length of the byte-order mark

    @property
    def is_wide(self) -> bool:
        """Whether ASCII characters take more than one byte."""
        return self.codec.startswith(("utf-16", "utf-32"))


def detect_encoding(head: bytes, is_whole: bool = False) -> Encoding:
    """The encoding of a file that begins with `head`; Windows-1252 if it is no form of Unicode."""
    for mark, codec in _MARKS:
        if head.startswith(mark):
            return Encoding(codec, len(mark))
    even, odd = head[0:512:2], head[1:512:2]
    for low, high, codec in ((even, odd, "utf-16-le"), (odd, even, "utf-16-be")):
        if high.count(0) > 0.7 * len(high) and low.count(0) < 0.05 * len(low):
            return Encoding(codec)
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head, final=is_whole)
    except UnicodeDecodeError:
        return Encoding("cp1252")
    return Encoding("utf-8")


def decode_text(content: bytes) -> str:
    """The text without its byte-order mark, every line ending in a plain line feed."""
    encoding = detect_encoding(content, is_whole=True)
    text = content[encoding.mark_bytes :].decode(encoding.codec, errors="replace")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: Path, max_bytes: int = MAX_TEXT_BYTES) -> str:
    """A small text file, such as settings or a header, whatever its encoding and line ends."""
    try:
        if not path.is_file():
            fault = "is not a file" if path.exists() else "does not exist"
            raise LeadwatchError(f"{path} {fault}. Check the name and the folder.")
        with path.open("rb") as file:
            content = file.read(max_bytes + 1)
    except OSError as error:
        raise unreadable(path, error) from error
    if len(content) > max_bytes:
        raise LeadwatchError(
            f"{path} is larger than {max_bytes / 2**20:g} MiB, the limit for a file of its kind. "
            "Check that it is the right file."
        )
    return decode_text(content)


def unreadable(path: Path, error: OSError) -> LeadwatchError:
    """The message for a file that the system would not give."""
    return LeadwatchError(
        f"{error.filename or path} cannot be read: {error.strerror or error}. "
        "Check that it is still there and that you may read it."
    )
