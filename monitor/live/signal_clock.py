"""The clock that gives a moment its place in a device's signal."""

from collections import deque

# Long enough to hold a prompt arrival, and short enough that a crystal's drift is under 1 ms.
_CLOCK_MEMORY_S = 5.0


class SignalClock:
    """Turns a reading of `time.monotonic` into a time in a device's signal.

    Samples come in bursts, and not at all while a link is down, so the newest is not the present.
    """

    def __init__(self) -> None:
        self._arrivals: deque[tuple[float, float]] = deque()  # when, and when that puts sample 0
        self._origin_s: float | None = None

    def arrive(self, signal_s: float, clock_s: float) -> None:
        """The signal up to `signal_s` was at hand by `clock_s`."""
        arrivals, origin_s = self._arrivals, clock_s - signal_s
        while arrivals and arrivals[-1][1] >= origin_s:
            arrivals.pop()
        arrivals.append((clock_s, origin_s))
        while arrivals[0][0] < clock_s - _CLOCK_MEMORY_S:
            arrivals.popleft()
        self._origin_s = arrivals[0][1]  # the promptest arrival is the nearest to the truth

    def signal_s(self, clock_s: float) -> float:
        """0 before the first sample."""
        return 0.0 if self._origin_s is None else max(clock_s - self._origin_s, 0.0)
