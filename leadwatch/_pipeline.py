"""The streaming pipeline, as programs use it."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from leadwatch import configs
from leadwatch._checks import as_flag, as_lead_names, as_options, as_rate_hz, as_samples
from leadwatch.dsp import pipeline
from leadwatch.dsp.options import Context, Options
from leadwatch.dsp.results import Results


class Pipeline:
    """Push blocks of samples and get what became known. Not safe to share between threads.

    Args:
        fs_hz: The sampling rate, 50 to 4000 Hz.
        leads: The names of 1 to 16 leads, in the order of the columns.
        calibrated: Whether samples are in mV. If not, they may be in any unit, and no reading is
            given in µV.
        options: How to analyse. None means the defaults.

    Attributes:
        fs_hz: As given.
        leads: The names, with the twelve standard leads in their usual spelling.

    Raises:
        LeadwatchError: If an argument has the wrong type or is out of range.
    """

    def __init__(
        self,
        fs_hz: float,
        leads: Sequence[str],
        *,
        calibrated: bool = True,
        options: Options | None = None,
    ) -> None:
        self.fs_hz, self.leads = as_rate_hz(fs_hz), as_lead_names(leads)
        self._pipeline = pipeline.Pipeline(
            Context(
                fs_hz=self.fs_hz,
                leads=self.leads,
                calibrated=as_flag("calibrated", calibrated),
                options=as_options(options),
                tables=configs.tables(),
            )
        )

    def push(self, block: ArrayLike) -> Results:
        """Process the next samples. The results do not depend on how they are cut into blocks.

        Args:
            block: One row a sample and one column a lead, in mV if `calibrated`. One lead may be
                one-dimensional. NaN, None, `pd.NA` and masked values are missing samples.

        Returns:
            What became known, with times in seconds from the first sample of the first block.

        Raises:
            LeadwatchError: If `block` is not numbers in that shape, which leaves the pipeline as
                it was; or after `finish`.
        """
        return self._pipeline.push(as_samples("block", block))

    def finish(self) -> Results:
        """End the signal: settle the last beats and close open events.

        Returns:
            The last results. A second call gives empty ones.
        """
        return self._pipeline.finish()
