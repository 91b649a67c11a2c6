"""Reads a whole file once, to say what is in it."""

from dataclasses import dataclass

import numpy as np

from leadwatch.drivers.stream import CartMeasurements, Reader

MAX_LISTED_GAPS = 1000


@dataclass(frozen=True)
class Gap:
    """A stretch in which every lead is missing."""

    start_s: float
    end_s: float


@dataclass(frozen=True, kw_only=True)
class Survey:
    """Its fields are the keys of `leadwatch info --json`."""

    name: str
    format: str
    fs_hz: float
    duration_s: float
    leads: tuple[str, ...]
    unit: str
    start: str | None
    gaps: tuple[Gap, ...]
    gap_count: int
    missing_s: dict[str, float]  # for each lead, gaps included
    skipped: tuple[str, ...]
    marks: int
    reference_beats: int
    warnings: tuple[str, ...]
    band_hz: tuple[float, float] | None = None
    cart_measurements: CartMeasurements | None = None


def survey(reader: Reader) -> Survey:
    info = reader.info
    edges: list[int] = []  # where gaps begin and end, in turn
    missing = np.zeros(len(info.leads), np.int64)
    count, edge_count = 0, 0
    for block in reader.blocks():
        is_missing, in_gap = np.isnan(block), edge_count % 2 == 1
        if in_gap or is_missing.any():
            missing += is_missing.sum(axis=0)
            changes = count + np.flatnonzero(np.diff(is_missing.all(axis=1), prepend=in_gap))
            edges += changes[: 2 * MAX_LISTED_GAPS - len(edges)].tolist()
            edge_count += len(changes)
        count += len(block)

    def seconds(samples: int) -> float:
        return round(samples / info.fs_hz, 6)

    ends = [*edges[1::2], count]
    return Survey(
        name=info.name,
        format=info.format,
        fs_hz=info.fs_hz,
        duration_s=seconds(count),
        leads=info.leads,
        unit=info.unit,
        start=info.start.isoformat() if info.start else None,
        gaps=tuple(Gap(seconds(a), seconds(b)) for a, b in zip(edges[::2], ends, strict=False)),
        gap_count=(edge_count + 1) // 2,
        missing_s=dict(zip(info.leads, map(seconds, missing.tolist()), strict=True)),
        skipped=info.skipped,
        marks=len(reader.marks),
        reference_beats=len(reader.reference_beats()),
        warnings=tuple(reader.warnings),
        band_hz=info.band_hz,
        cart_measurements=info.cart,
    )
