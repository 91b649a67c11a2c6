"""The one pass over a whole recording, which `analyze`, review and the report all use."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from leadwatch.drivers.stream import Reader
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.dsp.options import Options
from leadwatch.dsp.pipeline import Pipeline
from leadwatch.dsp.results import Results
from leadwatch.monitor.context import context_for
from leadwatch.monitor.holter.intervals import Interval
from leadwatch.monitor.holter.summary import Summary

# Called with the seconds analysed so far. It returns False to end the analysis there.
Onward = Callable[[float], bool]


class Step(NamedTuple):
    """What one block brought."""

    results: Results
    intervals: list[Interval]


class Run:
    """Iterate over it once, and then ask for the summary."""

    def __init__(
        self, reader: Reader, options: Options, onward: Onward, block_s: float = 60
    ) -> None:
        self._reader, self._options, self._onward = reader, options, onward
        self._size = round(block_s * reader.info.fs_hz)
        self._summary = Summary(reader)
        self._sample_count = 0
        self.is_complete = False

    def __iter__(self) -> Iterator[Step]:
        return (Step(results, self._summary.add(results)) for results in self._results())

    def summary(self) -> dict[str, Any]:
        return self._summary.finish(self._sample_count) | {"complete": self.is_complete}

    def _results(self) -> Iterator[Results]:
        info, size = self._reader.info, self._size
        pipeline = Pipeline(context_for(info, self._options))
        blocks = (b[at : at + size] for b in self._reader.blocks() for at in range(0, len(b), size))
        for block in blocks:
            if self._sample_count and not self._onward(self._sample_count / info.fs_hz):
                break
            self._sample_count += len(block)
            yield pipeline.push(block)
        else:
            self.is_complete = True
        if not self._sample_count:
            raise LeadwatchError(f"{info.name} holds no samples. Check that it was saved whole.")
        yield pipeline.finish()
