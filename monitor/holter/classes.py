"""The morphology classes of a study, each with its beats."""

from dataclasses import dataclass

import numpy as np

from leadwatch.dsp.arrays import FloatArray, IntArray
from leadwatch.monitor.holter.beats import BEAT_CLASSES, UNMATCHED, Rows

_USUAL_INTERVALS = 9


@dataclass(frozen=True, eq=False)
class MorphologyClass:
    morphology: int  # UNMATCHED for the beats of one class that are like no others
    rows: IntArray  # of the view's beats, in order
    counts: dict[str, int]  # by beat class, the commonest first

    @property
    def beat_class(self) -> str:
        return next(iter(self.counts))

    @property
    def title(self) -> str:
        if self.morphology == UNMATCHED:
            return f"Unmatched {self.beat_class}"
        return f"Morphology {self.morphology}"


def morphology_classes(beats: Rows) -> list[MorphologyClass]:
    """The largest first, and then the unmatched beats, with any that is alone in its class."""
    codes = np.zeros(len(beats), np.int64)
    for code, beat_class in enumerate(BEAT_CLASSES):
        codes[beats["beat_class"] == beat_class] = code
    _, places, sizes = np.unique(beats["morphology"], return_inverse=True, return_counts=True)
    is_alone = (beats["morphology"] == UNMATCHED) | (sizes[places] == 1)
    keys = np.where(is_alone, UNMATCHED - codes, beats["morphology"])
    order = np.argsort(keys, kind="stable")
    classes = []
    for rows in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if len(beats) else ():
        counts = zip(BEAT_CLASSES, np.bincount(codes[rows]).tolist(), strict=False)
        commonest_first = {str(name): n for name, n in sorted(counts, key=lambda c: -c[1]) if n}
        classes.append(MorphologyClass(max(int(keys[rows[0]]), UNMATCHED), rows, commonest_first))
    return sorted(classes, key=lambda each: (each.morphology == UNMATCHED, -len(each.rows)))


def prematurity_percent(beats: Rows) -> FloatArray:
    """Each interval as a share of the median of those around it; NaN after a break."""
    rr_ms = beats["rr_ms"]
    shares, is_known = np.full(len(beats), np.nan), np.isfinite(rr_ms)
    if is_known.any():
        padded = np.pad(rr_ms[is_known].astype(np.float32), _USUAL_INTERVALS // 2, "reflect")
        around = np.sort(np.lib.stride_tricks.sliding_window_view(padded, _USUAL_INTERVALS), axis=1)
        shares[is_known] = 100 * rr_ms[is_known] / np.maximum(around[:, _USUAL_INTERVALS // 2], 1)
    return shares
