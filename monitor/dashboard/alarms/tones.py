"""The alarm tones. Their rhythms follow bedside practice: ten pulses, three, or two."""

import wave
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from leadwatch.monitor.live.snapshot import Priority

_FS_HZ = 22050
_RAMP_S = 0.02
_HARMONICS = (1.0, 0.5, 0.35, 0.25)  # overtones make a tone easy to locate


@dataclass(frozen=True)
class Tone:
    pitch_hz: float
    pulse_s: float
    onsets_s: tuple[float, ...]
    loudness: float  # 0 to 1
    repeat_s: float

    @property
    def duration_s(self) -> float:
        return self.onsets_s[-1] + self.pulse_s


TONES: dict[Priority, Tone] = {
    "high": Tone(880, 0.13, (0, 0.2, 0.4, 0.85, 1.05, 1.9, 2.1, 2.3, 2.75, 2.95), 0.9, 6),
    "medium": Tone(587, 0.2, (0, 0.38, 0.76), 0.6, 10),
    "low": Tone(392, 0.22, (0, 0.42), 0.45, 20),
}
SILENCE = Tone(440, 0.05, (0,), 0.0, 30)  # played to learn whether sound works


def write_tone(tone: Tone, path: Path) -> None:
    time_s = np.arange(round(tone.pulse_s * _FS_HZ)) / _FS_HZ
    envelope = np.clip(np.minimum(time_s, tone.pulse_s - time_s) / _RAMP_S, 0, 1)
    phases = 2 * np.pi * tone.pitch_hz * np.outer(np.arange(1, len(_HARMONICS) + 1), time_s)
    pulse = envelope * np.dot(_HARMONICS, np.sin(phases))
    samples = np.zeros(round(tone.onsets_s[-1] * _FS_HZ) + len(pulse))
    for onset_s in tone.onsets_s:
        first = round(onset_s * _FS_HZ)
        samples[first : first + len(pulse)] = pulse / np.abs(pulse).max()
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, _FS_HZ, len(samples), "NONE", ""))
        file.writeframes((samples * tone.loudness * 32767).astype("<i2").tobytes())
