"""Turns samples that arrive in bursts into a sweep that moves evenly."""

MEMORY_S = 3.0
SHORTEST_GLIDE_S = 0.02
LONGEST_BURST_S = 1.5  # a longer wait is a dropout or a pause, not the source's rhythm
HEADROOM = 1.15


class Playout:
    """Glides to the newest sample over a little more than the usual wait between bursts.

    The delay settles at that wait whatever the speed, and cannot drift.
    """

    def __init__(self, position: float, now_s: float) -> None:
        # The length and end of each recent wait that may yet be one of the two longest.
        self._waits: list[tuple[float, float]] = []
        # One tuple, so that another thread never reads half of a change.
        self._glide = (now_s, SHORTEST_GLIDE_S, position, position)

    def arrive(self, head: int, now_s: float) -> None:
        wait_s = now_s - self._glide[0]
        newest_first = [(wait_s, now_s), *self._waits] if wait_s <= LONGEST_BURST_S else self._waits
        self._waits, longest_s, second_s = [], 0.0, 0.0
        for length_s, end_s in newest_first:
            if length_s > second_s and end_s >= now_s - MEMORY_S:
                self._waits.append((length_s, end_s))
                longest_s, second_s = max(longest_s, length_s), min(longest_s, length_s)
        # The second longest wait, so that one hiccup does not add delay.
        glide_s = max(SHORTEST_GLIDE_S, HEADROOM * (second_s or longest_s))
        self._glide = (now_s, glide_s, self.position(now_s), head)

    def position(self, now_s: float) -> float:
        """The sample at which the sweep stands; never one that has not arrived."""
        since_s, glide_s, start, head = self._glide
        share = max(now_s - since_s, 0) / glide_s
        return head if share >= 1 else start + (head - start) * share
