"""Describes a candidate's place in the rhythm, and keeps the rhythm up to date."""

import numpy as np

from leadwatch.dsp.arrays import Record, Records, Singles
from leadwatch.dsp.beats.state import INTERVALS, WORK_HZ
from leadwatch.dsp.compiled import fields, inner_kernel

NO_ODDS = -8.0
_MOST_ODDS = 10.0
_SAME_BEAT = 0.19 * WORK_HZ
_MOST_POOLED = 3.0  # times a candidate's own chance: it must be a likely beat itself
_CLOSE = 0.36 * WORK_HZ
_LONGEST_INTERVAL = 3.0 * WORK_HZ
_IRREGULARITY_GAIN, _MOST_IRREGULAR = 0.08, 0.3  # a dozen beats, none of which counts for too much
_ODDS_GAIN, _CLUTTER_GAIN = 0.15, 0.05  # a few beats; some twenty refusals
# Where each input of the rhythm network lies. The scales only bring it to about ±1.
_AT = fields(
    "odds near_odds waited since too_soon since_over_usual on_time one_missed as_last "
    "as_last_but_one compensated usual irregularity last_odds usual_odds clutter best_refused "
    "vote_change beats_seen like_last ventricular last_ventricular later_odds later_on_time "
    "later_gap"
)


@inner_kernel
def describe_timing(track: Record, queue: Records, waited: float, out: Singles) -> None:
    """For the oldest undecided candidate. `waited` runs from 0 to 1, when it must be decided."""
    mask = len(queue) - 1
    own = queue[track.decided & mask]
    usual = track.usual_interval
    since = min(own.at - track.beat_at, 2 * _LONGEST_INTERVAL)
    out[_AT.odds] = _scaled(own.odds)
    out[_AT.near_odds] = min(max(own.odds, -2.0), 2.0) / 2
    out[_AT.waited] = 2 * waited - 1
    out[_AT.since] = np.log(since / 60)
    out[_AT.too_soon] = 2 * max(0.0, 1 - since / 45)
    out[_AT.since_over_usual] = 2 * np.log(min(since / usual, 3.0))
    out[_AT.on_time] = _closeness(since, usual)
    out[_AT.one_missed] = _closeness(since - usual, usual)
    out[_AT.as_last] = _closeness(since, track.intervals[0])
    out[_AT.as_last_but_one] = _closeness(since, track.intervals[1])
    out[_AT.compensated] = _closeness(since + track.intervals[0] - usual, usual)
    out[_AT.usual] = np.log(usual / 80)
    out[_AT.irregularity] = 4 * np.sqrt(track.irregularity) - 1
    out[_AT.last_odds] = _scaled(track.beat_odds)
    out[_AT.usual_odds] = _scaled(track.usual_odds)
    out[_AT.clutter] = 4 * np.sqrt(track.clutter) - 1
    out[_AT.best_refused] = _scaled(track.best_refused)
    out[_AT.vote_change] = 2 * (own.vote - track.beat_vote) / (own.vote + track.beat_vote)
    out[_AT.beats_seen] = min(track.beat_count, 8) / 4 - 1
    out[_AT.like_last] = 2 * own.matches[track.beat_slot]
    out[_AT.ventricular] = 2 * own.ventricular - 1
    out[_AT.last_ventricular] = 2 * track.beat_ventricular - 1
    # The likeliest later candidate that would be the same beat, a close one, and a next one.
    for zone in range(3):
        odds, gap = NO_ODDS, 0.0
        for index in range(track.decided + 1, track.queued):
            later = queue[index & mask]
            after = later.at - own.at
            if int(after > _SAME_BEAT) + int(after > _CLOSE) == zone and later.odds > odds:
                odds, gap = later.odds, after
        chance = 1 / (1 + np.exp(-odds))
        out[_AT.later_odds + 3 * zone] = _scaled(odds) + 1
        out[_AT.later_on_time + 3 * zone] = chance * _closeness(since + gap, usual)
        out[_AT.later_gap + 3 * zone] = chance * (_closeness(gap, usual) if zone else gap / 10)


@inner_kernel
def note_beat(track: Record, candidate: Record, position: float) -> None:
    interval = position - track.beat_at
    if interval < _LONGEST_INTERVAL:
        intervals, ordered = track.intervals, track.scratch[0]
        for index in range(INTERVALS - 1, 0, -1):
            intervals[index] = intervals[index - 1] if track.beat_count > 1 else interval
        intervals[0] = interval
        for index in range(INTERVALS):
            place = index
            while place and ordered[place - 1] > intervals[index]:
                ordered[place] = ordered[place - 1]
                place -= 1
            ordered[place] = intervals[index]
        usual = (ordered[INTERVALS // 2 - 1] + ordered[INTERVALS // 2]) / 2
        track.usual_interval = usual
        change = min(abs(interval / usual - 1), _MOST_IRREGULAR)
        track.irregularity += _IRREGULARITY_GAIN * (change - track.irregularity)
    odds = min(max(candidate.odds, NO_ODDS), _MOST_ODDS)
    track.beat_count += 1
    track.usual_odds += max(_ODDS_GAIN, 1 / (track.beat_count + 1)) * (odds - track.usual_odds)
    track.beat_at, track.beat_odds, track.beat_vote = position, odds, candidate.vote
    track.beat_ventricular, track.best_refused = candidate.ventricular, NO_ODDS
    track.clutter *= 1 - _CLUTTER_GAIN


@inner_kernel
def pooled_chance(track: Record, candidate: Record, odds: float) -> float:
    """Two candidates for one beat, such as a pacing spike and its QRS, split its chance."""
    chance = 1 / (1 + np.exp(-odds))
    if candidate.at - track.refused_at <= _SAME_BEAT and track.refused_at > track.beat_at:
        chance += min(track.refused_chance, _MOST_POOLED * chance)
    return float(min(chance, 1.0))


@inner_kernel
def note_refusal(track: Record, candidate: Record, chance: float) -> None:
    track.refused_at, track.refused_chance = candidate.at, chance
    track.best_refused = max(track.best_refused, candidate.odds)
    track.clutter += _CLUTTER_GAIN * (1 / (1 + np.exp(-candidate.odds)) - track.clutter)


@inner_kernel
def _scaled(odds: float) -> float:
    return min(max(odds, NO_ODDS), _MOST_ODDS) / 4


@inner_kernel
def _closeness(interval: float, expected: float) -> float:
    return 2 / (1 + ((interval - expected) / (0.1 * expected)) ** 2)
