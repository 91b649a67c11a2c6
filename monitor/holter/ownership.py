"""Which files in a folder are Leadwatch's own to replace, and whose study it holds."""

import os
import zlib
from collections.abc import Iterable
from pathlib import Path

from leadwatch.drivers.stream import Reader
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.holter import released
from leadwatch.monitor.holter.encoding import decode_recording
from leadwatch.monitor.holter.folder import STORE
from leadwatch.monitor.holter.origin import Origin, difference
from leadwatch.monitor.holter.store import Written, transaction
from leadwatch.monitor.words import counted

_CHUNK_BYTES = 2**20


def describe(path: Path) -> Written:
    size = checksum = 0
    with path.open("rb", buffering=0) as file:
        while chunk := file.read(_CHUNK_BYTES):
            size, checksum = size + len(chunk), zlib.crc32(chunk, checksum)
    return Written(path.name, size, checksum)


def own_files(folder: Path, names: Iterable[str]) -> list[str]:
    """Those of the names whose files are still just as Leadwatch wrote them, or hold nothing."""
    present = [name for name in names if (folder / name).is_file()]
    if not present:
        return []
    if not (folder / STORE).exists():
        return released.own_files(folder, present)
    with transaction(folder / STORE) as store:
        written = store.written()
    listed = {each.name for each in written}

    def is_own(name: str) -> bool:
        described = describe(folder / name) if name in listed else None
        return name == STORE or (
            described is not None and (described in written or not described.size)
        )

    return list(filter(is_own, present))


def refuse_to_overwrite(folder: Path, names: Iterable[str], own: list[str], remedy: str) -> None:
    for name in names:
        if name not in own and os.path.lexists(folder / name):
            raise LeadwatchError(
                f"{folder / name} would be overwritten, but Leadwatch did not write it, or it has "
                f"been changed since. Move or delete it{remedy}."
            )


def refuse_to_lose_corrections(folder: Path) -> None:
    if (folder / STORE).exists():
        with transaction(folder / STORE) as store:
            count = len(store.corrections())
        if count:
            raise LeadwatchError(
                f"{folder} holds a review ({counted(count, 'correction')} or notes), which "
                "a new analysis would lose. Choose another --out, or delete that folder."
            )


def is_anothers(folder: Path, reader: Reader, origin: Origin | None) -> bool:
    """Whether the folder holds the study of some other recording than the reader's."""
    if not (folder / STORE).exists():
        return released.is_anothers(folder, reader.info)
    with transaction(folder / STORE) as store:
        info, earlier, probes = decode_recording(store.parts("recording")["recording"])
    if earlier and origin and earlier.path == origin.path:
        return False
    is_still_there = earlier is not None and Path(earlier.path).exists()
    return is_still_there or bool(difference(reader, info, probes))
