"""How the benchmarks time a piece of work."""

import time
from collections.abc import Callable


def least_cpu_s(work: Callable[[], object], runs: int = 5) -> float:
    """The least of several runs, since whatever else the machine does can only add to one."""
    times_s = []
    for _ in range(runs):
        started_s = time.process_time()
        work()
        times_s.append(time.process_time() - started_s)
    return min(times_s)
