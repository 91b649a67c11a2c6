"""A clock that never goes back, keeps pace with the time of day, and counts sleep."""

import time

LONGEST_SLEEP_S = 3 * 24 * 3600.0  # a longer leap is a date being set, as on a board with no clock
_LEAP_S = 2.0  # the time of day is corrected by less than this
_MOST_SLEW = 0.0005  # as NTP's
_READING_S = 0.05  # a thread that was held up for longer has not read both clocks at one moment


class Clock:
    """`time.monotonic` stands still while Linux or macOS sleeps, and the time of day does not.

    A clock that is set forward looks the same as sleep, and a gap keeps clock times right for both.
    """

    def __init__(self) -> None:
        self._monotonic_s = time.monotonic()
        self._ahead_s = 0.0  # of `time.monotonic`
        self._epoch_s = time.time() - self._monotonic_s  # the time of day at this clock's zero
        self.leap_s = 0.0  # the last leap of the time of day
        self.leapt_at_s = -float("inf")

    def now_s(self) -> float:
        before_s, day_s, monotonic_s = time.monotonic(), time.time(), time.monotonic()
        if monotonic_s - before_s < _READING_S:
            error_s = day_s - self._epoch_s - monotonic_s - self._ahead_s
            if abs(error_s) < _LEAP_S:
                most_s = _MOST_SLEW * (monotonic_s - self._monotonic_s)
                self._ahead_s += min(max(error_s, -most_s), most_s)
            else:
                if 0 < error_s <= LONGEST_SLEEP_S:
                    self._ahead_s += error_s
                else:
                    self._epoch_s += error_s
                self.leap_s, self.leapt_at_s = error_s, monotonic_s + self._ahead_s
            self._monotonic_s = monotonic_s
        return monotonic_s + self._ahead_s
