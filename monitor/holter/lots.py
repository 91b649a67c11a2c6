"""The results of several blocks together, with the columns that more than one table needs."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields
from functools import cache

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.results import Measurements, Quality, Results, Status
from leadwatch.monitor.holter.found import STATUSES
from leadwatch.monitor.holter.measured import estimates_of

# Enough to spread the cost of each numpy call, and few enough to stay in the processor's cache.
_WINDOWS, _ROWS, _STRIPS = 1024, 4096, 100
_HELD = tuple(each.name for each in fields(Results) if each.name != "denoised")


class Lot:
    def __init__(self, results: Results, leads: Sequence[str]) -> None:
        self.results = results
        self.windows_s = _spans_s(results.quality)  # a row of starts, and one of ends
        self.strips_s = _spans_s(results.measurements)
        self.estimates = estimates_of(results.measurements, leads)
        places = cache(_places)  # most windows repeat a few patterns
        statuses = b"".join([places(each.status) for each in results.quality])
        # By window and lead, places in STATUSES.
        self.statuses = np.frombuffer(statuses, np.uint8).reshape(-1, len(leads))


def in_lots(each_blocks: Iterable[Results], leads: Sequence[str]) -> Iterator[Lot]:
    held, window_count = Results(), min(_WINDOWS, _ROWS // len(leads))
    for results in each_blocks:
        for name in _HELD:
            getattr(held, name).extend(getattr(results, name))
        if len(held.quality) >= window_count or len(held.measurements) >= _STRIPS:
            yield Lot(held, leads)
            held = Results()
    yield Lot(held, leads)


def _spans_s(spans: Sequence[Quality] | Sequence[Measurements]) -> FloatArray:
    return np.array([[each.start_s for each in spans], [each.end_s for each in spans]], float)


def _places(statuses: tuple[Status, ...]) -> bytes:
    return bytes(map(STATUSES.index, statuses))
