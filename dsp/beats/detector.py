"""A causal beat detector over all leads.

The leads vote for candidates. A network weighs each candidate's shape, and a second one its place
in the rhythm. A clear case is announced at once; a doubtful one waits for what follows it.
"""

from dataclasses import replace

import numpy as np

from leadwatch.dsp.arrays import FloatArray, Record, Records, Singles
from leadwatch.dsp.beats.candidates import is_candidate, take_sample
from leadwatch.dsp.beats.evidence import describe
from leadwatch.dsp.beats.network import load_network, rhythm_odds, weigh_shape
from leadwatch.dsp.beats.slopes import Slopes
from leadwatch.dsp.beats.state import AHEAD, CANDIDATE, LEAD, MASK, SLOTS, TRACK, WORK_HZ
from leadwatch.dsp.beats.templates import compare, learn, remember_unmatched, swing_near
from leadwatch.dsp.beats.timing import (
    NO_ODDS,
    describe_timing,
    note_beat,
    note_refusal,
    pooled_chance,
)
from leadwatch.dsp.compiled import inner_kernel, kernel
from leadwatch.dsp.leads import independent_columns
from leadwatch.dsp.makers import maker_of
from leadwatch.dsp.options import Context
from leadwatch.dsp.results import Detection

_LISTEN = 2 * WORK_HZ  # before the first candidate is weighed
_LONGEST_WAIT = 0.75 * WORK_HZ
_REFRACTORY = 0.16 * WORK_HZ
_LARGE_VOTE = 0.36  # three quarters of the swing of a beat
_SILENCE = 3 * WORK_HZ
_ONE_LEAD_ODDS = 0.35  # with no second lead to confirm them, true beats are the ones lost
_AFTER_SILENCE_ODDS = 0.95  # a false beat costs most where it would hide an asystole
_CUT_OFF_S, _CUT_OFF_CONFIDENCE = 0.2, 0.9  # for a beat that the end of the signal cuts
_CLEAR_ODDS = 3.0
_HOPELESS_ODDS = -7.0
_LEAST_SWING_MV = 0.004  # a working sample: a QRS of about 0.03 mV
_LEAST_SWING_COUNTS = 1e-12
_LONGEST_PIECE = 1 << 15  # samples; stays in the cache
_new_detection = maker_of(Detection)


class BeatDetector:
    """Announces each beat once, in order. Blocks may be cut anywhere."""

    def __init__(self, context: Context, candidates_kept: int = 32) -> None:
        """`candidates_kept` is a power of two; fitting raises it to read them all."""
        columns = independent_columns(context.leads)
        self._fs_hz, self._width = context.fs_hz, len(context.leads)
        self._slopes = Slopes(self._fs_hz, columns)
        self._network = load_network(context.tables["beats"])
        self._queue = np.zeros(candidates_kept, CANDIDATE)
        self._leads = np.zeros(len(columns), LEAD)
        self._leads["correlation"] = 0.7
        self._track = track = np.zeros(1, TRACK)
        track["least_swing"] = _LEAST_SWING_MV if context.calibrated else _LEAST_SWING_COUNTS
        track["beat_at"], track["best_refused"] = -10 * WORK_HZ, NO_ODDS
        track["intervals"] = track["usual_interval"] = 0.8 * WORK_HZ
        track["irregularity"] = 0.15

    @property
    def candidates(self) -> Records:
        """Those kept, with the features that the networks saw."""
        return self._queue[: self._track["queued"][0]]

    def push(self, block: FloatArray) -> list[Detection]:
        """One row a sample and one column a lead; NaN where missing."""
        detections: list[Detection] = []
        for first in range(0, len(block), _LONGEST_PIECE):
            piece = np.require(block[first : first + _LONGEST_PIECE], float, ("C", "W"))
            slopes = self._slopes.push(piece)
            found = _detect(self._track, self._leads, self._queue, self._network, slopes)
            for time_s, position, confidence, ventricular in found.tolist():
                reported_s = self._slopes.known_s(position)
                detections.append(_new_detection(time_s, reported_s, confidence, ventricular))
        return detections

    def finish(self) -> list[Detection]:
        """Decide what is still open."""
        end_s = (self._slopes.taken - 1) / self._fs_hz
        silence = np.full((round((_LISTEN / WORK_HZ + 0.2) * self._fs_hz), self._width), np.nan)
        rest = self.push(silence)
        return [
            replace(each, reported_s=end_s)
            for each in rest
            if each.time_s <= end_s - _CUT_OFF_S * (each.confidence < _CUT_OFF_CONFIDENCE)
        ]


@kernel
def _detect(
    tracks: Records, leads: Records, queue: Records, networks: Records, slopes: Singles
) -> FloatArray:
    """A row for each beat: its time, the working sample that settled it, and its two chances."""
    track: Record = tracks[0]
    found = np.empty((int((slopes.shape[1] + 2 * _LISTEN) / _REFRACTORY), 4))
    count = 0
    for column in range(slopes.shape[1]):
        take_sample(track, leads, slopes, column)
        while track.count > _LISTEN and track.scanned + AHEAD < track.count:
            at = track.scanned
            track.scanned += 1
            if is_candidate(track, at):
                _weigh(track, leads, queue, networks[0], at)
            while track.decided < track.queued:
                candidate: Record = queue[track.decided & (len(queue) - 1)]
                waited = (at - candidate.at) / (_LONGEST_WAIT - AHEAD)
                if waited < 1 and candidate.look_count and track.looked_with == track.queued:
                    break
                odds = _look(track, queue, networks[0], min(waited, 1.0))
                if odds != odds:
                    break
                track.decided += 1
                confidence = pooled_chance(track, candidate, odds)
                if confidence < 0.5:
                    note_refusal(track, candidate, confidence)
                    if candidate.vote > _LARGE_VOTE:
                        remember_unmatched(track, leads, candidate.at)
                    continue
                position = learn(track, leads, candidate.at, confidence)
                if position - track.beat_at >= _REFRACTORY:
                    note_beat(track, candidate, position)
                    found[count, 0] = max(position, 0.0) / WORK_HZ
                    found[count, 1], found[count, 2] = track.count - 1, confidence
                    found[count, 3] = candidate.ventricular
                    count += 1
    return found[:count]


@inner_kernel
def _weigh(track: Record, leads: Records, queue: Records, network: Record, at: int) -> None:
    largest = 0.0
    for index in range(len(leads)):
        largest = max(largest, swing_near(leads[index], at))
    if largest < track.least_swing:
        return
    candidate: Record = queue[track.queued & (len(queue) - 1)]
    candidate.at, candidate.vote, candidate.look_count = at, track.votes[at & MASK], 0
    candidate.lead_count = compare(track, leads, at)
    for rank in range(candidate.lead_count):
        describe(track, leads[track.chosen[rank]], at, candidate.evidence[rank])
    if candidate.lead_count:
        for slot in range(SLOTS):
            candidate.matches[slot] = track.slot_match[slot]
        weigh_shape(network, candidate)
        track.queued += 1


@inner_kernel
def _look(track: Record, queue: Records, network: Record, waited: float) -> float:
    """The odds of the oldest undecided candidate, or NaN if it should wait."""
    candidate: Record = queue[track.decided & (len(queue) - 1)]
    if candidate.odds < _HOPELESS_ODDS or candidate.at - track.beat_at < _REFRACTORY:
        return NO_ODDS
    look = candidate.looks[min(candidate.look_count, 1)]
    candidate.look_count += 1
    track.looked_with = track.queued
    describe_timing(track, queue, waited, look)
    odds = rhythm_odds(network, look)
    if candidate.at - max(track.beat_at, 0.0) > _SILENCE:  # the start is no silence
        odds -= _AFTER_SILENCE_ODDS
    if candidate.lead_count == 1:
        odds += _ONE_LEAD_ODDS
    newest: Record = queue[(track.queued - 1) & (len(queue) - 1)]
    holds_up_a_beat = newest.at > candidate.at and newest.odds > _CLEAR_ODDS
    return odds if abs(odds) > _CLEAR_ODDS or waited >= 1 or holds_up_a_beat else np.nan
