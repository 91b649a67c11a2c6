"""The underlying rhythm: sinus, fibrillation, flutter or paced. Unreadable sooner than a guess."""

import math
from collections import deque
from collections.abc import Sequence
from typing import get_args

import numpy as np

from leadwatch.dsp.labels.features import AT
from leadwatch.dsp.labels.labeller import OUT, Labelled
from leadwatch.dsp.options import Context
from leadwatch.dsp.results import Beat, BeatClass, Event, OverallRhythm, Rhythm, RhythmWord
from leadwatch.dsp.rhythm import flutter, short_strip
from leadwatch.dsp.rhythm.atrial_run import AtrialRun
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
_FASTEST_SINUS_RR = math.log(60 / 215)  # what a young heart reaches at full effort
_FIRST_FLUTTER_S, _FLUTTER_EVERY_S, _FLUTTER_ODDS = 2.5, 5, 3.0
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
        self._run = AtrialRun()
        self._recent_s: deque[float] = deque(maxlen=_RECENT_BEATS)
        self._recent = ""  # the classes of those beats, a letter each
        self._last_known: Labelled | None = None
        self._announced_s: deque[float] = deque(maxlen=32)
        self._first: list[tuple[float, Labelled]] = []  # all the beats of a short recording
        self._paced_s: list[float] = []  # the first and the last beat of the present spell
        self._flutter_due_s = _FIRST_FLUTTER_S
        self._paced = self._unpaced = self._flutter_looks = self._held_s = 0
        self._seconds: dict[Rhythm, int] = dict.fromkeys(get_args(Rhythm), 0)
        self._classes: dict[BeatClass, int] = dict.fromkeys(get_args(BeatClass), 0)
        self._has_fibrillated = self._was_ventricular = False
        self._detail = ""  # of an episode that begins now: "flutter" while its waves show
        self.now: Rhythm = "unreadable"

    def announce(self, time_s: float) -> None:
        self._announced_s.append(time_s)

    def class_of(self, labelled: Labelled | None) -> BeatClass:
        """Takes each beat once. No beat of fibrillation is early, and each of an atrial run is."""
        if labelled is None:
            return "Q"
        beat_class = self._run.class_of(labelled.beat_class, labelled.features)
        return "N" if beat_class == "S" and self._fibrillation.is_open else beat_class

    def add(self, beat: Beat, labelled: Labelled | None, now_s: float) -> Sequence[Event]:
        time_s, letter = beat.time_s, "Q"
        self._classes[beat.beat_class] += 1
        if labelled is not None:
            if time_s < short_strip.LONGEST_S:
                self._first.append((time_s, labelled))
            if beat.beat_class != "Q":
                self._last_known = labelled
                letter = "S" if beat.beat_class == "S" else labelled.beat_class
            if self._detail:
                odds = earlier = _FLUTTER_ODDS
            else:
                odds, earlier = labelled.odds.tolist()[OUT.fibrillation :]
            self._fibrillation.add(time_s, odds, earlier, beat.trusted)
            self._fibrillation.judge(time_s, now_s, self._detail)
        self._recent_s.append(time_s)
        self._recent = self._recent[1 - _RECENT_BEATS :] + letter
        if self._paced_s or letter == "P":
            self._follow_pacing(beat, now_s)
        return self._news() if self._book.news else ()

    def on_second(self, now_s: float, has_rate: bool, is_ventricular: bool) -> Rhythm:
        if now_s > self._flutter_due_s:
            self._look_for_flutter(now_s, has_rate)
        word = "unreadable" if not has_rate else "other" if is_ventricular else self._word(now_s)
        if word == self.now:
            self._held_s = 0
        else:
            self._held_s += 1
            is_urgent = not has_rate or is_ventricular or self.now == "unreadable"
            if is_urgent or self._held_s >= _HOLD_S:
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

    def _look_for_flutter(self, now_s: float, has_rate: bool) -> None:
        self._flutter_due_s += _FLUTTER_EVERY_S
        end_s, is_known = now_s - _SETTLED_S, bool(self._detail)
        is_seen = has_rate and self._flutter.are_seen(self._announced_s, end_s, is_known)
        # Two looks begin it and two end it; at the start, the first look is all there is.
        change = (2 if now_s < 2 * _FLUTTER_EVERY_S else 1) if is_seen else -1
        self._flutter_looks = min(max(self._flutter_looks + change, 0), 3)
        self._detail = "flutter" if self._flutter_looks >= 2 else ""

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
        recent, recent_s, last = self._recent, self._recent_s, self._last_known
        while recent and now_s - recent_s[0] >= _RECENT_S:
            recent_s.popleft()
            self._recent = recent = recent[1:]
        known = len(recent) - recent.count("Q")
        if last is None or known < _FEWEST_TRUSTED or 2 * known < len(recent):
            return "unreadable"
        if 2 * recent.count("P") > known:
            return "paced"
        if self._detail:
            return "atrial_flutter"
        if self._fibrillation.is_present:
            return "atrial_fibrillation"
        feature, odds = last.features.item, last.odds.item(OUT.fibrillation)
        if feature(AT.p_best_coherence) > _P_REPEATS:
            is_sinus = odds < _SINUS_ODDS
        else:
            is_sinus = odds < _REGULAR_ODDS and feature(AT.p_residual) > _HIDES_P_WAVES
        is_sinus = is_sinus and feature(AT.class_rr) > _FASTEST_SINUS_RR
        return "sinus" if is_sinus and 3 * recent.count("N") >= known else "other"

    def _of_short(self, end_s: float) -> RhythmWord:
        if len(self._first) < short_strip.FEWEST_BEATS:
            return "unreadable"
        times_s, beats = zip(*self._first, strict=True)
        features, odds = np.array([x.features for x in beats]), np.array([x.odds for x in beats])
        values = short_strip.statistics(np.array(times_s), features, odds, end_s)
        word = short_strip.word_for(self._table, values)
        # The trees know one lead, and half a minute. Several leads show the atria better.
        seconds, has_several = self._seconds, not features[:, AT.has_one_lead].any()
        readable_s = sum(seconds.values()) - seconds["unreadable"]
        is_gainsaid = has_several and 2 * seconds["sinus"] < readable_s
        is_gainsaid |= (
            self._was_ventricular
            or self._has_fibrillated
            or self.now in ("paced", "atrial_flutter")
        )
        return "other" if word == "sinus" and is_gainsaid else word

    def _of_long(self) -> RhythmWord:
        seconds, classes = self._seconds, self._classes
        readable_s = sum(seconds.values()) - seconds["unreadable"]
        if self._has_fibrillated:
            return "atrial_fibrillation"
        if readable_s < _READABLE_SHARE * sum(seconds.values()):
            return "unreadable"
        is_ectopic = classes["S"] + classes["V"] > _ECTOPIC_SHARE * sum(classes.values())
        return (
            "other"
            if is_ectopic or self._was_ventricular or seconds["sinus"] < _SINUS_SHARE * readable_s
            else "sinus"
        )
