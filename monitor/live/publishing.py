"""Sends a session's samples and results to the network. Its failure stops nothing else."""

from typing import TYPE_CHECKING

from leadwatch.drivers.stream import StreamInfo
from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.results import Results
from leadwatch.monitor.live.faults import explain

if TYPE_CHECKING:
    from leadwatch.drivers.lsl import Publisher


class Publishing:
    def __init__(self, name: str) -> None:
        self.name = name
        self.error = ""
        self._publisher: Publisher | None = None

    def write(self, info: StreamInfo, block: FloatArray, results: Results) -> None:
        if self.error:
            return
        try:
            if self._publisher is None:
                from leadwatch.drivers import lsl  # an extra

                self._publisher = lsl.Publisher(self.name, info)
            self._publisher.write(block, results)
        except Exception as error:
            self.error = explain(error, "Publishing")
            self.close()

    def close(self) -> None:
        if self._publisher:
            self._publisher.close()
