"""Finds and reads profiles: those that ship with Leadwatch, and a user's own."""

import re
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from leadwatch import configs
from leadwatch.drivers.devices.profile import Profile
from leadwatch.drivers.toml_files import read_toml
from leadwatch.dsp.errors import LeadwatchError

FOLDER = configs.FOLDER / "devices"
_OWN_PROFILE = re.compile(r"(?!demo:|lsl:)(.+?\.toml)(?::(.*))?", re.IGNORECASE)


def profile_names() -> list[str]:
    """The profiles that ship with Leadwatch."""
    return sorted(path.stem for path in FOLDER.glob("*.toml"))


def is_shipped(name: str) -> bool:
    """Whether it names one of them, or one of its boards."""
    return name in profile_names() or _split_board(name) is not None


def split_spec(spec: str) -> tuple[str, str] | None:
    """The profile and the address in `PROFILE[:ADDRESS]`; None if `spec` names no profile."""
    name, _, address = spec.partition(":")
    if is_shipped(name.lower()):
        return name.lower(), address.strip()
    if own := _OWN_PROFILE.fullmatch(spec):
        return own[1], (own[2] or "").strip()
    return None


def load_profile(name: str) -> Profile:
    """A shipped profile by its name or as `PROFILE-BOARD`, or a user's by its path."""
    named = _split_board(name)
    table: dict[str, Any] = {"base": named[0], "board": named[1]} if named else _read_table(name)
    if (base := table.pop("base", None)) is not None:
        if base not in profile_names():
            raise LeadwatchError(f"{name}: base = {base!r:.40} is not one of {_choices()}.")
        table = _laid_over(_read_table(base), table)
    if (board := table.pop("board", None)) is not None:
        table["frame"] = _frames_of(board, name, table)
    try:
        return Profile.model_validate(table)
    except ValidationError as error:
        raise LeadwatchError(
            f"{name} is not a valid device profile: {_first_faults(error)}. "
            "docs/devices.md lists the keys."
        ) from None


def _boards(table: dict[str, Any]) -> list[str]:
    frames = table.get("frame")
    named = (
        [one.get("board") for one in frames if isinstance(one, dict)]
        if isinstance(frames, list)
        else []
    )
    return sorted({board for board in named if isinstance(board, str)})


def _split_board(name: str) -> tuple[str, str] | None:
    profile, _, board = name.rpartition("-")
    is_board = profile in profile_names() and board in _boards(_read_table(profile))
    return (profile, board) if is_board else None


def _frames_of(board: object, name: str, table: dict[str, Any]) -> list[object]:
    if (board := str(board).lower()) not in (boards := _boards(table)):
        known = ", ".join(boards) or "those that its frames name"
        raise LeadwatchError(f"{name}: board = {board!r:.40} is not one of {known}.")
    frames = table["frame"]
    return [one for one in frames if not isinstance(one, dict) or one.get("board", board) == board]


def _choices() -> str:
    return ", ".join(profile_names())


def _read_table(name: str) -> dict[str, Any]:
    if name in profile_names():
        path = FOLDER / f"{name}.toml"
    elif name.lower().endswith(".toml"):
        path = Path(name)
    else:
        raise LeadwatchError(f"There is no profile {name!r}. Give a .toml file, or {_choices()}.")
    return read_toml(path)


def _laid_over(base: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    if "channels" in own:  # the base's leads are names of the base's channels
        base.pop("leads", None)
    if "fs_hz" in own:  # the user knows the board
        base.pop("measure_fs", None)
    if own.keys() & (scales := {"uv_per_count", "counts_per_mv"}):
        base = {key: value for key, value in base.items() if key not in scales}
    links = {
        key: base[key] | own[key]
        for key in ("serial", "ble")
        if key in base and isinstance(own.get(key), dict)
    }
    return base | own | links


def _first_faults(error: ValidationError) -> str:
    faults: dict[str, str] = {}
    # A frame repeats the faults of the keys that it takes from the top, so the top comes first.
    for fault in sorted(error.errors(), key=lambda fault: len(fault["loc"])):
        key = ".".join(str(part)[:40] for part in fault["loc"] if isinstance(part, str))
        if fault["type"] == "extra_forbidden":
            text = f"{key} is not a known key"
        elif fault["type"] == "missing":
            text = f"{key} is missing"
        else:
            reason = fault["msg"].removeprefix("Value error, ")
            value = "" if isinstance(fault["input"], dict) else f" = {fault['input']!r:.60}"
            text = f"{key}{value}: {reason[0].lower()}{reason[1:]}" if key else reason
        faults.setdefault(key.removeprefix("frame."), text)
    return "; ".join(list(faults.values())[:3])
