"""Episodes of atrial fibrillation, from the odds that the labels give for each beat.

Two cumulative sums (Page 1954) find where the evidence turned, so an episode is dated from its true
start and ends at its last beat. A beat that cannot be trusted adds to neither sum: noise and gaps
do not begin an episode, and do not end one.
"""

from collections import deque

from leadwatch.dsp.labels.labeller import HINDSIGHT_BEATS
from leadwatch.dsp.limits import SHORTEST_EPISODE_S
from leadwatch.dsp.rhythm.events import EventBook

_SUREST = 3.0  # log odds: no one beat may decide
_LONGEST_RR_S = 1.5  # a longer interval is no more evidence
_TO_BEGIN, _TO_SUSPECT, _TO_END = 36.0, 14.0, 20.0  # log odds times seconds
_LOST_AFTER_S = 30.0  # with nothing readable, a beginning is forgotten
_NOT_YET, _LONGEST_ONSET_S = -2.0, 10.0  # the first beats could as well be early atrial ones
_RACING_RR_S, _FASTER, _STILL_RACING = 0.5, 0.75, 0.5  # an interval; its share of before; log odds
_RR_MEMORY_BEATS = 16
_FIRST_BEAT_S = 2.5  # fibrillation that soon was there before the signal began


class FibrillationWatch:
    def __init__(self, book: EventBook) -> None:
        self._book = book
        self._newest: deque[tuple[float, float, float]] = deque()  # time, weight and first odds
        self._last_s = self._clear_s = 0.0  # the last beat; and the last that was clearly not it
        self._start_s: float | None = None  # where the evidence turned for it
        self._end_s = 0.0  # the last beat that was for it
        self._for = self._against = self._rr_before_s = 0.0
        self._detail: str | None = None  # of the open episode
        # An episode that turns regular at shorter intervals has become flutter, and has not ended.
        self._racing_rr_s = 0.0

    @property
    def is_open(self) -> bool:
        """In an episode that the newest beats do not gainsay."""
        return self._detail is not None and self.is_present

    @property
    def is_present(self) -> bool:
        """In an episode, or in what will surely be one if it lasts."""
        if self._start_s is None and (not self._newest or self._newest[-1][2] < 0):
            return False
        newest = self._newest_evidence()
        if self._detail is not None:
            return self._against - newest < _TO_END
        return newest > 0 and self._for - self._against + newest >= _TO_SUSPECT

    def add(self, time_s: float, odds: float, earlier_odds: float, is_trusted: bool) -> None:
        """`earlier_odds` are for the beat HINDSIGHT_BEATS before this one."""
        rr_s, self._last_s, newest = time_s - self._last_s, time_s, self._newest
        weight_s = (rr_s if rr_s < _LONGEST_RR_S else _LONGEST_RR_S) if is_trusted else 0.0
        newest.append((time_s, weight_s, odds))
        if len(newest) > HINDSIGHT_BEATS:
            time_s, weight_s, _ = newest.popleft()
            self._weigh(time_s, weight_s, earlier_odds)

    def judge(self, known_s: float, now_s: float, detail: str = "") -> None:
        start_s = self._start_s
        if self._detail is None and start_s is not None and known_s - start_s >= SHORTEST_EPISODE_S:
            newest = self._newest_evidence()
            if newest > 0 and self._for - self._against + newest >= _TO_BEGIN:
                self._detail = detail
                self._racing_rr_s = min(_RACING_RR_S, _FASTER * self._rr_before_s)
                self._book.begin("atrial_fibrillation", start_s, now_s, detail)

    def finish(self, end_s: float, detail: str = "") -> None:
        self.judge(end_s, end_s, detail)
        while self._newest:
            self._weigh(*self._newest.popleft())
        self._close(end_s)

    def _newest_evidence(self) -> float:
        evidence, racing_s = 0.0, self._racing_rr_s
        for _, rr_s, odds in self._newest:
            least = _STILL_RACING if rr_s < racing_s else -_SUREST
            evidence += rr_s * (_SUREST if odds > _SUREST else odds if odds > least else least)
        return evidence

    def _weigh(self, time_s: float, weight_s: float, odds: float) -> None:
        if self._start_s is None:
            if weight_s:
                self._rr_before_s += (weight_s - self._rr_before_s) / _RR_MEMORY_BEATS
        elif self._detail is None and time_s - self._end_s > _LOST_AFTER_S:
            self._close(self._end_s)
        elif weight_s < self._racing_rr_s:
            odds = max(odds, _STILL_RACING)
        if self._start_s is None:
            if odds < _NOT_YET or not weight_s:
                self._clear_s = time_s
            if odds <= 0 or not weight_s:
                return
            start_s = max(self._clear_s, time_s - _LONGEST_ONSET_S)
            self._start_s = 0.0 if start_s < _FIRST_BEAT_S else start_s
        evidence = weight_s * max(-_SUREST, min(odds, _SUREST))
        self._against -= evidence
        if evidence > 0 and self._against <= 0:
            self._for, self._against, self._end_s = self._for - self._against, 0.0, time_s
        if self._against >= min(self._for, _TO_END):
            self._close(self._end_s)

    def _close(self, end_s: float) -> None:
        if self._detail is not None:
            self._book.end("atrial_fibrillation", end_s, self._detail)
        self._clear_s = max(self._clear_s, end_s)
        self._start_s, self._detail, self._for, self._against = None, None, 0.0, 0.0
        self._racing_rr_s = 0.0
