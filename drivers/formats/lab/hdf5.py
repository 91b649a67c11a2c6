"""HDF5, read in blocks: OpenSignals', MATLAB's version 7.3, and any other with a rate."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from leadwatch.drivers.formats.binary import read_bytes
from leadwatch.drivers.formats.choice import Choice
from leadwatch.drivers.formats.lab.arrays import MIN_SAMPLES, interpret
from leadwatch.drivers.formats.lab.labchart import is_labchart, open_labchart
from leadwatch.drivers.formats.lab.opensignals import is_opensignals, open_opensignals
from leadwatch.drivers.formats.lab.variables import MAX_VARIABLES, Place, Variables
from leadwatch.drivers.formats.limits import check_size, parsing
from leadwatch.drivers.formats.runs import RunFile
from leadwatch.drivers.formats.unpacking import check_swelling

MAX_CHUNK_BYTES = 256 * 2**20  # a chunk is unpacked whole
_KIND = "an HDF5 file"
_MATLAB_OBJECTS = "MATLAB_object_decode"


@dataclass(frozen=True)
class _Dataset:
    """The file is opened for each read, since a reader holds no handle."""

    path: Path
    name: str
    shape: tuple[int, ...]
    is_transposed: bool  # MATLAB stores its axes in reverse
    field: str = ""  # of a table

    def __getitem__(self, index: Any) -> Any:
        with parsing(self.path.name, _KIND), h5py.File(self.path, "r", locking=False) as file:
            if self.is_transposed:
                return file[self.name][index[::-1] if isinstance(index, tuple) else index].T
            return (file[self.name].fields(self.field) if self.field else file[self.name])[index]


def open_contents(path: Path, choice: Choice) -> RunFile:
    variables, is_matlab = Variables(path.name), read_bytes(path, 0, 6) == b"MATLAB"
    with parsing(path.name, _KIND), h5py.File(path, "r", locking=False) as file:
        _Walk(path, file, variables, is_matlab).visit((), file)
    if is_opensignals(variables):
        return open_opensignals(path, variables)
    if is_labchart(variables):
        return open_labchart(path, variables, choice)
    return interpret(path, "MATLAB 7.3" if is_matlab else "HDF5", variables, choice)


@dataclass
class _Walk:
    path: Path
    file: Any
    variables: Variables
    is_matlab: bool
    claimed_bytes: int = 0

    def visit(self, place: Place, item: Any, holders: tuple[Any, ...] = ()) -> None:
        self.variables.count(place)
        if _MATLAB_OBJECTS in item.attrs:
            self.variables.has_objects = True
            return
        for key in () if self.is_matlab else item.attrs:
            self.variables.add((*place, str(key)), item.attrs[key])
        if isinstance(item, h5py.Dataset):
            self._dataset(place, item)
        elif isinstance(item, h5py.Group) and item.id not in holders:
            for key in item:
                # Other links can lead to other files. MATLAB's # groups are reached by reference.
                is_own = isinstance(item.get(key, getlink=True), h5py.HardLink)
                if is_own and not str(key).startswith("#"):
                    self.visit((*place, str(key)), item[key], (*holders, item.id))

    def _dataset(self, place: Place, item: Any) -> None:
        if not item.size or item.external or item.is_virtual or item.attrs.get("MATLAB_empty"):
            return
        self.claimed_bytes += item.size * item.dtype.itemsize
        check_swelling(self.path.name, self.path.stat().st_size, self.claimed_bytes)
        chunk_bytes = math.prod(item.chunks or ()) * item.dtype.itemsize
        check_size(self.path.name, chunk_bytes, MAX_CHUNK_BYTES, "one chunk of HDF5")
        if item.attrs.get("MATLAB_class") == b"char":
            if item.size <= 100 * MAX_VARIABLES:
                rows = np.atleast_2d(item[()].T).astype("<u2")
                texts = [row.tobytes().decode("utf-16-le", "replace") for row in rows]
                self.variables.add(place, texts)
        elif h5py.check_ref_dtype(item.dtype) is h5py.Reference:
            if self.is_matlab and item.size <= MAX_VARIABLES:
                self._cells(place, item)
        elif item.dtype.names and item.size >= MIN_SAMPLES:
            for field in item.dtype.names:
                if item.dtype[field].kind in "iuf":
                    column = _Dataset(self.path, item.name, item.shape, False, field)
                    self.variables.put((*place, field), column)
        elif item.dtype.kind in "iuf" and item.size >= MIN_SAMPLES:
            shape = item.shape[::-1] if self.is_matlab else item.shape
            self.variables.put(place, _Dataset(self.path, item.name, shape, self.is_matlab))
        elif item.size <= MAX_VARIABLES:
            values = np.asarray(item[()])
            self.variables.add(place, values.T if self.is_matlab else values)

    def _cells(self, place: Place, item: Any) -> None:
        """A cell array, or one field of each of a list of structures."""
        is_cell = item.attrs.get("MATLAB_class") == b"cell"
        for number, reference in enumerate(item[()].flat, 1):
            own = (*place, str(number)) if is_cell else (*place[:-1], str(number), place[-1])
            self.visit(place if item.size == 1 else own, self.file[reference])
