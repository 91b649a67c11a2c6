"""Compiles or loads the kernels once a process, before any sample has to wait for them."""

from collections.abc import Callable
from threading import Event, Lock, Thread

import numpy as np

import configs
from dsp.options import Context
from dsp.results import Detection
from monitor.live.faults import explain

COMPILING = "Compiling the signal processing. Only the first start takes this long."


class WarmUp:
    """Runs in a thread of its own from the first time that anyone asks for it."""

    def __init__(self, work: Callable[[], None]) -> None:
        self._work = work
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
        from numba.core import event

        owner = self

        class Listener(event.Listener):
            def on_start(self, _: object) -> None:
                if owner.on_compiling and not owner.compiling:
                    owner.on_compiling(COMPILING)
                owner.compiling = True

            def on_end(self, _: object) -> None:
                pass

        try:
            with event.install_listener("numba:compile", Listener()):
                self._work()
        except Exception as error:  # the session meets it again, and raises the alarm
            explain(error, "Warming up")
        finally:
            self._done.set()


def _run_the_pipeline() -> None:
    from dsp.pipeline import warm_up

    warm_up(configs.tables())


def _run_the_denoiser() -> None:
    from dsp.wavelet.denoiser import Denoiser

    fs_hz, block_s, length_s = 250, 4, 16
    denoiser = Denoiser(Context(fs_hz=float(fs_hz), leads=("I", "II"), tables=configs.tables()))
    rng = np.random.default_rng(0)
    for start_s in range(0, length_s, block_s):
        block = rng.normal(0, 0.02, (block_s * fs_hz, 2))
        block[fs_hz // 2 :: fs_hz] += 1
        beats = [Detection(s + 0.5, s + 0.75, 1.0) for s in range(start_s, start_s + block_s)]
        denoiser.push(block, beats)
    denoiser.finish([])


PIPELINE = WarmUp(_run_the_pipeline)
DENOISER = WarmUp(_run_the_denoiser)
