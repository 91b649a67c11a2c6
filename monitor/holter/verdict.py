"""One verdict on a recording, from the placement checks made along it."""

from collections import Counter
from typing import Any

from leadwatch.dsp.leads import ELECTRODES
from leadwatch.dsp.results import Check


class Verdict:
    """A finding stands if most of the checks that could tell made it."""

    def __init__(self) -> None:
        self._verdicts: Counter[bool | None] = Counter()
        self._latest: dict[bool | None, Check] = {}  # by verdict, for its wording
        self._reversals: Counter[str] = Counter()
        self._confidences: dict[str, float | None] = {}
        self._bad_electrodes: Counter[str] = Counter()

    def add(self, check: Check) -> None:
        self._verdicts[check.acceptable] += 1
        self._latest[check.acceptable] = check
        for electrode in check.bad_electrodes:
            self._bad_electrodes[electrode] += 1
        if check.reversal is not None:
            self._reversals[check.reversal] += 1
            self._confidences[check.reversal] = check.reversal_confidence

    def summary(self) -> dict[str, Any]:
        passed, failed = self._verdicts[True], self._verdicts[False]
        acceptable = passed > failed if passed or failed else None
        half = (passed + failed or self._verdicts[None]) / 2
        reversal = next((name for name, count in self._reversals.items() if count > half), None)
        confidence = None if reversal is None else self._confidences[reversal]
        check = self._latest.get(acceptable)
        return {
            "acceptable": acceptable,
            "placement": {
                "reversal": reversal,
                "bad_electrodes": [e for e in ELECTRODES if self._bad_electrodes[e] > half],
                "reversal_confidence": None if confidence is None else round(confidence, 3),
                "reasons": list(check.reasons) if check else [],
                "advice": list(check.advice) if check else [],
            },
        }
