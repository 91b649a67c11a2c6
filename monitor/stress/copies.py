"""Measures the noisy copies of the ECGs, on every core."""

import multiprocessing
import signal
from collections import deque
from collections.abc import Generator, Iterable, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass

from leadwatch.dsp.errors import LeadwatchError
from leadwatch.dsp.results import Status
from leadwatch.monitor.stress.ecgs import Ecg
from leadwatch.monitor.stress.noises import Piece
from leadwatch.monitor.stress.values import Values, values_of

_COPIES_A_TASK = 20


@dataclass(frozen=True)
class Copy:
    """What was measured on one ECG before and after one piece of noise was added."""

    ecg: str
    noise: str
    channel: str
    noise_start_s: float
    grade: Status
    before: Values
    after: Values


def measure_copies(
    ecgs: Iterable[tuple[Ecg, Values]], pieces: Sequence[Piece], jobs: int
) -> Generator[Copy, None, None]:
    """Every ECG with every piece, in that order however many processes share the work.

    Only a few tasks are handed out ahead, so that Ctrl-C is quick and few ECGs are in memory.
    """
    tasks = (
        (ecg, before, pieces[first : first + _COPIES_A_TASK])
        for ecg, before in ecgs
        for first in range(0, len(pieces), _COPIES_A_TASK)
    )
    if jobs == 1:
        for task in tasks:
            yield from _measure(*task)
        return
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _leave_ctrl_c_to_parent)
    under_way: deque[Future[list[Copy]]] = deque()
    try:
        for task in tasks:
            under_way.append(pool.submit(_measure, *task))
            if len(under_way) > 2 * jobs:
                yield from under_way.popleft().result()
        while under_way:
            yield from under_way.popleft().result()
    except BrokenProcessPool:
        raise LeadwatchError(
            "A process of the stress test died. If memory ran out, give a lower --jobs."
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


def _measure(ecg: Ecg, before: Values, pieces: Sequence[Piece]) -> list[Copy]:
    copies = []
    for piece in pieces:
        reading = ecg.read(piece.fitted_to(len(ecg.mv), ecg.fs_hz))
        origin = (ecg.name, piece.source, piece.channel, piece.start_s)
        copies.append(Copy(*origin, reading.grade, before, values_of(reading.measured)))
    return copies


def _leave_ctrl_c_to_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
