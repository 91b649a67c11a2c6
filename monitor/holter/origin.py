"""Where a study's recording is, and how to tell that a file is that recording."""

import math
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from leadwatch.drivers.formats.binary import BinaryReader
from leadwatch.drivers.stream import Overrides, Reader, StreamInfo
from leadwatch.dsp.arrays import FloatArray
from leadwatch.monitor.holter.beats import Rows

_PROBE_SAMPLES = 1024
_BEATS_TRIED = 40
_QRS_REACH_S = 0.06
_LEAST_FITTING = 0.6  # chance gives about a third


class Probe(NamedTuple):
    """A number that a short run of samples gives, and another recording's would not."""

    first_sample: int
    count_of_samples: int
    moment: float

    @classmethod
    def of(cls, first_sample: int, block: FloatArray) -> Self:
        values = block[:_PROBE_SAMPLES].ravel()
        weighted = np.abs(values) * np.arange(1, len(values) + 1)
        moment = float(weighted[np.abs(weighted) < 1e200].sum())  # NaN and infinity drop out
        return cls(first_sample, min(len(block), _PROBE_SAMPLES), moment)

    def fits(self, reader: Reader) -> bool:
        block = read_samples(reader, self.first_sample, self.count_of_samples)
        return math.isclose(self.of(0, block).moment, self.moment, rel_tol=1e-7)


@dataclass(frozen=True)
class Origin:
    """The file that was analysed, and what the user said about it."""

    path: str  # absolute
    overrides: Overrides
    relative_path: str = ""  # from the study's folder, for when the two are moved together

    @classmethod
    def of(cls, path: Path, overrides: Overrides, folder: Path | None) -> Self:
        whole, relative = path.resolve(), ""
        if folder is not None:
            with suppress(ValueError):  # on another drive
                relative = Path(os.path.relpath(whole, folder.resolve())).as_posix()
        return cls(str(whole), overrides, relative)

    def places(self, folder: Path | None) -> Iterator[Path]:
        """Where the file may be now, the likeliest first."""
        yield Path(self.path)
        if folder is not None:
            name = self.path.replace("\\", "/").rpartition("/")[2]
            if self.relative_path:
                yield folder / self.relative_path
            yield from (folder / name, folder.resolve().parent / name)


def difference(reader: Reader, info: StreamInfo, probes: tuple[Probe, ...]) -> str:
    """How the reader's recording differs from the one described; empty if it does not."""
    own = reader.info
    if not math.isclose(own.fs_hz, info.fs_hz):
        return f"its rate is {own.fs_hz:g} Hz, not {info.fs_hz:g} Hz"
    if own.leads != info.leads:
        return f"its leads are {', '.join(own.leads)}, not {', '.join(info.leads)}"
    if own.sample_count is not None and own.sample_count < (info.sample_count or 0):
        return f"it lasts only {own.sample_count / own.fs_hz:g} s"
    return "" if all(probe.fits(reader) for probe in probes) else "its samples are different"


def beats_misfit(reader: Reader, info: StreamInfo, beats: Rows) -> str:
    """As `difference`: the signal is to be steeper at the beats than midway between them."""
    clear = beats[beats["trusted"] & (beats["rr_ms"] > 4000 * _QRS_REACH_S)]
    clear = clear[:: max(len(clear) // _BEATS_TRIED, 1)]

    def steepness(time_s: float) -> float:
        first, count = (round(s * info.fs_hz) for s in (time_s - _QRS_REACH_S, 2 * _QRS_REACH_S))
        return float(np.nansum(np.diff(read_samples(reader, first, count), axis=0) ** 2))

    fits = [
        steepness(t) > 2 * steepness(t - rr_ms / 2000) for t, rr_ms in clear[["time_s", "rr_ms"]]
    ]
    return "its beats are at other times" if fits and np.mean(fits) < _LEAST_FITTING else ""


def read_samples(reader: Reader, first_sample: int, count: int) -> FloatArray:
    """Exactly `count` samples, with NaN for any before the start or past the end."""
    samples = np.full((count, len(reader.info.leads)), np.nan)
    at = max(-first_sample, 0)
    first = first_sample + at
    blocks: Iterable[FloatArray] = reader.blocks(first) if at < count else ()
    if isinstance(reader, BinaryReader):
        stop = min(first_sample + count, reader.count_samples())
        blocks = [reader.samples(first, stop)] if first < stop else ()
    for block in blocks:
        samples[at : at + len(block)] = block[: count - at]
        if (at := at + len(block)) >= count:
            break
    return samples
