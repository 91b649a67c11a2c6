"""The 10 s pieces of noise that the stress test adds, one to each copy of an ECG."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

import numpy as np
from scipy import signal

from leadwatch.drivers.formats import open_file
from leadwatch.drivers.simulator.noise import noise_record
from leadwatch.drivers.simulator.scenario import NoiseKind
from leadwatch.drivers.stream import Overrides, Reader
from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.dsp.strip import STRIP_S

_SIMULATED_KINDS: tuple[NoiseKind, ...] = ("muscle", "wander")
_SIMULATED_HZ = 500.0


@dataclass(frozen=True)
class Piece:
    """STRIP_S seconds of one channel."""

    source: str
    channel: str
    start_s: float
    mv: FloatArray
    fs_hz: float

    def times(self, gain: float) -> "Piece":
        return self if gain == 1 else replace(self, mv=gain * self.mv)

    def fitted_to(self, count: int, fs_hz: float) -> FloatArray:
        """At another rate, and about zero."""
        ratio = Fraction(fs_hz / self.fs_hz).limit_denominator(200)
        centred = self.mv - self.mv.mean()
        mv = signal.resample_poly(centred, ratio.numerator, ratio.denominator, padtype="line")
        return np.asarray(np.pad(mv[:count], (0, max(0, count - len(mv))), "edge"))


def simulated_pieces(copies: int) -> list[Piece]:
    """Half muscle noise and half wander, as in the paper; the same at every call."""
    pieces = []
    for kind, count in zip(_SIMULATED_KINDS, _dealt(copies, len(_SIMULATED_KINDS)), strict=True):
        record = noise_record(kind, _SIMULATED_HZ, count * STRIP_S, channels=1, seed=0)
        for at, mv in enumerate(record.reshape(count, round(STRIP_S * _SIMULATED_HZ))):
            pieces.append(Piece("simulator", kind, at * STRIP_S, mv, _SIMULATED_HZ))
    return pieces


def recorded_pieces(
    paths: Sequence[Path], overrides: Overrides, copies: int
) -> tuple[list[Piece], list[str]]:
    """`copies` pieces dealt evenly among the files and their channels, and notes for the user."""
    pieces, notes = [], []
    for path, wanted in zip(paths, _dealt(copies, len(paths)), strict=True):
        reader = _open_noise(path, overrides)
        count, length = reader.count_samples(), round(STRIP_S * reader.info.fs_hz)
        if count < length:
            raise LeadwatchError(
                f"{path.name} holds {count / reader.info.fs_hz:.1f} s of noise, and a piece is "
                f"{STRIP_S} s. Give a longer record."
            )
        shares = _dealt(wanted, len(reader.info.leads))
        cuts = sorted(
            (start, column)
            for column, share in enumerate(shares)
            for start in _starts(count, length, share)
        )
        whole = list(_cut(reader, path.name, cuts, length))
        pieces += whole
        notes += [note for note in reader.warnings if "--leads" not in note]  # it is no ECG
        if shares[0] > count // length:
            notes.append(f"{path.name} is too short for {wanted} separate pieces, so they overlap.")
        if len(whole) < wanted:
            notes.append(
                f"{path.name} gives {len(whole)} of {wanted} pieces: "
                "the others would be repeats, or flat, or hold a gap."
            )
    if not pieces:
        raise LeadwatchError(
            f"The noise has no {STRIP_S} s that are free of gaps and not flat. Give another record."
        )
    return pieces, notes


def _open_noise(path: Path, overrides: Overrides) -> Reader:
    try:
        reader = open_file(path, overrides)
    except LeadwatchError as error:
        message = str(error).replace("--fs", "--noise-fs").replace("--unit", "--noise-unit")
        raise LeadwatchError(message) from error
    if reader.info.unit != "mV":
        raise LeadwatchError(
            f"The noise in {path.name} is in counts. Give its unit with --noise-unit."
        )
    return reader


def _dealt(total: int, hands: int) -> list[int]:
    return [total // hands + (hand < total % hands) for hand in range(hands)]


def _starts(count: int, length: int, wanted: int) -> set[int]:
    """Spread over the record: on the paper's 10 s grid if that has room for them all."""
    if wanted <= count // length:
        return {length * (count // length * piece // wanted) for piece in range(wanted)}
    return {(count - length) * piece // (wanted - 1) for piece in range(wanted)}


def _cut(reader: Reader, name: str, cuts: list[tuple[int, int]], length: int) -> Iterator[Piece]:
    """In one pass over the file, since a text file cannot seek."""
    info, blocks = reader.info, reader.blocks()
    held, end = np.empty((0, len(info.leads))), 0  # `held` ends at sample `end`
    for start, column in cuts:
        while end < start + length and (block := next(blocks, None)) is not None:
            held, end = np.concatenate([held[-length:], block]), end + len(block)
        if end < start + length:
            return
        mv = held[start - end :, column][:length].copy()
        if np.isfinite(mv).all() and np.ptp(mv) > 0:
            yield Piece(name, info.leads[column], start / info.fs_hz, mv, info.fs_hz)
