import re
from pathlib import Path

import pytest

from leadwatch.drivers.emulation.private_bus import BUS_VARIABLE


@pytest.fixture(autouse=True)
def no_system_bus(tmp_path, monkeypatch):
    """bleak finds no bus unless a test starts its own, so no test can reach a real adapter."""
    monkeypatch.setenv(BUS_VARIABLE, f"unix:path={tmp_path / 'no-bus'}")


@pytest.fixture
def own_profile(tmp_path):
    """The fixed-frame example in the manual."""
    manual = (Path(__file__).parents[3] / "docs" / "devices.md").read_text(encoding="utf-8")
    path = tmp_path / "board.toml"
    path.write_text(re.search(r"```toml\n(# board.toml.*?)```", manual, re.DOTALL)[1], "utf-8")
    return path
