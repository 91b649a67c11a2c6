"""Turns samples that arrive in bursts into a sweep that moves evenly."""

from collections import deque

MEMORY_S = 3.0
SHORTEST_GLIDE_S = 0.02
LONGEST_BURST_S = 1.5  # a longer wait is a dropout or a pause, not the source's rhythm
HEADROOM = 1.15


class Playout:
    """Glides to the newest sample over a little more than the usual wait between bursts.

    The delay settles at that wait whatever the speed, and cannot drift.
    """

    def __init__(self, position: float, now_s: float) -> None:
        self._waits: deque[tuple[float, float]] = deque()  # when each ended, and its length
        # One tuple, so that another thread never reads half of a change.
        self._glide = (now_s, SHORTEST_GLIDE_S, position, position)

    def arrive(self, head: int, now_s: float) -> None:
        wait_s = now_s - self._glide[0]
        if wait_s <= LONGEST_BURST_S:
            self._waits.append((now_s, wait_s))
        while self._waits and self._waits[0][0] < now_s - MEMORY_S:
            self._waits.popleft()
        # The second longest wait, so that one hiccup does not add delay.
        longest = sorted(length for _, length in self._waits)[-2:]
        glide_s = max(SHORTEST_GLIDE_S, HEADROOM * longest[0] if longest else 0)
        self._glide = (now_s, glide_s, self.position(now_s), head)

    def position(self, now_s: float) -> float:
        """The sample at which the sweep stands; never one that has not arrived."""
        since_s, glide_s, start, head = self._glide
        share = max(now_s - since_s, 0) / glide_s
        return head if share >= 1 else start + (head - start) * share
