"""Compiles or loads the kernels once a process, before any sample has to wait for them."""

from collections.abc import Callable
from threading import Event, Lock, Thread

import numpy as np

import configs
from dsp.options import Context
from dsp.results import Detection
from monitor.compiling import watching_compilation
from monitor.live.faults import explain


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
            self._done.set()

    def _on_compiling(self, sentence: str) -> None:
        self.compiling = True
        if self.on_compiling:
            self.on_compiling(sentence)


def _run_the_pipeline() -> None:
    from dsp.warm_up import warm_up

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


PIPELINE = WarmUp(_run_the_pipeline, is_shared=True)
DENOISER = WarmUp(_run_the_denoiser)
