"""A small package of kernels, run in processes of their own as an install would be."""

import os
import subprocess
import sys

import pytest

CALLEE = """
from leadwatch.dsp.compiled import inner_kernel

GAIN = {gain}

@inner_kernel
def scaled(value):
    return GAIN * value
"""
CALLER = """
from leadwatch.callee import scaled
from leadwatch.dsp.compiled import kernel

@kernel
def total(count):
    result = 0
    for value in range(count):
        result += scaled(value)
    return result
"""
RUN = """
import sys
import leadwatch
from leadwatch.dsp import cache

leadwatch.__path__.append(sys.argv[1])
cache.__file__ = sys.argv[1] + "/cache.py"
from leadwatch.caller import total

print(total(4), "loaded" if total.stats.cache_hits else "compiled")
"""


@pytest.fixture
def install(tmp_path):
    folder = tmp_path / "install"
    folder.mkdir()
    (folder / "callee.py").write_text(CALLEE.format(gain=2))
    (folder / "caller.py").write_text(CALLER)
    return folder


def run(install):
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    environment |= {"XDG_CACHE_HOME": str(install.parent / "user"), "PYTHONDONTWRITEBYTECODE": "1"}
    done = subprocess.run(
        [sys.executable, "-c", RUN, install], capture_output=True, text=True, env=environment
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.strip()


def test_an_upgrade_that_changes_only_a_callees_constant_runs_the_new_code(install):
    assert [run(install), run(install)] == ["12 compiled", "12 loaded"]
    kept = list(install.rglob("callee.scaled-*"))
    for path in kept:
        os.utime(path, (0, 0))
    (install / "callee.py").write_text(CALLEE.format(gain=3))
    assert run(install) == "18 compiled"
    assert kept and not any(path.exists() for path in kept)


def test_a_spoilt_cache_is_rebuilt(install):
    run(install)
    callee, caller = sorted(install.glob("__pycache__/kernels/*"))
    callee.write_bytes(b"")
    content = bytearray(caller.read_bytes())
    content[len(content) // 3] ^= 1
    caller.write_bytes(content)
    assert [run(install), run(install)] == ["12 compiled", "12 loaded"]


@pytest.mark.skipif(sys.platform != "linux", reason="moves the user's cache by XDG_CACHE_HOME")
def test_an_install_that_cannot_be_written_to_uses_the_users_cache_or_none(install):
    for blocked in (install / "__pycache__", install.parent / "user"):
        blocked.touch()  # a file in the folder's place stops root too
    assert run(install) == "12 compiled"
    blocked.unlink()
    assert [run(install), run(install)] == ["12 compiled", "12 loaded"]
