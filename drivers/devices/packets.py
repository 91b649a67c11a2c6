"""What passes from a decoder to the rest of the driver."""

from collections.abc import Sequence
from dataclasses import dataclass

from leadwatch.drivers.stream import Overrides
from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.dsp.leads import standard_name


@dataclass(frozen=True, kw_only=True)
class Signal:
    """What a device sends. Some devices show this only with their first frames."""

    description: str
    channels: tuple[str, ...]
    leads: tuple[str, ...]  # the channels that are shown unless the user chooses others
    fs_hz: float | None  # None: it has to be measured
    is_rate_usual: bool = False  # `fs_hz` is only the usual rate, so it is measured too
    mv_per_count: float | None = None  # None: not calibrated
    invert: tuple[str, ...] = ()
    zero_count: float = 0.0
    bits: int | None = None
    step: float | None = 1.0  # of its numbers, as far as they have shown it; None for floats
    counter_period: int | None = None  # a loss of this many samples does not show in the counter
    ticks_per_sample: float | None = None  # of its timestamps, if it sends any
    band_hz: tuple[float, float] | None = None


@dataclass(frozen=True, slots=True)
class Packet:
    """Consecutive samples, as the device's own numbers, with one column a channel."""

    counts: FloatArray
    lost: int | None = 0  # samples missing just before; None if the device cannot tell
    lead_off: bool = False
    electrodes_off: tuple[str, ...] = ()  # where the device says which
    unclocked: bool = False  # placeholders that may come faster than samples do


class LinkError(Exception):
    """A failure that another try may mend. The message says what the user can do."""


def choose_leads(
    name: str, channels: Sequence[str], usual: Sequence[str], overrides: Overrides
) -> dict[str, int]:
    """Each lead's column: --leads chooses channels by their names, or renames them in order."""
    asked = [standard_name(lead) for lead in overrides.leads or usual]
    folded = [lead.casefold() for lead in asked]
    if len(set(folded)) < len(asked):
        raise LeadwatchError(f"--leads {','.join(asked)} has a name twice. Give each lead its own.")
    known = [channel.casefold() for channel in channels]
    if set(folded) <= set(known):
        return {standard_name(channels[known.index(lead)]): known.index(lead) for lead in folded}
    if len(asked) > len(channels):
        raise LeadwatchError(
            f"--leads has {len(asked)} names, but {name} sends only {', '.join(channels)}. "
            f"Give at most {len(channels)}."
        )
    renamed = usual if len(asked) <= len(usual) else channels
    return {lead: channels.index(old) for lead, old in zip(asked, renamed, strict=False)}
