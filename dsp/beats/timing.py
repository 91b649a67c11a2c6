"""Describes a candidate's place in the rhythm, and keeps the rhythm up to date."""

import numpy as np

from leadwatch.dsp.beats.state import INTERVALS, WORK_HZ, Record, Records, Singles
from leadwatch.dsp.compiled import inner_kernel

NO_ODDS = -8.0
_MOST_ODDS = 10.0
_SAME_BEAT = 0.19 * WORK_HZ
_MOST_POOLED = 3.0  # times a candidate's own chance: it must be a likely beat itself
_CLOSE = 0.36 * WORK_HZ
_LONGEST_INTERVAL = 3.0 * WORK_HZ


@inner_kernel
def describe_timing(track: Record, queue: Records, waited: float, out: Singles) -> None:
    """For the oldest undecided candidate. `waited` runs from 0 to 1, when it must be decided."""
    mask = len(queue) - 1
    own = queue[track.decided & mask]
    usual = track.usual_interval
    since = min(own.at - track.beat_at, 2 * _LONGEST_INTERVAL)
    out[0] = _scaled(own.odds)
    out[1] = min(max(own.odds, -2.0), 2.0) / 2
    out[2] = 2 * waited - 1
    out[3] = np.log(since / 60)
    out[4] = 2 * max(0.0, 1 - since / 45)
    out[5] = 2 * np.log(min(since / usual, 3.0))
    out[6] = _closeness(since, usual)
    out[7] = _closeness(since - usual, usual)
    out[8] = _closeness(since, track.intervals[0])
    out[9] = _closeness(since, track.intervals[1])
    out[10] = _closeness(since + track.intervals[0] - usual, usual)
    out[11] = np.log(usual / 80)
    out[12] = 4 * np.sqrt(track.irregularity) - 1
    out[13] = _scaled(track.beat_odds)
    out[14] = _scaled(track.usual_odds)
    out[15] = 4 * np.sqrt(track.clutter) - 1
    out[16] = _scaled(track.best_refused)
    out[17] = 2 * (own.vote - track.beat_vote) / (own.vote + track.beat_vote)
    out[18] = min(track.beat_count, 8) / 4 - 1
    out[19] = 2 * own.matches[track.beat_slot]
    out[20] = 2 * own.ventricular - 1
    out[21] = 2 * track.beat_ventricular - 1
    # The likeliest later candidate that would be the same beat, a close one, and a next one.
    for zone in range(3):
        odds, gap = NO_ODDS, 0.0
        for index in range(track.decided + 1, track.queued):
            later = queue[index & mask]
            after = later.at - own.at
            if int(after > _SAME_BEAT) + int(after > _CLOSE) == zone and later.odds > odds:
                odds, gap = later.odds, after
        chance = 1 / (1 + np.exp(-odds))
        out[22 + 3 * zone] = _scaled(odds) + 1
        out[23 + 3 * zone] = chance * _closeness(since + gap, usual)
        out[24 + 3 * zone] = chance * (_closeness(gap, usual) if zone else gap / 10)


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
        track.irregularity += 0.08 * (min(abs(interval / usual - 1), 0.3) - track.irregularity)
    odds = min(max(candidate.odds, NO_ODDS), _MOST_ODDS)
    track.beat_count += 1
    track.usual_odds += max(0.15, 1 / (track.beat_count + 1)) * (odds - track.usual_odds)
    track.beat_at, track.beat_odds, track.beat_vote = position, odds, candidate.vote
    track.beat_ventricular, track.best_refused = candidate.ventricular, NO_ODDS
    track.clutter *= 0.95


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
    track.clutter += 0.05 * (1 / (1 + np.exp(-candidate.odds)) - track.clutter)


@inner_kernel
def _scaled(odds: float) -> float:
    return min(max(odds, NO_ODDS), _MOST_ODDS) / 4


@inner_kernel
def _closeness(interval: float, expected: float) -> float:
    return 2 / (1 + ((interval - expected) / (0.1 * expected)) ** 2)
