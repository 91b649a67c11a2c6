"""Brings the kernels into this process, once, before any sample has to wait for one."""

from collections.abc import Callable, Iterable, Sequence
from threading import Condition, Thread, current_thread
from typing import TYPE_CHECKING

from leadwatch import configs
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.dsp.warm_up import CHECKS, EVERY, MEASUREMENTS, Kernels
from leadwatch.monitor import collector
from leadwatch.monitor.batch.cores import default_jobs
from leadwatch.monitor.live.faults import explain

if TYPE_CHECKING:
    from leadwatch.monitor.compilers import Compilers

_POLL_S = 0.1


class _NotCached(BaseException):
    """Not an Exception, so that nothing on its way out takes it for a fault."""


class WarmUp:
    """Loads what is wanted in a thread of its own. Other processes compile what the cache lacks.

    Any thread may call any method.
    """

    def __init__(self) -> None:
        self.ready: frozenset[Kernels] = frozenset()
        self.on_compiling: Callable[[str], None] | None = None  # told so, once
        self._order = list(EVERY)
        self._wanted: set[Kernels] = set()
        self._lacking: set[Kernels] = set()  # from the cache, when they were first wanted
        self._changed = Condition()
        self._is_running = False

    def want(self, wanted: Iterable[Kernels]) -> None:
        with self._changed:
            self._wanted.update(wanted)
            if not self._is_running and self._wanted - self.ready:
                self._is_running = True
                Thread(target=self._run, name="warm-up", daemon=True).start()

    def check_before_measuring(self) -> None:
        """For someone who is putting on electrodes. The check needs beats, so those stay first."""
        with self._changed:
            self._order.remove(CHECKS)
            self._order.insert(self._order.index(MEASUREMENTS), CHECKS)

    def wait(self, wanted: Iterable[Kernels], timeout_s: float, or_compiling: bool = False) -> bool:
        """Whether all are ready; or, with `or_compiling`, known to be a long time coming."""
        self.want(wanted := set(wanted))

        def is_known() -> bool:
            return wanted <= self.ready or (or_compiling and bool(self._lacking))

        with self._changed:
            return self._changed.wait_for(is_known, timeout_s)

    def wait_while(self, wanted: Sequence[Kernels], is_wanted: Callable[[], bool]) -> bool:
        """Whether all came to be ready before the caller lost interest."""
        while not self.wait(wanted, _POLL_S):
            if not is_wanted():
                return False
        return True

    def _run(self) -> None:
        compilers: Compilers | None = None
        while pending := self._pending():
            try:
                compilers = self._advance(pending, compilers)
            except Exception as error:  # the session meets it again, and raises the alarm
                explain(error, "Warming up")
                self._note_ready(pending[0])
        if compilers:
            compilers.close()
        collector.settle()

    def _pending(self) -> list[Kernels]:
        """The most urgent first. With none, the thread has to end."""
        with self._changed:
            pending = [each for each in self._order if each in self._wanted - self.ready]
            self._is_running = bool(pending)
            return pending

    def _advance(self, pending: list[Kernels], compilers: "Compilers | None") -> "Compilers | None":
        from leadwatch.monitor.compilers import Compilers  # numba loads while the window opens

        for kernels in pending:
            is_compiled = compilers is not None and compilers.have_done(kernels)
            if is_compiled or not (kernels in self._lacking or kernels.after in pending):
                if _load(kernels, may_compile=is_compiled):
                    self._note_ready(kernels)
                    return compilers
                self._note_lacking(kernels)
        compilers = compilers or Compilers(_cores())
        compilers.work_on(pending, _POLL_S)
        return compilers

    def _note_ready(self, kernels: Kernels) -> None:
        with self._changed:
            self.ready |= {kernels}
            self._changed.notify_all()

    def _note_lacking(self, kernels: Kernels) -> None:
        from leadwatch.monitor.compiling import COMPILING

        if self.on_compiling and not self._lacking:
            self.on_compiling(COMPILING)
        with self._changed:
            self._lacking.add(kernels)
            self._changed.notify_all()


def _load(kernels: Kernels, may_compile: bool) -> bool:
    """False if the cache lacks one."""
    from leadwatch.monitor.compiling import before_compiling

    loader = current_thread()

    def notice(module: str) -> None:
        if current_thread() is loader and not may_compile:
            raise _NotCached

    try:
        with before_compiling(notice):
            kernels.whole(configs.tables())
    except _NotCached:
        return False
    return True


def _cores() -> int:
    try:
        return default_jobs()
    except LeadwatchError:  # a mistyped LEADWATCH_JOBS is no reason not to monitor
        return 1


WARM_UP = WarmUp()
