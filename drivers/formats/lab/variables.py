"""Named arrays and texts, as MATLAB, NumPy and HDF5 files all hold them."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from leadwatch.drivers.formats.limits import MAX_CHANNELS, damaged

MAX_VARIABLES = 10_000
MAX_DEPTH = 16
_MOST_CACHED_COLUMNS = 32


class Array(Protocol):
    """Numbers in memory, or in a file from which indexing reads them."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    def __getitem__(self, index: Any, /) -> Any: ...


Place = tuple[str, ...]  # a variable's name, after those of the structures that hold it


class Variables:
    def __init__(self, name: str) -> None:
        self.name = name  # of their file
        self.arrays: dict[Place, Array] = {}
        self.texts: dict[Place, list[str]] = {}
        self.has_objects = False  # such as MATLAB's tables, which only their program can read
        self._count = 0
        self._by_scope: dict[Place, list[Place]] = {}

    def count(self, place: Place) -> None:
        """Each variable that is met, since a structure can hold itself."""
        self._count += 1
        if self._count > MAX_VARIABLES or len(place) > MAX_DEPTH:
            raise damaged(self.name, f"the limit is {MAX_VARIABLES} variables, {MAX_DEPTH} deep")

    def put(self, place: Place, value: Array | list[str]) -> None:
        if isinstance(value, list):
            self.texts[place] = value
        else:
            self.arrays[place] = value
        self._by_scope.setdefault(place[:-1], []).append(place)

    def add(self, place: Place, value: Any) -> None:
        """A value in memory, with all that its fields and cells hold."""
        self.count(place)
        array = np.asarray(value)
        if array.dtype.names and array.dtype.hasobject and array.size > 1:
            for number, item in enumerate(array.flat, 1):
                self.add((*place, str(number)), item)
        elif array.dtype.names:
            for field in array.dtype.names:
                self.add((*place, field), array[field])
        elif array.dtype.kind in "iuf":
            self.put(place, array)
        elif array.dtype.kind in "US":
            self.put(place, [_text(each) for each in array.ravel()[:MAX_VARIABLES].tolist()])
        elif array.dtype.kind == "O":
            for number, cell in enumerate(array.flat, 1):
                if isinstance(cell, np.ndarray | np.generic | str | bytes):
                    self.add(place if array.size == 1 else (*place, str(number)), cell)

    def numbers(self, place: Place) -> Any:
        """All of a small array; an empty one if there is none."""
        array = self.arrays.get(place)
        is_small = array is not None and math.prod(array.shape) <= MAX_CHANNELS**2
        return np.asarray(array[...] if array is not None and is_small else [], np.float64)

    def strings(self, place: Place) -> list[str]:
        """Those of a text, or of a list of cells with one each."""
        if place in self.texts:
            return self.texts[place]
        return ["".join(self.texts.get(cell, [])[:1]) for cell in self._by_scope.get(place, [])]

    def field_of_each(self, place: Place, pattern: str) -> list[str]:
        """One text from each of a list of structures, as in EEGLAB's chanlocs.labels."""
        found: list[str] = []
        while fields := list(self._named((*place, str(len(found) + 1)), pattern)):
            found.append("".join(self.strings(fields[0])[:1]))
        return found or [
            text for each in self._named(place, pattern) for text in self.strings(each)
        ]

    def near(self, place: Place, pattern: str) -> Iterator[Place]:
        """Variables so named that could describe `place`, the nearest first.

        A name may carry that of `place`, as ecg_fs does. Last come those in a header or the like.
        """
        own = re.escape(plain(place[-1]))
        yield from self._named(place[:-1], f"{own}(?:{pattern})|(?:{pattern}){own}")
        for depth in range(len(place), -1, -1):
            yield from self._named(place[:depth], pattern)
        for depth in range(len(place) - 1, -1, -1):
            for scope in self._named(place[:depth], r"h(ea)?de?r|info|meta\w*|param\w*|settings"):
                yield from self._named(scope, pattern)

    def index_scopes(self) -> None:
        """Once all is added, so that structures are found by name as arrays are."""
        scopes = {place[:depth] for place in self._by_scope for depth in range(1, len(place) + 1)}
        for scope in sorted(scopes - self.arrays.keys() - self.texts.keys()):
            self._by_scope.setdefault(scope[:-1], []).append(scope)

    def _named(self, scope: Place, pattern: str) -> Iterator[Place]:
        places = self._by_scope.get(scope, [])
        return (place for place in places if re.fullmatch(pattern, plain(place[-1])))


def plain(name: str) -> str:
    """So that "Sampling rate" and sampling_rate are one name."""
    return re.sub(r"[\W_]", "", name[:100].lower())


def _text(value: str | bytes) -> str:
    return (value.decode(errors="replace") if isinstance(value, bytes) else value).strip("\0 ")


class Table:
    """An array seen as columns of samples, whichever way round it is stored."""

    def __init__(self, array: Array, along: int, across: int | None, index: list[Any]) -> None:
        self._array, self._along, self._across, self._index = array, along, across, index
        self.length = array.shape[along]
        self.width = 1 if across is None else array.shape[across]
        self._latest: tuple[tuple[int, int], Any] = ((-1, -1), None)

    def read(self, column: int, first: int, stop: int) -> Any:
        """The rows last read are kept, since each lead asks for the same in turn."""
        index = list(self._index)
        index[self._along] = slice(first, stop)
        if self._across is None:
            return self._array[tuple(index)]
        if self.width > _MOST_CACHED_COLUMNS:
            index[self._across] = column
            return self._array[tuple(index)]
        span, rows = self._latest
        if span != (first, stop):
            index[self._across] = slice(None)
            rows = self._array[tuple(index)]
            rows = rows if self._along < self._across else rows.T
            self._latest = (first, stop), rows
        return rows[:, column]


@dataclass(frozen=True)
class Column:
    table: Table
    number: int = 0

    def __len__(self) -> int:
        return self.table.length

    def __getitem__(self, rows: slice) -> Any:
        first, stop, _ = rows.indices(len(self))
        return self.table.read(self.number, first, max(first, stop))


def vector(array: Array) -> Column:
    """Along its longest axis."""
    return Column(Table(array, int(np.argmax(array.shape)), None, [0] * len(array.shape)))
