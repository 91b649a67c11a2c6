"""What the carts' formats share: coded leads, limb leads left out, and measurements."""

import base64
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from leadwatch.drivers.formats.channels import Channel
from leadwatch.drivers.formats.labels import Role, lead_name, role_of, tidy
from leadwatch.drivers.formats.limits import check_channel_count, damaged
from leadwatch.drivers.formats.runs import Run, RunFile
from leadwatch.drivers.formats.units import is_unscaled, millivolts_per
from leadwatch.drivers.stream import CartMeasurements
from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.leads import CHEST, INDEPENDENT, TWELVE

# The numbers of SCP-ECG, which DICOM, HL7 and FHIR take over through IEEE 11073.
LEADS_BY_CODE = {
    **dict(enumerate(("I", "II", *CHEST, "V7", "V2R", "V3R", "V4R", "V5R", "V6R", "V7R"), 1)),
    **dict(enumerate(("X", "Y", "Z", "CC5", "CM5"), 16)),
    **dict(enumerate(("III", "aVR", "aVL", "aVF", "-aVR", "V8", "V9", "V8R", "V9R"), 61)),
}
_FROM_I_AND_II = {"III": (-1, 1), "aVR": (-0.5, -0.5), "aVL": (1, -0.5), "aVF": (-0.5, 1)}
_CODED_NAME = re.compile(r"(?i)MDC_ECG_(?:LEAD|ELEC_POTL)_(.+)")
# Outside these, a number is the cart's sign for "not measured".
_RANGES = {"bpm": (1, 400), "ms": (1, 1500), "deg": (-360, 360)}


def named_lead(text: str) -> str:
    """From "MDC_ECG_LEAD_AVR" or "Lead I (Einthoven)"."""
    text = tidy(text)
    if coded := _CODED_NAME.fullmatch(text):
        text = coded[1]
    plain = lead_name(re.sub(r"\s*\(.*\)$", "", text))
    return plain if plain in TWELVE else text


def from_base64(text: str | None) -> bytes:
    """Of damaged text, as much as makes whole bytes."""
    signs = re.sub(r"[^A-Za-z0-9+/]", "", text or "")
    return base64.b64decode(signs[: len(signs) - (len(signs) % 4 == 1)] + "==")


def measurements(stated: Mapping[str, float | None]) -> CartMeasurements | None:
    """From the names of CartMeasurements' fields; None if nothing was measured."""
    sound = {}
    for name, value in stated.items():
        unit = name.rpartition("_")[2]
        if value is not None and _RANGES[unit][0] <= value <= _RANGES[unit][1]:
            is_reflex = unit == "deg" and abs(value) > 180  # our axes run from -180 to 180
            sound[name] = round((value + 180) % 360 - 180 if is_reflex else value, 1)
    return CartMeasurements(**sound) if sound else None


class CartFile(RunFile):
    """A format calls `add_lead` for each run of samples, then `finish`."""

    def __init__(self, path: Path, format: str) -> None:
        super().__init__(path, format)
        self.band_hz: tuple[float, float] | None = None
        self._leads: dict[str, tuple[Channel, list[Run]]] = {}
        self._derived: dict[int, tuple[float, float]] = {}

    def add_lead(self, label: str, fs_hz: float, unit: str, run: Run) -> None:
        """Runs of one name are one lead. Of two that overlap, the first is kept."""
        if not len(run.samples):
            return
        role = None
        if size_mv := millivolts_per(unit):
            run, unit = replace(run, gain=run.gain * size_mv, offset=run.offset * size_mv), "mV"
        if (size_mv or is_unscaled(unit)) and role_of(label) is not Role.OTHER:
            role = Role.ECG
        label = label or f"channel {len(self._leads) + 1}"
        head = np.asarray(run.samples[:4096], np.float64)
        step = abs(run.gain) if (head == np.rint(head)).all() else None
        new = Channel(label=label, unit=unit, fs_hz=fs_hz, step=step, role=role)
        channel, runs = self._leads.setdefault(label, (new, []))
        check_channel_count(self.path.name, len(self._leads))
        if (channel.fs_hz, channel.unit) == (fs_hz, unit):
            runs.append(run)

    def finish(self) -> None:
        """Put the twelve leads first and in order, with the limb leads that I and II imply."""
        leads = self._leads
        if not leads:
            raise damaged(self.path.name, "it holds no samples of a rhythm strip")
        is_twelve = all(name in leads for name in INDEPENDENT)
        is_twelve = is_twelve and leads["I"][0].fs_hz == leads["II"][0].fs_hz
        for name in dict.fromkeys([*TWELVE, *leads]):
            if name in leads:
                self.add(replace(leads[name][0], band_hz=self.band_hz), leads[name][1])
            elif is_twelve:
                self._derived[len(self.channels)] = _FROM_I_AND_II[name]
                step = self.channels[0].step
                self.add(self.channels[0], [])
                self.channels[-1] = replace(self.channels[0], label=name, step=step and step / 2)

    def read(self, columns: Sequence[int], first: int, stop: int) -> FloatArray:
        block = super().read(columns, first, stop)
        if not self._derived.keys().isdisjoint(columns):
            limbs = super().read((0, 1), first, stop)
            for at, column in enumerate(columns):
                if column in self._derived:
                    block[:, at] = limbs @ np.array(self._derived[column])
        return block
