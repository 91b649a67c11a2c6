"""ISHNE and ATC files, put together from their specifications."""

import struct

import numpy as np


def ishne(counts, codes, *, claimed=None, step_nv=2500, day=(5, 11, 2008), comment=b"a comment"):
    header = bytearray(522)
    header[:8], header[28:32] = b"ISHNE1.0", b"Quux"
    claimed = len(counts) if claimed is None else claimed
    struct.pack_into("<4i", header, 10, len(comment), claimed, 522, 522 + len(comment))
    struct.pack_into("<3h", header, 138, *day)
    struct.pack_into(f"<4h{len(codes)}h", header, 150, 17, 9, 0, len(codes), *codes)
    struct.pack_into("<12h", header, 206, *[step_nv] * 12)
    struct.pack_into("<h", header, 272, 200)
    return bytes(header) + comment + np.asarray(counts, "<i2").tobytes()


def atc(counts, beats=()):
    blocks = {
        b"info": b"2016-06-01T18:15:25.777-04:00".ljust(264, b"\0"),
        b"fmt ": struct.pack("<BHHBH", 1, 300, 500, 0, 0),
        b"pre ": bytes(100),
        **{
            f"ecg{sign}".encode(): np.asarray(lead, "<i2").tobytes()
            for sign, lead in zip(" 23456789abc", counts.T, strict=False)
        },
        b"avg ": bytes(900),
        b"ann ": struct.pack("<I", 300) + b"".join(struct.pack("<IH", *beat) for beat in beats),
    }
    opened = [tag + struct.pack("<I", len(data)) + data for tag, data in blocks.items()]
    return b"ALIVE\0\0\0\5\0\0\0" + b"".join(each + struct.pack("<I", sum(each)) for each in opened)
