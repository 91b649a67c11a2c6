"""Names for a patient's files: the bed, the name and the time."""

import re
from collections.abc import Sequence
from datetime import datetime
from itertools import count
from pathlib import Path

from leadwatch.drivers.recording.identity import Identity

_MOST_FILE_NAME_CHARACTERS = 50


def file_stem(identity: Identity, moment: datetime) -> str:
    whose = re.sub(r"\W+", "-", identity.label()).strip("-")[:_MOST_FILE_NAME_CHARACTERS]
    return f"{whose or 'ecg'}-{moment:%Y-%m-%d-%H%M%S}"


def unused_name(
    folder: Path, identity: Identity, moment: datetime, taken: Sequence[Path] = ()
) -> Path:
    """With no suffix, which the recorder chooses."""
    stem, stems = file_stem(identity, moment), {path.stem.casefold() for path in taken}
    names = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
    return folder / next(
        name for name in names if name.casefold() not in stems and not any(folder.glob(f"{name}.*"))
    )
