"""Which morphology classes have been held against what any QRS is like, and passed."""

from collections import deque

from leadwatch.dsp.options import AlarmLimits
from leadwatch.dsp.results import Beat

_BEATS_TO_VET, _BEATS_TO_BE_NORMAL = 3, 8
_RECENT_BEATS = 4
_CLASSES_KEPT = 64


class NormalBeats:
    """A class is vetted once the waveform has shown its beats to be QRS complexes.

    It is normal once they have also come slower than any ventricular tachycardia, so neither an
    alarm's beats nor those of a tachycardia that was there from the start become the normal ones.
    The S beats of a shape have a class of their own, which is normal at once if a few N beats have
    had that shape.
    """

    def __init__(self) -> None:
        self._vetted: dict[int | None, int] = {}
        self._normal: dict[int | None, int] = {}
        self._conducted: dict[int | None, int] = {}  # calm N beats, by shape
        self._recent: deque[int | None] = deque(maxlen=_RECENT_BEATS)
        self.is_last_normal = False
        self.are_known = False  # there is a beat to compare a tachycardia with

    def add(self, beat: Beat, is_calm: bool, limits: AlarmLimits) -> None:
        number = beat.morphology
        self._recent.append(number)
        if self._normal.get(number, 0) >= _BEATS_TO_BE_NORMAL:
            self.is_last_normal = True
            return
        self.is_last_normal = False
        if not is_calm or number is None:
            return
        self.are_known |= _count(self._vetted, number) >= _BEATS_TO_BE_NORMAL
        if beat.label != "V" and (beat.rr_ms or 0) * limits.ventricular_tachycardia_bpm > 60_000:
            _count(self._normal, number)
            if beat.beat_class == "N":
                _count(self._conducted, beat.shape)
        if beat.beat_class == "S" and self._conducted.get(beat.shape, 0) >= _BEATS_TO_VET:
            _count(self._normal, number, _BEATS_TO_BE_NORMAL)

    def is_normal(self, number: int | None) -> bool:
        return self._normal.get(number, 0) >= _BEATS_TO_BE_NORMAL

    def go_on(self) -> bool:
        """Whether most of the last few beats are of a normal class."""
        return 2 * sum(map(self.is_normal, self._recent)) > _RECENT_BEATS

    def any_vetted(self) -> bool:
        """Whether any of the last few beats is of a vetted class."""
        for number in self._recent:
            if self._vetted.get(number, 0) >= _BEATS_TO_VET or self.is_normal(number):
                return True
        return False


def _count(counts: dict[int | None, int], number: int | None, beats: int = 1) -> int:
    """The class that has gone uncounted longest makes room."""
    counts[number] = count = counts.pop(number, 0) + beats
    if len(counts) > _CLASSES_KEPT:
        del counts[next(iter(counts))]
    return count
