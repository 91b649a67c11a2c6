"""MATLAB's files up to version 7, through SciPy. Version 7.3 is HDF5."""

import math
import struct
import zlib
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path
from typing import Any

from scipy.io import loadmat

from leadwatch.drivers.formats.binary import read_bytes
from leadwatch.drivers.formats.choice import Choice
from leadwatch.drivers.formats.lab.arrays import MIN_SAMPLES, interpret
from leadwatch.drivers.formats.lab.labchart import is_labchart, open_labchart
from leadwatch.drivers.formats.lab.variables import MAX_DEPTH, MAX_VARIABLES, Variables
from leadwatch.drivers.formats.limits import MAX_HELD_BYTES, check_size, damaged, parsing
from leadwatch.drivers.formats.runs import RunFile
from leadwatch.drivers.formats.unpacking import check_swelling

_KIND = "a MATLAB file"
_LIMITED = "a MATLAB file before version 7.3"
_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _OBJECT, _SPARSE, _LAST_NUMERIC = 1, 2, 3, 5, 15  # classes of array
_COMPLEX = 0x800
_VERSION_4_SIZES = (8, 4, 4, 2, 2, 1)


def open_contents(path: Path, choice: Choice) -> RunFile:
    check_size(path.name, path.stat().st_size, MAX_HELD_BYTES, _LIMITED)
    variables, is_whole = Variables(path.name), True
    header = read_bytes(path, 0, _HEADER_BYTES)
    is_version_4 = 0 in header[:4]
    with parsing(path.name, _KIND):
        try:
            for piece in _version_4(path) if is_version_4 else _version_5(path, header, variables):
                for name, value in loadmat(BytesIO(piece)).items():
                    if not name.startswith("__"):
                        variables.add((name,), value)
        except (ValueError, TypeError, struct.error, zlib.error):
            is_whole = False
    if not is_whole and all(
        max(x.shape, default=0) < MIN_SAMPLES for x in variables.arrays.values()
    ):
        raise damaged(path.name, f"it is {_KIND} that is cut short or damaged")
    if is_labchart(variables):
        file = open_labchart(path, variables, choice)
    else:
        file = interpret(path, "MATLAB", variables, choice)
    if not is_whole:
        file.warn(f"{path.name} is cut short or damaged. The variables before the fault are read.")
    return file


def _version_4(path: Path) -> Iterator[bytes]:
    """Each variable, as a file of its own."""
    at, size = 0, path.stat().st_size
    while at < size:
        header = read_bytes(path, at, 20)
        order = "<" if header[2:4] == b"\0\0" else ">"
        kind, rows, columns, is_complex, name_bytes = struct.unpack(f"{order}5I", header)
        if kind // 10 % 10 >= len(_VERSION_4_SIZES):
            raise ValueError(kind)
        width = _VERSION_4_SIZES[kind // 10 % 10] * (2 if is_complex else 1)
        length = len(header) + name_bytes + rows * columns * width
        if at + length > size or max(rows, columns) > size:
            raise ValueError(length)
        if kind % 10 < 2:  # numbers or text, and not sparse
            yield read_bytes(path, at, length)
        at += length


def _version_5(path: Path, header: bytes, variables: Variables) -> Iterator[bytes]:
    """Each variable, unpacked and checked, as a file of its own."""
    order = "<" if header[126:] == b"IM" else ">"
    at, size, unpacked = _HEADER_BYTES, path.stat().st_size, 0
    while at + 8 <= size:
        kind, length = struct.unpack(f"{order}2I", read_bytes(path, at, 8))
        element = read_bytes(path, at, min(8 + length, size - at))
        at += 8 + length
        if kind == _COMPRESSED:
            packed = memoryview(element)[8:]
            (length,) = struct.unpack(f"{order}4xI", zlib.decompressobj().decompress(packed, 8))
            unpacked += length
            check_swelling(path.name, size, unpacked)
            check_size(path.name, unpacked, MAX_HELD_BYTES, _LIMITED)
            element = zlib.decompressobj().decompress(packed, 8 + length)
        for kind, matrix in _elements(memoryview(element), order):
            if kind == _MATRIX and _is_plain(matrix, order, 0):
                yield header + element
            else:
                variables.has_objects = True


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at + 8 <= len(data):
        kind, length = struct.unpack_from(f"{order}2I", data, at)
        first, stop = at + 8, at + 8 + length + -length % 8
        if kind >> 16:  # up to four bytes share the tag's eight
            kind, length, first, stop = kind & 0xFFFF, kind >> 16, at + 4, at + 8
        if first + length > min(stop, len(data)) or kind not in {*_PLAIN_TYPES, _MATRIX}:
            raise ValueError(kind)
        yield kind, data[first : first + length]
        at = stop


def _is_plain(matrix: memoryview, order: str, depth: int) -> bool:
    """Whether it is no object. Raises ValueError where SciPy, which trusts sizes, would crash."""
    if not matrix:
        return True
    parts: list[Any] = []
    for part in _elements(matrix, order):
        parts.append(part)
        if len(parts) > MAX_VARIABLES or depth > MAX_DEPTH:
            raise ValueError(depth)
    if len(parts) < 3 or len(parts[0][1]) != 8:
        raise ValueError(len(parts))
    (flags,) = struct.unpack_from(f"{order}I", parts[0][1])
    kind, inner = flags & 0xFF, [data for code, data in parts if code == _MATRIX]
    if not _CELL <= kind <= _LAST_NUMERIC or kind in (_OBJECT, _SPARSE):
        for each in inner:  # SciPy reads these too, where a plain structure holds the object
            _is_plain(each, order, depth + 1)
        return False
    shape = struct.unpack(f"{order}{len(parts[1][1]) // 4}I", parts[1][1])
    count = math.prod(shape[:32])
    if kind == _STRUCT and len(parts) >= 5:
        (name_bytes,) = struct.unpack(f"{order}I", parts[3][1])
        is_sound = name_bytes > 0 and len(inner) == count * (len(parts[4][1]) // name_bytes)
    elif kind == _CELL:
        is_sound = len(inner) == count == len(parts) - 3
    else:
        is_sound = not inner and len(parts) == (5 if flags & _COMPLEX else 4)
    if not is_sound or max(count, *shape) > len(matrix):
        raise ValueError(kind)
    for each in inner:
        _is_plain(each, order, depth + 1)
    return True
