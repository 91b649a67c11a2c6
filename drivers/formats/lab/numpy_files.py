"""NumPy's .npy, read in blocks, and .npz. Pickles are never loaded."""

import math
import zipfile
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from typing import IO, Any, Literal

import numpy as np
from numpy.lib import format as npy

from leadwatch.drivers.formats.choice import Choice
from leadwatch.drivers.formats.lab.arrays import interpret
from leadwatch.drivers.formats.lab.variables import Variables
from leadwatch.drivers.formats.limits import MAX_HELD_BYTES, damaged, parsing
from leadwatch.drivers.formats.runs import RunFile
from leadwatch.drivers.formats.unpacking import check_archive
from leadwatch.dsp.errors import LeadwatchError

_MAX_HEADER_BYTES = 2**14


@dataclass(frozen=True)
class _Mapped:
    """Mapped anew for each read, so that what has been read does not stay in memory."""

    path: Path
    offset: int
    shape: tuple[int, ...]
    order: Literal["C", "F"]
    dtype: np.dtype[Any]
    field: str | None = None

    def __getitem__(self, index: Any) -> Any:
        with parsing(self.path.name, "a NumPy file"):
            array = np.memmap(self.path, self.dtype, "r", self.offset, self.shape, self.order)
        return np.array((array[self.field] if self.field else array)[index])


def _header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    """Leaves `file` at the first number."""
    head = BytesIO(file.read(_MAX_HEADER_BYTES))
    is_first_version = npy.read_magic(head) == (1, 0)
    header = (npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0)(head)
    file.seek(head.tell())
    return header


def _pickled(name: str) -> LeadwatchError:
    return LeadwatchError(
        f"{name} holds pickled Python objects, which are refused because loading them can run "
        "any code. Save the samples as a plain array of numbers."
    )


def open_contents(path: Path, choice: Choice) -> RunFile:
    with parsing(path.name, "a NumPy file"), path.open("rb") as file:
        shape, is_fortran, dtype = _header(file)
        offset = file.tell()
    if dtype.hasobject:
        raise _pickled(path.name)
    held = (path.stat().st_size - offset) // max(dtype.itemsize, 1)
    is_cut = held < math.prod(shape)
    if is_cut:  # the axis that varies slowest ends early
        inner = shape[:-1] if is_fortran else shape[1:]
        outer = held // (math.prod(inner) or 1)
        shape = (*inner, outer) if is_fortran else (outer, *inner)
    if min(shape, default=0) <= 0:
        raise damaged(path.name, "it holds no samples, or is cut short before them")
    variables = Variables(path.name)
    for field in dtype.names or (None,):
        if (dtype[field] if field else dtype).kind in "iuf":
            mapped = _Mapped(path, offset, shape, "F" if is_fortran else "C", dtype, field)
            variables.put((field or "",), mapped)
    contents = interpret(path, "NumPy", variables, choice)
    if is_cut:
        contents.warn(f"{path.name} is cut short. What is there is read.")
    return contents


def from_archive(path: Path, archive: zipfile.ZipFile, choice: Choice) -> RunFile:
    check_archive(path, archive, MAX_HELD_BYTES, "an .npz file")
    variables, has_pickles = Variables(path.name), False
    with parsing(path.name, "a NumPy archive"):
        for member in archive.namelist():
            if member.endswith(".npy"):
                with archive.open(member) as file:
                    shape, is_fortran, dtype = _header(file)
                    has_pickles |= dtype.hasobject
                    if not dtype.hasobject:
                        flat = np.frombuffer(file.read(), dtype, math.prod(shape))
                        array = flat.reshape(shape, order="F" if is_fortran else "C")
                        variables.add((member.removesuffix(".npy"),), array)
    if has_pickles and all(math.prod(each.shape) <= 1 for each in variables.arrays.values()):
        raise _pickled(path.name)
    contents = interpret(path, "NumPy", variables, choice)
    if has_pickles:
        contents.warn(f"The pickled objects in {path.name} are not loaded: they could run code.")
    return contents
