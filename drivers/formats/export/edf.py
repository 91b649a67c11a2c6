"""EDF+ and BDF+, by the recorder's writer, on a scale chosen from the whole stretch."""

from datetime import datetime
from pathlib import Path

from leadwatch.drivers.formats.export.stretch import Stretch
from leadwatch.drivers.recording.extent import Extent
from leadwatch.drivers.recording.notes import MOST_TEXT_BYTES
from leadwatch.drivers.recording.scale import BDF_BITS, EDF_BITS, Scale, is_decimal
from leadwatch.drivers.recording.writer import RecordingWriter
from leadwatch.dsp.errors import LeadwatchError

_ROUND_STEPS = [digit * 10.0**power for power in range(-9, 7) for digit in (1, 2, 5)]
_UNSEEN_MV = 0.001  # rounding to this is below any amplifier's noise


def write(stretch: Stretch, path: Path) -> list[str]:
    info, suffix, warnings = stretch.info, path.suffix.lower(), []
    extent = stretch.extent(suffix)
    scale = _scale(extent, EDF_BITS if suffix == ".edf" else BDF_BITS)
    # A year that the header cannot hold is written as unknown.
    writer = RecordingWriter(path, info, info.start or datetime.min, scale)
    for mark in stretch.marks:
        writer.annotate(mark.time_s, mark.text, mark.duration_s)
    for block in stretch.blocks():
        writer.write(block)
    writer.close()
    if scale.step > 1.001 * max(extent.step, _UNSEEN_MV * (info.unit == "mV")):
        remedy = "A .bdf file" if suffix == ".edf" else "WFDB or CSV"
        warnings.append(
            f"To fit their range in {scale.bits} bits, the samples are rounded to "
            f"{scale.step:g} {info.unit}. {remedy} keeps more."
        )
    if writer.clipped_samples:
        warnings.append(f"{writer.clipped_samples} samples could not be stored as they were.")
    if any(len(mark.text.encode(errors="replace")) > MOST_TEXT_BYTES for mark in stretch.marks):
        warnings.append(f"The text of long marks is cut to {MOST_TEXT_BYTES} bytes.")
    return warnings


def _scale(extent: Extent, bits: int) -> Scale:
    """The source's own step if the range allows, else the finest round one."""
    for step in (extent.step, *(each for each in _ROUND_STEPS if each > extent.step / 10)):
        middle = round((extent.low + extent.high) / 2 / step)
        for centre in (0, middle) if is_decimal(step) else (0,):
            if (scale := Scale(bits, step, centre)).holds(
                extent.low, extent.high, extent.info.unit
            ):
                return scale
    raise LeadwatchError(
        f"The numbers of {extent.info.name} are too large for an EDF header. "
        "State their unit with --unit, or write CSV."
    )
