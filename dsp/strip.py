"""The last few seconds of signal, as the stages that judge a stretch whole are given them."""

from dataclasses import dataclass

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.results import Beat, Quality

STRIP_S = 10


@dataclass(frozen=True, kw_only=True)
class Strip:
    """Up to STRIP_S seconds. The newest second or so may not be settled yet."""

    start_s: float
    end_s: float
    samples: FloatArray  # raw; NaN where missing
    beat_times_s: FloatArray  # every beat announced, from the signal's first sample
    beats: tuple[Beat, ...] = ()  # those of them that are settled
    quality: tuple[Quality, ...] = ()
    mains_hz: float | None = None  # 50, 60, or None while no mains has been found
