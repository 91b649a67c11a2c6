"""The streaming pipeline, as programs use it."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from leadwatch import configs
from leadwatch.dsp import pipeline
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.dsp.leads import standard_name
from leadwatch.dsp.options import Context, Options
from leadwatch.dsp.results import Results


class Pipeline:
    """Push blocks of samples and get what became known. Not safe to share between threads.

    Samples are in mV. With `calibrated=False` they are in any unit, and no reading is in µV.
    """

    def __init__(
        self,
        fs_hz: float,
        leads: Sequence[str],
        *,
        calibrated: bool = True,
        options: Options | None = None,
    ) -> None:
        self.fs_hz, self.leads = fs_hz, lead_names(leads)
        self._pipeline = pipeline.Pipeline(
            Context(
                fs_hz=fs_hz,
                leads=self.leads,
                calibrated=calibrated,
                options=options or Options(),
                tables=configs.tables(),
            )
        )

    def push(self, block: ArrayLike) -> Results:
        """Process the next samples: one row a sample, one column a lead, NaN where missing."""
        return self._pipeline.push(block)

    def finish(self) -> Results:
        """End the signal: settle the last beats and close open events."""
        return self._pipeline.finish()


def lead_names(leads: Sequence[str]) -> tuple[str, ...]:
    names = (leads,) if isinstance(leads, str) else leads
    spelt = tuple(standard_name(str(name)) for name in names)
    if len(set(spelt)) < len(spelt):
        raise LeadwatchError(f"The leads {', '.join(spelt)} repeat a name. Give each its own.")
    return spelt
