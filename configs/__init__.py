"""The TOML files that ship with Leadwatch."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any

FOLDER = Path(__file__).parent


@cache
def tables() -> dict[str, dict[str, Any]]:
    """The fitted weights and tables that the DSP needs, by file name without its suffix."""
    paths = sorted((FOLDER / "tables").glob("*.toml"))
    return {path.stem: tomllib.loads(path.read_text(encoding="utf-8")) for path in paths}
