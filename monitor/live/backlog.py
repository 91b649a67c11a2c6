"""Samples that have been drawn and recorded, and wait for the analysis to be compiled."""

from leadwatch.drivers.ring import Ring
from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.results import Results
from leadwatch.monitor.live.analysis import Analysis
from leadwatch.monitor.live.intake import Leg

LONGEST_S = 600
MOST_BYTES = 64 * 2**20  # ten minutes of 12 leads at 1000 Hz fit


class Backlog:
    """Beyond its limits the oldest samples become a gap, and are counted as missed."""

    def __init__(self, leg: Leg) -> None:
        lead_count, first = len(leg.info.leads), leg.ring.first_sample
        capacity = min(round(LONGEST_S * leg.info.fs_hz), MOST_BYTES // (8 * lead_count))
        self._leg = leg
        self._ring = Ring(capacity, lead_count, first)
        self._cursor = self._ring.cursor(first)
        self.analysis: Analysis | None = None  # that which catches up, once there can be one

    @property
    def is_empty(self) -> bool:
        return self._cursor.position == self._ring.head

    @property
    def missed(self) -> int:
        return self._cursor.missed

    def keep(self, block: FloatArray) -> None:
        self._ring.write(block)

    def analyse_next(self) -> Results:
        """Of what led up to a place that was sought, only the events that hold there are given."""
        assert self.analysis is not None
        results = self.analysis.push(self._leg.next_block(self._cursor))
        to_show = self._leg.shown_from - self._cursor.position
        if to_show < 0:
            return results
        return Results(events=[] if to_show else list(self.analysis.open_events.values()))

    def close(self) -> None:
        self._ring.release(self._cursor)  # each holds the other, and the ring is large
