"""Compiled kernels on disk: one file each, named by what it was compiled from.

So no file is ever stale, and several processes can fill a folder at once. A file that is spoilt
fails its checksum, and is compiled again.
"""

import os
import pickle
import sys
import time
from contextlib import suppress
from functools import cache
from hashlib import sha256
from itertools import count
from pathlib import Path
from types import FunctionType
from typing import Any
from uuid import uuid4

import llvmlite
import numba
import numpy as np
from numba.core import serialize, sigutils
from numba.core.bytecode import FunctionIdentity
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime.nrt import rtsys
from numba.misc.appdirs import user_cache_dir

from leadwatch.dsp import fingerprint

_CHECKSUM_BYTES = 32
_KEPT_S = 30 * 86400  # an older version may still be installed beside this one

# numba tells functions of one name apart by a count. Code from two processes must not share one.
FunctionIdentity._unique_ids = count(uuid4().int >> 72)


@cache
def folders() -> tuple[Path, ...]:
    """All are read, so a read-only install can come compiled. The first that allows is written."""
    if numba.config.CACHE_DIR:  # type: ignore[attr-defined]
        return (Path(numba.config.CACHE_DIR) / "leadwatch",)  # type: ignore[attr-defined]
    own = Path(__file__).parent / "__pycache__"
    return own / "kernels", Path(user_cache_dir("leadwatch", False)) / "kernels"


class KernelCache(NullCache):
    """Takes the place of numba's cache for one kernel."""

    def __init__(self, function: FunctionType, flavour: str) -> None:
        self._function, self._flavour = function, flavour
        self._title = f"{function.__module__.removeprefix('leadwatch.')}.{function.__name__}"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)  # numba's own cache loads the whole compiler here
        name = self._name(sig, target_context.codegen())
        for folder in folders():
            with suppress(OSError):
                stored = (folder / name).read_bytes()
                checksum, payload = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
                if checksum == _checksum(name, payload):
                    return CompileResult._rebuild(target_context, *pickle.loads(payload))
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:  # addresses of this process
            return
        *parts, environments = cres._replace(type_annotation="")._reduce()
        parts.append([each for each in environments if each.consts])  # the rest only cost imports
        name, payload = self._name(sig, cres.codegen), serialize.dumps(parts)
        for folder in folders():
            with suppress(OSError):  # with nowhere to write, every start compiles
                _write(folder / name, _checksum(name, payload) + payload)
                self._prune(folder)
                return

    def _name(self, sig: Any, codegen: Any) -> str:
        variant = [
            *map(fingerprint.of_type, sigutils.normalize_signature(sig)[0]),
            *(sys.version, numba.__version__, llvmlite.__version__, np.__version__),
            *(self._flavour, str(codegen.magic_tuple()), os.environ.get("NUMBA_BOUNDSCHECK", "")),
        ]
        return f"{self._title}-{self._version}-{fingerprint.digest(variant)}"

    @property
    def _version(self) -> str:
        return fingerprint.of_function(self._function)

    def _prune(self, folder: Path) -> None:
        for path in folder.glob(f"{self._title}-*"):
            with suppress(OSError):
                if self._version not in path.name and path.stat().st_mtime < time.time() - _KEPT_S:
                    path.unlink()


def _checksum(name: str, payload: bytes) -> bytes:
    return sha256(name.encode() + payload).digest()


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f"{path.name.split('-')[0]}-{uuid4().hex}")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
