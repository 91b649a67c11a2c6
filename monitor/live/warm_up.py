"""Compiles or loads the kernels once a process, before any sample has to wait for them."""

from collections.abc import Callable
from importlib import import_module
from threading import Event, Lock, Thread

from leadwatch import configs
from leadwatch.monitor import collector
from leadwatch.monitor.compiling import watching_compilation
from leadwatch.monitor.live.faults import explain


class WarmUp:
    """Runs in a thread of its own from the first time that anyone asks for it."""

    def __init__(self, work: Callable[[], None], is_shared: bool = False) -> None:
        self._work = work
        self._is_shared = is_shared  # other processes help to compile
        self._begun = Lock()
        self._done = Event()
        self.compiling = False  # numba's cache did not hold everything
        self.on_compiling: Callable[[str], None] | None = None  # told so, once

    def wait(self, timeout_s: float) -> bool:
        """Whether it is done."""
        if self._begun.acquire(blocking=False):
            Thread(target=self._run, name="warm-up", daemon=True).start()
        return self._done.wait(timeout_s)

    def _run(self) -> None:
        try:
            with watching_compilation(self._on_compiling, self._is_shared):
                self._work()
        except Exception as error:  # the session meets it again, and raises the alarm
            explain(error, "Warming up")
        finally:
            collector.settle()
            self._done.set()

    def _on_compiling(self, sentence: str) -> None:
        self.compiling = True
        if self.on_compiling:
            self.on_compiling(sentence)


def _running(name: str) -> Callable[[], None]:
    """The DSP is imported in the warm-up's own thread, while the window opens."""
    return lambda: getattr(import_module("leadwatch.dsp.warm_up"), name)(configs.tables())


PIPELINE = WarmUp(_running("warm_up"), is_shared=True)
PAPER_ESTIMATORS = WarmUp(_running("warm_up_paper_estimators"))
DENOISER = WarmUp(_running("warm_up_denoiser"))
