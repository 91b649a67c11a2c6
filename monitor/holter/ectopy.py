"""Counts beats by label, and ventricular beats by how many came in a row."""

from collections import Counter
from typing import Any

from leadwatch.dsp.results import Beat


class Ectopy:
    def __init__(self) -> None:
        self._labels = {"N": 0, "V": 0, "Q": 0}
        self._runs: Counter[int] = Counter()  # by length
        self._run, self._run_start_s = 0, 0.0
        self._longest, self._longest_at_s = 0, 0.0

    def add(self, beat: Beat) -> None:
        self._labels[beat.label] += 1
        if self._run and (beat.label != "V" or beat.rr_ms is None):
            self._close_run()
        if beat.label == "V":
            if not self._run:
                self._run_start_s = beat.time_s
            self._run += 1

    def summary(self) -> dict[str, Any]:
        if self._run:
            self._close_run()
        return {
            "labels": self._labels,
            "ventricular": {
                "singles": self._runs[1],
                "couplets": self._runs[2],
                "runs": sum(count for length, count in self._runs.items() if length > 2),
                "longest_run_beats": self._longest,
                "longest_run_at_s": round(self._longest_at_s, 4) if self._longest else None,
            },
        }

    def _close_run(self) -> None:
        self._runs[self._run] += 1
        if self._run > self._longest:
            self._longest, self._longest_at_s = self._run, self._run_start_s
        self._run = 0
