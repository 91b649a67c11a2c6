"""Lays the user's settings over the defaults."""

import tomllib
from pathlib import Path
from typing import Any

from platformdirs import user_config_path

from leadwatch import configs
from leadwatch.drivers.toml_files import read_toml, validated
from leadwatch.monitor.settings.model import Settings


def user_settings_path() -> Path:
    """The file that is read on every start, if it exists."""
    return user_config_path("leadwatch", appauthor=False) / "settings.toml"


def load_settings(path: Path | None = None) -> Settings:
    """The defaults, then the user's own settings.toml, then the file at `path`."""
    table = tomllib.loads((configs.FOLDER / "defaults.toml").read_text(encoding="utf-8"))
    settings = Settings.model_validate(table)
    own = user_settings_path()
    for each in [own if own.is_file() else None, path]:
        if each is not None:
            table = _laid_over(table, read_toml(Path(each)))
            settings = validated(Settings, table, f"The settings in {each} cannot be used")
    return settings


def _laid_over(base: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    return base | {
        name: base[name] | section if name in base and isinstance(section, dict) else section
        for name, section in own.items()
    }
