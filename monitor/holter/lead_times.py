"""For how long each lead was good, fair, poor, off and the best, and what most troubled it."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, get_args

from leadwatch.dsp.results import Cause, Quality, Status

_PATTERNS_HELD = 256
_Pattern = tuple[tuple[Status, ...], tuple[Cause | None, ...], str | None]


class LeadTimes:
    """Windows mostly repeat a few patterns, so time is summed by pattern, and by lead later."""

    def __init__(self, leads: Sequence[str]) -> None:
        self._leads = leads
        self._by_pattern_s: defaultdict[_Pattern, float] = defaultdict(float)
        self._by_status_s = {lead: dict.fromkeys(get_args(Status), 0.0) for lead in leads}
        self._by_cause_s: dict[str, defaultdict[Cause, float]] = {
            lead: defaultdict(float) for lead in leads
        }
        self._best_s: defaultdict[str | None, float] = defaultdict(float)

    def add(self, windows: Sequence[Quality]) -> None:
        by_pattern_s = self._by_pattern_s
        for each in windows:
            by_pattern_s[each.status, each.cause, each.best_lead] += each.end_s - each.start_s
            if len(by_pattern_s) > _PATTERNS_HELD:
                self._share_out()

    def summary(self) -> dict[str, Any]:
        self._share_out()
        best_s = {lead: self._best_s[lead] for lead in self._leads}
        return {
            "analysable_s": round(sum(best_s.values()), 2),
            "lead_quality": {
                lead: {
                    **{f"{name}_s": round(s, 2) for name, s in self._by_status_s[lead].items()},
                    "best_s": round(best_s[lead], 2),
                    "main_cause": _longest(self._by_cause_s[lead]),
                }
                for lead in self._leads
            },
        }

    def _share_out(self) -> None:
        for (statuses, causes, best_lead), seconds in self._by_pattern_s.items():
            self._best_s[best_lead] += seconds
            for lead, status, cause in zip(self._leads, statuses, causes, strict=True):
                self._by_status_s[lead][status] += seconds
                if cause is not None:
                    self._by_cause_s[lead][cause] += seconds
        self._by_pattern_s.clear()


def _longest(by_cause_s: dict[Cause, float]) -> Cause | None:
    return max(by_cause_s, key=by_cause_s.__getitem__) if by_cause_s else None
