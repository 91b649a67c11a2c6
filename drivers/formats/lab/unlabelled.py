"""Tells the ECG from a lab's other signals by its shape, where no label does."""

from dataclasses import replace

from leadwatch.drivers.formats.channels import listed, role_in_file
from leadwatch.drivers.formats.choice import Choice
from leadwatch.drivers.formats.labels import Role, tidy
from leadwatch.drivers.formats.likeness import LOOK_S, has_complexes
from leadwatch.drivers.formats.limits import BLOCK_VALUES
from leadwatch.drivers.formats.runs import Run, RunFile
from leadwatch.dsp.limits import MAX_LEADS

_MOST_LOOKED_AT = 128
_FEWEST_OF_A_LEAD_SET = 8


def _middle(count: int, fs_hz: float) -> tuple[int, int]:
    """Recordings begin and end with the handling of electrodes."""
    size = round(min(LOOK_S * fs_hz, 4 * BLOCK_VALUES, count))
    return (count - size) // 2, (count + size) // 2


def holds_complexes(run: Run, fs_hz: float) -> bool:
    return has_complexes(run.values(*_middle(run.stop, fs_hz)), fs_hz)


def set_aside_other_signals(file: RunFile, choice: Choice) -> None:
    """Where some unlabelled channels have QRS complexes, the others are not leads."""
    roles = [role_in_file(channel, choice.overrides) for channel in file.channels]
    unknown = [at for at, role in enumerate(roles) if role is Role.UNKNOWN]
    is_renamed = len(choice.overrides.leads or ()) == len(unknown)
    if Role.ECG in roles or is_renamed or not 1 < len(unknown) <= _MOST_LOOKED_AT:
        return
    hearts = []
    for at in unknown:
        channel = file.channels[at]
        fs_hz = choice.overrides.fs_hz or channel.fs_hz
        if has_complexes(file.read([at], *_middle(channel.sample_count, fs_hz))[:, 0], fs_hz):
            hearts.append(at)
    # Among many leads, one with no complexes is a poor lead, which is worth showing.
    is_lead_set = _FEWEST_OF_A_LEAD_SET <= len(unknown) <= min(2 * len(hearts), MAX_LEADS)
    if not hearts or is_lead_set or hearts == unknown:
        return
    for at in set(unknown).difference(hearts):
        file.channels[at] = replace(file.channels[at], role=Role.OTHER)
    if not choice.overrides.leads:
        labels = [tidy(file.channels[at].label) or f"channel {at + 1}" for at in hearts]
        file.warn(
            f"No label in {file.path.name} says ECG, and QRS complexes are seen only in "
            f"{listed(labels)}. To read other channels, name them with --leads."
        )
