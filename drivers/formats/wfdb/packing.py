"""How each WFDB sample format packs integers into bytes, after signal(5)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.signedinteger[Any]]
Bytes = NDArray[np.uint8]


@dataclass(frozen=True)
class Packing:
    bits: int
    group_bytes: int
    group_samples: int
    unpack: Callable[[Bytes], Integers]  # whole groups only


def unpack_24(raw: Bytes) -> Integers:
    """Little-endian 24-bit integers."""
    wide = np.zeros((raw.size // 3, 4), np.uint8)
    wide[:, 1:] = raw.reshape(-1, 3)
    samples: Integers = wide.view("<i4").ravel()
    return samples >> 8


def _signed(parts: list[NDArray[Any]], bits: int) -> Integers:
    """Interleave `parts`, and take the low `bits` of each as two's complement."""
    return (np.stack(parts, axis=1).astype(np.int16).ravel() << (16 - bits)) >> (16 - bits)


def _unpack_212(raw: Bytes) -> Integers:
    first, shared, second = raw.reshape(-1, 3).T.astype(np.int16)
    return _signed([first | shared << 8, second | (shared & 0xF0) << 4], 12)


def _unpack_310(raw: Bytes) -> Integers:
    first, second = raw.view("<u2").reshape(-1, 2).T
    return _signed([first >> 1, second >> 1, first >> 11 | (second >> 11) << 5], 10)


def _unpack_311(raw: Bytes) -> Integers:
    word = raw.view("<u4")
    return _signed([word, word >> 10, word >> 20], 10)


DIFFERENCES = 8
FLAC_BITS = {508: 8, 516: 16, 524: 24}
PACKINGS = {
    DIFFERENCES: Packing(8, 1, 1, lambda raw: raw.view(np.int8)),
    16: Packing(16, 2, 1, lambda raw: raw.view("<i2")),
    24: Packing(24, 3, 1, unpack_24),
    32: Packing(32, 4, 1, lambda raw: raw.view("<i4")),
    61: Packing(16, 2, 1, lambda raw: raw.view(">i2")),
    80: Packing(8, 1, 1, lambda raw: (raw ^ 0x80).view(np.int8)),
    160: Packing(16, 2, 1, lambda raw: (raw.view("<u2") ^ 0x8000).view(np.int16)),
    212: Packing(12, 3, 2, _unpack_212),
    310: Packing(10, 4, 3, _unpack_310),
    311: Packing(10, 4, 3, _unpack_311),
}
