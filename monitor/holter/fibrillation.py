"""Episodes of atrial fibrillation as the reviewer left them, and their burden."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.limits import SHORTEST_EPISODE_S
from leadwatch.monitor.holter import spans
from leadwatch.monitor.holter.beats import Rows
from leadwatch.monitor.holter.corrections import Edits
from leadwatch.monitor.holter.found import Episode
from leadwatch.monitor.holter.rates import rate_summary

KIND = "atrial_fibrillation"
_LEAST_READABLE_SHARE = 0.1  # below it, "none found" would say nothing of the recording


def fibrillation_episodes(edits: Edits) -> list[Episode]:
    """Artefact inside an episode does not cut it in two, but trims its ends."""
    found = [each for each in edits.found.events if each.kind == KIND]
    if not edits.change_count:
        return found
    kept_s = spans.without(spans_of(found), edits.cleared_fibrillation_s)
    episodes = []
    for whole_s in spans.joined(kept_s, edits.marked_fibrillation_s):
        if len(parts_s := spans.without(whole_s[None], edits.excluded_s)):
            start_s, end_s = float(parts_s[0, 0]), float(parts_s[-1, 1])
            same = (each for each in found if each.start_s < end_s and each.end_s > start_s)
            model = next(same, Episode(start_s, end_s, start_s, KIND))
            reported_s = max(model.reported_s, start_s)
            episodes.append(replace(model, start_s=start_s, end_s=end_s, reported_s=reported_s))
    return episodes


def spans_of(episodes: Sequence[Episode]) -> FloatArray:
    return spans.merged([(each.start_s, each.end_s) for each in episodes])


def is_enough_to_tell(analysable_s: float, duration_s: float) -> bool:
    return analysable_s >= max(SHORTEST_EPISODE_S, _LEAST_READABLE_SHARE * duration_s)


def burden(
    episodes: Sequence[Episode], usable_s: FloatArray, intervals: Rows, can_tell: bool
) -> dict[str, Any]:
    """The summary's `atrial_fibrillation`. All is None if none was found and none could be."""
    episodes_s, analysable_s = spans_of(episodes), spans.total_s(usable_s)
    inside_s = float(spans.seconds_within(usable_s, *episodes_s.T).sum())
    longest = max(episodes, key=lambda each: each.length_s, default=None)
    rate = rate_summary(_inside(intervals, episodes_s) if episodes else intervals[:0])
    found = {
        "burden_percent": _percent(inside_s / analysable_s) if analysable_s else None,
        "episodes": len(episodes),
        "longest_s": round(longest.length_s, 2) if longest else 0.0,
        "longest_at_s": round(longest.start_s, 4) if longest else None,
        "total_s": round(inside_s, 2),
        **{name: rate[name] for name in ("mean_bpm", "min_bpm", "max_bpm")},
    }
    return found if episodes or can_tell else dict.fromkeys(found)


def _percent(share: float) -> float:
    """Half a minute in a week is still more than 0."""
    return max(round(100 * share, 2), 0.01) if share else 0.0


def _inside(intervals: Rows, episodes_s: FloatArray) -> Rows:
    ends_s = intervals["time_s"]
    is_inside = spans.covers(episodes_s, ends_s)
    is_inside &= spans.covers(episodes_s, ends_s - intervals["rr_ms"] / 1000)
    intervals = intervals.copy()
    intervals["follows"][1:] &= is_inside[:-1]
    return intervals[is_inside]
