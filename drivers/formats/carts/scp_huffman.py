"""The Huffman coding of SCP-ECG, by its default table or by tables in the file."""

import struct
from typing import NamedTuple

import numpy as np

from leadwatch.dsp.arrays import IntArray
from leadwatch.dsp.compiled import kernel

MAX_CODES = 1024  # in all of a file's tables; the default has 19
_DEFAULT_TABLE = 19999
_CODE = struct.Struct("<BBBhI")


class Code(NamedTuple):
    table: int  # from 1
    prefix: int
    prefix_bits: int
    value_bits: int  # of a signed value that follows the prefix
    value: int  # where none follows
    is_switch: int  # then `value` is the table to go on with


def _default_codes() -> list[Code]:
    """0; then n ones, a zero and a sign for 1 to 8; then escapes to 8 and to 16 bits."""
    codes = [Code(1, 0, 1, 0, 0, False)]
    for size in range(1, 9):
        ones = (2**size - 1) << 2
        codes += [Code(1, ones | sign, size + 2, 0, size * (1 - 2 * sign), 0) for sign in (0, 1)]
    return [*codes, Code(1, 0x3FE, 10, 8, 0, False), Code(1, 0x3FF, 10, 16, 0, False)]


def read_codes(section: bytes) -> list[Code]:
    """Section 2. Raises ValueError or struct.error if it is damaged."""
    (table_count,) = struct.unpack_from("<H", section)
    if table_count == _DEFAULT_TABLE:
        return _default_codes()
    codes, at = [], 2
    for table in range(1, table_count + 1):
        (count,) = struct.unpack_from("<H", section, at)
        for index in range(count):
            prefix_bits, bits, mode, value, stored = _CODE.unpack_from(section, at + 2 + 9 * index)
            if not prefix_bits <= bits <= prefix_bits + 32 or not bits or prefix_bits > 32:
                raise ValueError(bits)
            prefix = int(f"{stored:032b}"[::-1][:prefix_bits] or "0", 2)  # first bit lowest
            codes.append(Code(table, prefix, prefix_bits, bits - prefix_bits, value, mode == 0))
        at += 2 + 9 * count
        if len(codes) > MAX_CODES:
            raise ValueError(count)
    return codes


def decode(raw: bytes, codes: list[Code], most: int) -> IntArray:
    """Up to `most` values; fewer where the bits end or match no code."""
    bits = np.unpackbits(np.frombuffer(raw, np.uint8)).astype(np.int64)
    values = np.empty(max(min(most, len(bits)), 0), np.int64)
    return values[: _decode(bits, np.array(codes, np.int64).reshape(-1, len(Code._fields)), values)]


@kernel
def _decode(bits: IntArray, codes: IntArray, values: IntArray) -> int:
    at, count, current, is_matched = 0, 0, 1, True
    while count < len(values) and is_matched:
        ahead, is_matched = 0, False
        for place in range(at, at + 32):
            ahead = ahead << 1 | (bits[place] if place < len(bits) else 0)
        for table, prefix, prefix_bits, value_bits, value, is_switch in codes:
            end = at + prefix_bits + value_bits
            if table == current and ahead >> (32 - prefix_bits) == prefix and end <= len(bits):
                if value_bits:
                    value = -bits[end - value_bits]
                    for place in range(end - value_bits + 1, end):
                        value = 2 * value + bits[place]
                if is_switch:
                    current = value
                else:
                    values[count], count = value, count + 1
                at, is_matched = end, True
                break
    return count
