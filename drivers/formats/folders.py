"""Finds the recordings in a folder."""

from pathlib import Path


def find_recordings(folder: Path | str) -> list[Path]:
    """One path for each recording in `folder` and below, sorted."""
    return sorted(Path(folder).rglob("*.hea"))
