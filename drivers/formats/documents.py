"""XML and JSON from users, and the numbers and times in them."""

import json
import math
import re
from contextlib import suppress
from datetime import datetime, timedelta, timezone
from io import BytesIO
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError

import numpy as np

from leadwatch.drivers.formats.limits import MAX_DOCUMENT_BYTES, check_size, damaged
from leadwatch.drivers.text_encoding import decode_text
from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.errors import LeadwatchError

MAX_XML_ELEMENTS = 1_000_000
MAX_XML_DEPTH = 100
_COMPACT_MOMENT = re.compile(r"(\d{12})(\d\d)?(\.\d{1,9})?(?:([-+])(\d\d)(\d\d))?")
_PIECE_SIGNS = 2**20


def read_document(path: Path, kind: str) -> str:
    check_size(path.name, path.stat().st_size, MAX_DOCUMENT_BYTES, kind)
    return decode_text(path.read_bytes())


def read_json(path: Path) -> list[Any]:
    """Its one value, or one a line."""
    text, decoder = read_document(path, "JSON"), json.JSONDecoder(strict=False)
    values, at = [], 0
    try:
        while following := re.compile(r"\S").search(text, at):
            value, at = decoder.raw_decode(text, following.start())
            values.append(value)
    except (ValueError, RecursionError) as error:
        raise damaged(path.name, "it is JSON that is cut short or damaged") from error
    return values


def parse_xml(name: str, text: str) -> tuple[Element, bool]:
    """The root, with no namespace in any tag, and whether the document is whole.

    Of one that is cut or damaged, all before the fault is kept.
    """
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import iterparse

    # The text is decoded already, and an editor may have made its declaration untrue.
    content = re.sub(r"\A\s*<\?xml[^>]*>", "", text).encode(errors="replace")
    root, depth = None, 0
    try:
        for count, (event, element) in enumerate(iterparse(BytesIO(content), ("start", "end"))):
            depth += 1 if event == "start" else -1
            if count > 2 * MAX_XML_ELEMENTS or depth > MAX_XML_DEPTH:
                raise damaged(
                    name, f"XML is limited to {MAX_XML_ELEMENTS} elements, {MAX_XML_DEPTH} deep"
                )
            element.tag = element.tag.rpartition("}")[2]
            root = element if root is None else root
    except DefusedXmlException as error:
        raise LeadwatchError(
            f"{name} declares XML entities, which are refused because they can swell without end "
            "or fetch other files. Remove its <!ENTITY> lines, or export it again."
        ) from error
    except ParseError:
        if root is not None:
            return root, depth == 0
    if root is None:
        raise damaged(name, "it is XML that is cut short or damaged")
    return root, True


def number(text: object) -> float | None:
    """None for anything that is not a finite number."""
    with suppress(ValueError, OverflowError):
        value = float(str(text).replace(",", "."))
        if abs(value) < 1e30:
            return value
    return None


def numbers(text: str) -> FloatArray:
    """Those parted by spaces or commas. Any other word keeps its place as a missing sample."""
    pieces, at = [np.empty(0)], 0
    while at < len(text):  # a list of words takes fifteen times the room of their text
        end = re.compile(r"[\s,]|\Z").search(text, min(at + _PIECE_SIGNS, len(text)))
        stop = end.end() if end else len(text)
        words, at = text[at:stop].replace(",", " ").split(), stop
        try:
            pieces.append(np.array(words, np.float64))
        except ValueError:
            pieces.append(np.array([math.nan if (x := number(w)) is None else x for w in words]))
    return np.concatenate(pieces)


def iso_moment(text: object) -> datetime | None:
    """A date with a time, as in 2024-05-03T10:15:00+02:00."""
    if isinstance(text, str) and ":" in text:
        with suppress(ValueError):
            return datetime.fromisoformat(text.strip())
    return None


def compact_moment(text: str) -> datetime | None:
    """As HL7 and DICOM write it: 20240503101500.25+0200."""
    if match := _COMPACT_MOMENT.fullmatch(text.strip()):
        with suppress(ValueError, OverflowError):
            moment = datetime.strptime(match[1] + (match[2] or "00"), "%Y%m%d%H%M%S")
            if match[4]:
                offset = timedelta(hours=int(match[5]), minutes=int(match[6]))
                moment = moment.replace(tzinfo=timezone(offset if match[4] == "+" else -offset))
            return moment + timedelta(seconds=float(match[3] or 0))
    return None


def moment_in(text: str, *forms: str) -> datetime | None:
    """By the first of the `strptime` forms that fits."""
    for form in forms:
        with suppress(ValueError):
            return datetime.strptime(text.strip(), form)
    return None
