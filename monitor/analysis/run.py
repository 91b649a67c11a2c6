"""Feeds a whole recording to the pipeline, as fast as it goes."""

from collections.abc import Callable, Iterator

import configs
from drivers.stream import Reader
from dsp.errors import LeadwatchError
from dsp.options import Context, Options
from dsp.pipeline import Pipeline
from dsp.results import Results

# Called with the seconds analysed so far. It returns False to end the analysis there.
Onward = Callable[[float], bool]
_BLOCK_S = 60


class Run:
    """Iterate over it once, for the results."""

    def __init__(self, reader: Reader, options: Options, onward: Onward) -> None:
        self._reader, self._options, self._onward = reader, options, onward
        self.sample_count = 0
        self.is_complete = False

    def __iter__(self) -> Iterator[Results]:
        info = self._reader.info
        pipeline = Pipeline(
            Context(
                fs_hz=info.fs_hz,
                leads=info.leads,
                calibrated=info.unit == "mV",
                options=self._options,
                tables=configs.tables(),
            )
        )
        size = round(_BLOCK_S * info.fs_hz)
        blocks = (b[at : at + size] for b in self._reader.blocks() for at in range(0, len(b), size))
        for block in blocks:
            if self.sample_count and not self._onward(self.sample_count / info.fs_hz):
                break
            self.sample_count += len(block)
            yield pipeline.push(block)
        else:
            self.is_complete = True
        if not self.sample_count:
            raise LeadwatchError(f"{info.name} holds no samples. Check that it was saved whole.")
        yield pipeline.finish()
