"""The first start: notices that numba is compiling, says so, and shares the work between cores."""

import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from numba.core import event

import leadwatch
from leadwatch import configs
from leadwatch.dsp.warm_up import PARTS
from leadwatch.monitor.batch.cores import default_jobs

COMPILING = "Compiling the signal processing. Only the first start takes this long."


class _Watch(event.Listener):
    def __init__(self, tell: Callable[[str], None], is_shared: bool) -> None:
        self._tell, self._is_shared, self._has_begun = tell, is_shared, False
        self.helpers: list[subprocess.Popen[bytes]] = []

    def on_start(self, _: object) -> None:
        if self._has_begun:
            return
        self._has_begun = True
        self._tell(COMPILING)
        if self._is_shared and default_jobs() > 1:
            with suppress(OSError):  # with no helper it only takes longer
                self.helpers += map(_start_helper, PARTS)

    def on_end(self, _: object) -> None:
        pass


@contextmanager
def watching_compilation(tell: Callable[[str], None], is_shared: bool = True) -> Iterator[None]:
    """Calls `tell` once if anything is compiled inside; then helpers fill the cache as well."""
    watch = _Watch(tell, is_shared)
    try:
        with event.install_listener("numba:compile", watch):
            yield
    finally:
        for helper in watch.helpers:
            helper.kill()  # numba writes its cache atomically
            helper.wait()


def _start_helper(part: str) -> subprocess.Popen[bytes]:
    # From the package's own folder, so that no module in the user's folder is taken for ours.
    return subprocess.Popen(
        [sys.executable, "-m", "leadwatch.monitor.compiling", part],
        cwd=Path(leadwatch.__file__).parents[1],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )


if __name__ == "__main__":
    PARTS[sys.argv[1]](configs.tables())
