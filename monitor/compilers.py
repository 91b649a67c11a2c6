"""Processes that fill the cache of kernels: numba compiles on one core, and holds the GIL."""

import gc
import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import Thread

import leadwatch
from leadwatch import configs
from leadwatch.dsp import cache
from leadwatch.dsp.warm_up import EVERY, Exercise, Kernels

_EXERCISES = [exercise for kernels in EVERY for exercise in (kernels.whole, *kernels.parts)]


class Compilers:
    """Up to `most` processes, each started when there is work for it. For one thread's use.

    Work that fails counts as done: whoever needs those kernels then compiles them.
    """

    def __init__(self, most: int) -> None:
        self._most = most
        self._idle: list[_Compiler] = []
        self._busy: dict[_Compiler, Exercise] = {}
        self._finished = SimpleQueue[_Compiler]()
        self._done: set[Exercise] = set() if any(map(_can_fill, cache.folders())) else {*_EXERCISES}

    def have_done(self, kernels: Kernels) -> bool:
        return kernels.whole in self._done

    def work_on(self, wanted: Sequence[Kernels], wait_s: float) -> None:
        """Keep every process busy, with the first of `wanted` first, and wait for one to finish."""
        self._hand_out(wanted)
        with suppress(Empty):
            compiler = self._finished.get(timeout=wait_s)
            if compiler in self._busy:
                self._done.add(self._busy.pop(compiler))
                self._idle.append(compiler)
            if compiler.has_ended and compiler in self._idle:
                self._idle.remove(compiler)
                compiler.end()
            self._hand_out(wanted)

    def close(self) -> None:
        """What has been compiled so far stays in the cache."""
        for compiler in (*self._idle, *self._busy):
            compiler.end()
        self._idle, self._busy = [], {}

    def _hand_out(self, wanted: Sequence[Kernels]) -> None:
        for exercise in self._possible([each for each in wanted if not self.have_done(each)]):
            if len(self._busy) >= self._most:
                return
            if exercise in self._done or exercise in self._busy.values():
                continue
            try:
                compiler = self._idle.pop() if self._idle else _Compiler(self._finished)
            except OSError:
                self._done.add(exercise)
            else:
                self._busy[compiler] = exercise
                compiler.begin(exercise)

    def _possible(self, wanted: list[Kernels]) -> Iterator[Exercise]:
        """A whole waits for what it would only compile a second time."""
        for kernels in wanted:
            yield from kernels.parts
            if kernels.after not in wanted and self._done.issuperset(kernels.parts):
                yield kernels.whole


class _Compiler:
    def __init__(self, finished: "SimpleQueue[_Compiler]") -> None:
        """It is put on `finished` after each exercise, and when its process ends."""
        environment = os.environ.copy()
        if folder := environment.get("NUMBA_CACHE_DIR"):
            environment["NUMBA_CACHE_DIR"] = str(Path(folder).absolute())
        self.has_ended = False
        self._process = subprocess.Popen(
            [sys.executable, "-m", __name__],
            bufsize=0,
            cwd=Path(leadwatch.__file__).parents[1],  # no module of the user's is taken for ours
            env=environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,  # Ctrl-C is for the parent to answer
        )
        self._thread = Thread(target=self._listen, args=(finished,), name="compiler", daemon=True)
        self._thread.start()

    def begin(self, exercise: Exercise) -> None:
        assert self._process.stdin
        with suppress(OSError):  # its end is about to be heard of
            self._process.stdin.write(b"%d\n" % _EXERCISES.index(exercise))

    def end(self) -> None:
        with self._process:
            self._process.kill()
            self._thread.join()

    def _listen(self, finished: "SimpleQueue[_Compiler]") -> None:
        assert self._process.stdout
        while answer := self._process.stdout.read(1):
            if answer == b"\0":  # anything else is a library's chatter
                finished.put(self)
        self.has_ended = True
        finished.put(self)


def _can_fill(folder: Path) -> bool:
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return os.access(folder, os.W_OK)


def _serve() -> None:
    asked = SimpleQueue[int]()

    def listen() -> None:
        for line in sys.stdin:
            asked.put(int(line))
        os._exit(0)  # however the parent ends, this does not outlive it

    Thread(target=listen, daemon=True).start()
    gc.set_threshold(100_000)  # searching numba's objects is a tenth of a compile
    while True:
        exercise = _EXERCISES[asked.get()]
        with suppress(Exception):
            exercise(configs.tables())
        os.write(sys.stdout.fileno(), b"\0")


if __name__ == "__main__":
    _serve()
