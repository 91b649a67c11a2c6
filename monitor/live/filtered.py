"""The last minute of a signal, as it came and as it is displayed."""

from collections.abc import Iterator
from threading import Lock

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.options import Context
from leadwatch.dsp.signal.display import DisplayFilter
from leadwatch.dsp.signal.history import History
from leadwatch.monitor.live.snapshot import TRACE_S

LONGEST_BLOCK_S = 4
# Beyond the longest trace, since the sweep stands a little behind the newest sample.
HELD_S = TRACE_S + 4


class FilteredSignal:
    """One thread appends and refilters; any thread may read. Samples go by the source's numbers."""

    def __init__(
        self, context: Context, first_sample: int, band: str, mains_hz: float | None
    ) -> None:
        self._fs_hz = context.fs_hz
        self._lead_count = len(context.leads)
        self._first_sample = first_sample
        self._span = round(HELD_S * context.fs_hz)
        self._raw = History(self._span, self._lead_count)
        self._shown = History(self._span, self._lead_count)
        self._shown_from = first_sample
        self._filter = DisplayFilter(self._fs_hz, self._lead_count, band, mains_hz)
        self._lock = Lock()

    @property
    def head(self) -> int:
        return self._first_sample + self._raw.count

    @property
    def started(self) -> bool:
        return self._raw.count > 0

    def append(self, block: FloatArray) -> None:
        shown = self._filter.push(block)
        with self._lock:
            self._shown.append(shown)
        self._raw.append(block)

    def refilter(self, band: str, mains_hz: float | None) -> None:
        self._filter = DisplayFilter(self._fs_hz, self._lead_count, band, mains_hz)
        shown = History(self._span, self._lead_count)
        for block in self.raw_blocks(self._span):
            shown.append(self._filter.push(block))
        with self._lock:
            self._shown, self._shown_from = shown, self.head - shown.count

    def raw_blocks(self, count: int) -> Iterator[FloatArray]:
        """The last `count` samples as they came, or as many as there have been."""
        stop, step = self._raw.count, round(LONGEST_BLOCK_S * self._fs_hz)
        for start in range(max(stop - count, 0), stop, step):
            yield self._raw.between(start, min(start + step, stop))

    def shown(self, start: int, stop: int) -> tuple[int, FloatArray]:
        """What is held of the filtered samples `start` up to `stop`, after its first's number."""
        with self._lock:
            origin, count = self._shown_from, self._shown.count
            oldest = max(count - self._span, 0)
            last = min(max(stop - origin, oldest), count)
            first = min(max(start - origin, oldest), last)
            return origin + first, self._shown.between(first, last)
