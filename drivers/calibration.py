"""What the user says about a source's numbers: their size in mV, and which leads are inverted."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from leadwatch.drivers.stream import Mark, Overrides, Reader
from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.dsp.leads import standard_name

ALL, NONE = "all", "none"


def signs(name: str, leads: Sequence[str], inverted: Sequence[str]) -> FloatArray:
    """-1 for each of `leads` that is inverted, else 1. Raises LeadwatchError for a wrong name."""
    known = [lead.casefold() for lead in leads]
    asked = {standard_name(lead).casefold(): lead for lead in inverted}
    if unknown := [typed for lead, typed in asked.items() if lead not in (*known, ALL, NONE)]:
        raise LeadwatchError(
            f"{name} has no lead {', '.join(unknown)} to invert. "
            f"Give --invert {ALL}, or names from {', '.join(leads)}."
        )
    return np.array([-1.0 if lead in asked or ALL in asked else 1.0 for lead in known])


def calibrated(reader: Reader, overrides: Overrides) -> Reader:
    """`reader` as --invert and --counts-per-mv change it."""
    return _Calibrated(reader, overrides) if overrides.invert or overrides.counts_per_mv else reader


class _Calibrated:
    def __init__(self, reader: Reader, overrides: Overrides) -> None:
        self._reader = reader
        self.info = info = reader.info
        self._factors = signs(info.name, info.leads, overrides.invert or ())
        self.warnings = reader.warnings
        if counts_per_mv := overrides.counts_per_mv:
            if info.unit == "mV":
                raise LeadwatchError(f"{info.name} is in mV already. Leave --counts-per-mv out.")
            self._factors /= counts_per_mv
            self.info = replace(info, unit="mV", step=info.step and info.step / counts_per_mv)
            self.warnings[:] = [each for each in self.warnings if "read as counts" not in each]

    @property
    def marks(self) -> tuple[Mark, ...]:
        return self._reader.marks

    def blocks(self, first_sample: int = 0) -> Iterator[FloatArray]:
        return (block * self._factors for block in self._reader.blocks(first_sample))

    def count_samples(self) -> int:
        return self._reader.count_samples()

    def reference_beats(self) -> tuple[Mark, ...]:
        return self._reader.reference_beats()
