"""WAV, as from a sound card or a Hexoskin shirt: a rate, but no unit."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import soundfile

from leadwatch.drivers.formats.binary import Contents, padded
from leadwatch.drivers.formats.channels import Channel
from leadwatch.drivers.formats.choice import Choice
from leadwatch.drivers.formats.labels import lead_name, says_ecg
from leadwatch.drivers.formats.limits import parsing
from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.leads import TWELVE

_KIND = "a WAV file"
_BITS = {"PCM_U8": 8, "PCM_16": 16, "PCM_24": 24, "PCM_32": 32}


class WavFile(Contents):
    format = "WAV"
    may_be_oversampled = True

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        with parsing(path.name, _KIND), path.open("rb") as file:
            info = soundfile.info(file)
        bits = _BITS.get(info.subtype)
        self._full_scale = 2.0 ** (bits - 1) if bits else 1.0
        label = ""
        if info.channels == 1 and says_ecg(path.stem):  # the rest of a name may be a patient's
            lead = lead_name(re.split(r"(?i)e[ck]g", path.stem)[-1])
            label = lead if lead in TWELVE else "ECG"
        channel = Channel(
            label=label,
            fs_hz=float(info.samplerate),
            sample_count=info.frames,
            step=1.0 if bits else None,
            bits=bits,
        )
        self.channels = [channel] * info.channels
        if any(x.startswith("data") and "should be" in x for x in info.extra_info.splitlines()):
            self.warn(f"{path.name} is cut short. What is there is read.")

    def read(self, columns: Sequence[int], first: int, stop: int) -> FloatArray:
        with self.path.open("rb") as file, parsing(self.path.name, _KIND):
            frames = soundfile.read(file, start=first, stop=stop, always_2d=True)[0]
        block: FloatArray = frames.take(columns, axis=1)
        block[~(np.abs(block) < 1e30)] = np.nan
        return padded(block * self._full_scale, stop - first)


def open_contents(path: Path, choice: Choice) -> Contents:
    return WavFile(path)
