"""The one pass over a whole recording, which `analyze`, review and the report all use."""

from collections.abc import Callable, Iterator

from leadwatch.drivers.stream import Reader
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.dsp.options import Options
from leadwatch.dsp.pipeline import Pipeline
from leadwatch.dsp.results import Results
from leadwatch.monitor.context import context_for
from leadwatch.monitor.holter.origin import Probe

# Called with the seconds analysed so far. It returns False to end the analysis there.
Onward = Callable[[float], bool]


class Run:
    """Iterate over it once, for what each block brings."""

    def __init__(
        self, reader: Reader, options: Options, onward: Onward, block_s: float = 60
    ) -> None:
        self.reader, self.options, self._onward = reader, options, onward
        self._size = round(block_s * reader.info.fs_hz)
        self.sample_count = 0
        self.probes: list[Probe] = []
        self.is_complete = False

    def __iter__(self) -> Iterator[Results]:
        info, size = self.reader.info, self._size
        pipeline = Pipeline(context_for(info, self.options))
        blocks = (b[at : at + size] for b in self.reader.blocks() for at in range(0, len(b), size))
        for number, block in enumerate(blocks):
            if self.sample_count and not self._onward(self.sample_count / info.fs_hz):
                break
            if number.bit_count() <= 1:  # ever further apart, so that a week needs few
                self.probes.append(Probe.of(self.sample_count, block))
            self.sample_count += len(block)
            yield pipeline.push(block)
        else:
            self.is_complete = True
        if not self.sample_count:
            raise LeadwatchError(f"{info.name} holds no samples. Check that it was saved whole.")
        yield pipeline.finish()
