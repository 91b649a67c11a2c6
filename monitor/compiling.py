"""Notices that numba has to compile, says so, and has a command's kernels made on every core."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager

from numba.core import event

from leadwatch.dsp.warm_up import Kernels
from leadwatch.monitor.compilers import Compilers

COMPILING = "Compiling the signal processing. Only the first start takes this long."
_POLL_S = 0.2


class _Listener(event.Listener):
    def __init__(self, notice: Callable[[str], None]) -> None:
        self._notice = notice

    def on_start(self, compilation: event.Event) -> None:
        self._notice(compilation.data["dispatcher"].py_func.__module__)

    def on_end(self, _: event.Event) -> None:
        pass


@contextmanager
def before_compiling(notice: Callable[[str], None]) -> Iterator[None]:
    """The thread that is about to compile a kernel calls `notice` with that kernel's module."""
    with event.install_listener("numba:compile", _Listener(notice)):
        yield


@contextmanager
def watching_compilation(
    tell: Callable[[str], None],
    needed: Sequence[Kernels] = (),
    jobs: int = 1,
    is_stopping: Callable[[], bool] = bool,
) -> Iterator[None]:
    """Calls `tell` once if anything is compiled inside.

    With several `jobs`, that many processes then compile all that is `needed`, while this waits.
    """
    has_told, has_shared = False, jobs < 2

    def notice(module: str) -> None:
        nonlocal has_told, has_shared
        if not has_told:
            has_told = True
            tell(COMPILING)
        if not has_shared and module.startswith("leadwatch.dsp."):
            has_shared = True
            with closing(Compilers(jobs)) as compilers:
                while not (all(map(compilers.have_done, needed)) or is_stopping()):
                    compilers.work_on(needed, _POLL_S)

    with before_compiling(notice):
        yield
