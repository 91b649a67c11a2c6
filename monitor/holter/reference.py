"""A record's own annotations, to show beside ours."""

from bisect import bisect_right
from dataclasses import dataclass, field

import numpy as np

from leadwatch.drivers.formats.binary import BinaryReader
from leadwatch.drivers.stream import Mark, Reader
from leadwatch.dsp.arrays import FloatArray
from leadwatch.monitor.holter.beats import Rows

_MATCH_S = 0.15  # ANSI/AAMI EC57
# Fusion beats and the unclassified are right under any label.
_CLASS_OF = {**dict.fromkeys("NLRBejn", "N"), **dict.fromkeys("AaJS", "S"), "/": "P"}
_CLASS_OF |= dict.fromkeys("VEr", "V")


@dataclass(frozen=True, eq=False)
class Reference:
    times_s: FloatArray = field(default_factory=lambda: np.empty(0))
    symbols: str = ""  # one a beat
    rhythms: tuple[Mark, ...] = ()  # each lasts until the next

    def rhythm_at(self, time_s: float) -> str:
        row = bisect_right(self.rhythms, time_s, key=lambda each: each.time_s)
        return self.rhythms[row - 1].text if row else ""

    def differences_s(self, beats: Rows) -> FloatArray:
        """Where only one of the two has a beat, or the two give it different classes."""
        times_s = np.ascontiguousarray(beats["time_s"])
        if not len(times_s) or not len(self.times_s):
            return self.times_s
        rows = np.searchsorted((times_s[:-1] + times_s[1:]) / 2, self.times_s)
        is_matched = np.abs(times_s[rows] - self.times_s) <= _MATCH_S
        theirs = np.array([_CLASS_OF.get(symbol, "") for symbol in self.symbols])
        differs = is_matched & (theirs != "") & (theirs != beats["beat_class"][rows])
        is_extra = np.ones(len(times_s), bool)
        is_extra[rows[is_matched]] = False
        places_s = [times_s[rows[differs]], times_s[is_extra], self.times_s[~is_matched]]
        return np.unique(np.concatenate(places_s))


def read_reference(reader: Reader) -> Reference:
    beats = reader.reference_beats()
    rhythms = reader.reference_rhythms() if isinstance(reader, BinaryReader) else ()
    times_s = np.array([each.time_s for each in beats])
    return Reference(times_s, "".join(each.text[:1] or "?" for each in beats), rhythms)
