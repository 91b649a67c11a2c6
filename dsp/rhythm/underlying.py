"""The underlying rhythm: sinus, fibrillation, flutter or paced. Unreadable sooner than a guess."""

from collections import Counter, deque

import numpy as np

from leadwatch.dsp.labels.features import AT
from leadwatch.dsp.labels.labeller import OUT, Labelled
from leadwatch.dsp.options import Context
from leadwatch.dsp.results import Beat, BeatClass, Event, OverallRhythm, Rhythm, RhythmWord
from leadwatch.dsp.rhythm import flutter, short_strip
from leadwatch.dsp.rhythm.events import EventBook
from leadwatch.dsp.rhythm.fibrillation import FibrillationWatch
from leadwatch.dsp.signal.conditioning import Signal

_RECENT_BEATS, _RECENT_S = 10, 12.0
_FEWEST_TRUSTED = 4  # of those, and half of them at least
_PACED_TO_BEGIN, _UNPACED_TO_END = 3, 8  # beats
_SINUS_ODDS = -0.5  # of fibrillation, at most
_P_REPEATS = 0.3  # the share of the signal before the QRS that repeats; chance gives 0.1
# Where noise could hide a P wave, a regular rhythm is taken for sinus. In a quiet lead it is not.
_REGULAR_ODDS, _HIDES_P_WAVES = -2.5, -3.5
_FASTEST_SINUS_RR = np.log(60 / 215)  # what a young heart reaches at full effort
_FLUTTER_EVERY_S, _FLUTTER_ODDS = 5, 3.0
_SETTLED_S = 1.0  # every beat before this has been announced
_HOLD_S = 3  # a new word must last this long, so that the screen does not flicker
# Of a long recording: the least share that must be readable, and for sinus, sinus and not ectopic.
_READABLE_SHARE, _SINUS_SHARE, _ECTOPIC_SHARE = 0.2, 0.8, 0.02


class UnderlyingRhythm:
    def __init__(self, context: Context, signals: Signal) -> None:
        self._table = context.tables["strips"]
        self._flutter = flutter.FlutterWaves(signals, context.leads)
        self._book = book = EventBook()
        self._fibrillation = FibrillationWatch(book)
        self._recent: deque[tuple[Beat, Labelled | None]] = deque(maxlen=_RECENT_BEATS)
        self._announced_s: deque[float] = deque(maxlen=32)
        self._first: list[tuple[float, Labelled]] = []  # all the beats of a short recording
        self._paced_s: list[float] = []  # the first and the last beat of the present spell
        self._paced = self._unpaced = self._flutter_looks = self._held_s = 0
        self._seconds: Counter[Rhythm] = Counter()
        self._classes: Counter[str] = Counter()
        self._has_fibrillated = self._was_ventricular = False
        self.now: Rhythm = "unreadable"

    def announce(self, time_s: float) -> None:
        self._announced_s.append(time_s)

    def class_of(self, labelled: Labelled | None) -> BeatClass:
        """In fibrillation no beat is early."""
        if labelled is None:
            return "Q"
        is_hidden = labelled.beat_class == "S" and self._fibrillation.is_open
        return "N" if is_hidden else labelled.beat_class

    def add(self, beat: Beat, labelled: Labelled | None, now_s: float) -> list[Event]:
        self._recent.append((beat, labelled))
        self._classes[beat.beat_class] += 1
        if labelled is not None:
            if beat.time_s < short_strip.LONGEST_S:
                self._first.append((beat.time_s, labelled))
            odds, earlier = labelled.odds[OUT.fibrillation :].tolist()
            if self._is_fluttering:
                odds = earlier = _FLUTTER_ODDS
            self._fibrillation.add(beat.time_s, odds, earlier, beat.trusted)
            self._fibrillation.judge(beat.time_s, now_s, self._detail)
        self._follow_pacing(beat, now_s)
        return self._news()

    def on_second(self, now_s: float, has_rate: bool, is_ventricular: bool) -> Rhythm:
        if round(now_s) % _FLUTTER_EVERY_S == 3:
            is_seen = has_rate and self._flutter.are_seen(self._announced_s, now_s - _SETTLED_S)
            # Two looks begin it and two end it; at the start, the first look is all there is.
            change = (2 if now_s < 2 * _FLUTTER_EVERY_S else 1) if is_seen else -1
            self._flutter_looks = min(max(self._flutter_looks + change, 0), 3)
        word = self._word(now_s) if has_rate else "unreadable"
        word = "other" if is_ventricular and has_rate else word
        self._held_s = 0 if word == self.now else self._held_s + 1
        if self._held_s >= _HOLD_S or not has_rate or is_ventricular or self.now == "unreadable":
            self.now, self._held_s = word, 0
        self._seconds[self.now] += 1
        self._was_ventricular |= is_ventricular
        return self.now

    def finish(self, end_s: float) -> tuple[OverallRhythm, list[Event]]:
        self._fibrillation.finish(end_s, self._detail)
        self._book.end("paced", self._paced_s[-1] if self._unpaced > 1 and self._paced_s else end_s)
        news = self._news()
        word = self._of_short(end_s) if end_s <= short_strip.LONGEST_S else self._of_long()
        return OverallRhythm(end_s, word), news

    @property
    def _is_fluttering(self) -> bool:
        return self._flutter_looks >= 2

    @property
    def _detail(self) -> str:
        return "flutter" if self._is_fluttering else ""

    def _news(self) -> list[Event]:
        news = self._book.take_news()
        for event in news:
            self._has_fibrillated |= event.kind == "atrial_fibrillation"
        return news

    def _follow_pacing(self, beat: Beat, now_s: float) -> None:
        if beat.beat_class == "P":
            self._paced_s = [*(self._paced_s[:1] or [beat.time_s]), beat.time_s]
            self._paced, self._unpaced = self._paced + 1, 0
            if self._paced >= _PACED_TO_BEGIN:
                self._book.begin("paced", self._paced_s[0], now_s)
        elif self._paced_s and beat.trusted:
            self._unpaced += 1
            if self._unpaced >= (_UNPACED_TO_END if self._paced >= _PACED_TO_BEGIN else 2):
                self._book.end("paced", self._paced_s[-1])
                self._paced_s, self._paced = [], 0

    def _word(self, now_s: float) -> Rhythm:
        recent = self._recent
        while recent and now_s - recent[0][0].time_s >= _RECENT_S:
            recent.popleft()
        known = [x for beat, x in recent if x is not None and beat.beat_class != "Q"]
        if len(known) < max(_FEWEST_TRUSTED, len(recent) / 2):
            return "unreadable"
        classes = [each.beat_class for each in known]
        if 2 * classes.count("P") > len(known):
            return "paced"
        if self._is_fluttering:
            return "atrial_flutter"
        if self._fibrillation.is_present:
            return "atrial_fibrillation"
        features, odds = known[-1].features, known[-1].odds[OUT.fibrillation]
        if features[AT.p_best_coherence] > _P_REPEATS:
            is_sinus = odds < _SINUS_ODDS
        else:
            is_sinus = odds < _REGULAR_ODDS and features[AT.p_residual] > _HIDES_P_WAVES
        is_sinus &= features[AT.class_rr] > _FASTEST_SINUS_RR
        return "sinus" if is_sinus and 3 * classes.count("N") >= len(known) else "other"

    def _of_short(self, end_s: float) -> RhythmWord:
        if len(self._first) < short_strip.FEWEST_BEATS:
            return "unreadable"
        times_s, beats = zip(*self._first, strict=True)
        features, odds = np.array([x.features for x in beats]), np.array([x.odds for x in beats])
        values = short_strip.statistics(np.array(times_s), features, odds, end_s)
        word = short_strip.word_for(self._table, values)
        # The trees know one lead, and half a minute. Several leads show the atria better.
        seconds, has_several = self._seconds, not features[:, AT.has_one_lead].any()
        is_gainsaid = has_several and 2 * seconds["sinus"] < seconds.total() - seconds["unreadable"]
        is_gainsaid |= (
            self._was_ventricular
            or self._has_fibrillated
            or self.now in ("paced", "atrial_flutter")
        )
        return "other" if word == "sinus" and is_gainsaid else word

    def _of_long(self) -> RhythmWord:
        seconds, classes = self._seconds, self._classes
        readable_s = seconds.total() - seconds["unreadable"]
        if self._has_fibrillated:
            return "atrial_fibrillation"
        if readable_s < _READABLE_SHARE * seconds.total():
            return "unreadable"
        is_ectopic = classes["S"] + classes["V"] > _ECTOPIC_SHARE * classes.total()
        return (
            "other"
            if is_ectopic or self._was_ventricular or seconds["sinus"] < _SINUS_SHARE * readable_s
            else "sinus"
        )
