"""Gathers the part of summary.json that does not come from the beats, in bounded memory."""

from collections import Counter
from typing import Any

from leadwatch.drivers.stream import Reader
from leadwatch.dsp.results import Coherence, RhythmWord
from leadwatch.dsp.strip import STRIP_S
from leadwatch.monitor.holter.lead_times import LeadTimes
from leadwatch.monitor.holter.lots import Lot
from leadwatch.monitor.holter.measured import TypicalMeasurements
from leadwatch.monitor.holter.tally import Tally
from leadwatch.monitor.holter.verdict import Verdict

_COUNTS = (
    "The unit is unknown, so the signal is in counts: ratios hold, but nothing is given in µV. "
    "If you know the unit, give it with --unit."
)


class Summary:
    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._verdict = Verdict()
        self._lead_times = LeadTimes(reader.info.leads)
        self._measured = TypicalMeasurements(reader.info.leads)
        self._gmsc, self._noise_score = Tally(4), Tally(0)
        self._coherence: Coherence | None = None
        self._rhythm: RhythmWord = "unreadable"
        self._signal_warnings: list[str] = []
        self._best_leads: Counter[str] = Counter()

    def add(self, lot: Lot) -> None:
        results = lot.results
        self._best_leads.update([beat.best_lead for beat in results.beats])
        self._signal_warnings += results.warnings
        self._lead_times.add(results.quality)
        self._measured.add(results.measurements, lot.estimates)
        for coherence in results.coherence:
            self._coherence = coherence
            if round(coherence.end_s) % STRIP_S == 0:  # the windows that do not overlap
                self._add_coherence(coherence)
        for overall in results.overall:
            self._rhythm = overall.rhythm
        for check in results.checks:
            self._verdict.add(check)

    def finish(self, sample_count: int) -> dict[str, Any]:
        info = self._reader.info
        duration_s = sample_count / info.fs_hz
        if duration_s < STRIP_S and self._coherence is not None:
            self._gmsc, self._noise_score = Tally(4), Tally(0)
            self._add_coherence(self._coherence)
        times, score = self._lead_times.summary(), self._noise_score.median()
        has_best = times["analysable_s"] > 0 and self._best_leads
        return {
            "fs_hz": int(info.fs_hz) if info.fs_hz == int(info.fs_hz) else float(info.fs_hz),
            "duration_s": round(duration_s, 6),
            "leads": list(info.leads),
            "unit": info.unit,
            "beats": self._best_leads.total(),
            "gmsc": self._gmsc.median(),
            "noise_score": None if score is None else int(score),
            "best_lead": self._best_leads.most_common(1)[0][0] if has_best else None,
            **self._verdict.summary(),
            **self._measured.summary(),
            **dict.fromkeys(("rate", "hrv", "labels", "ventricular", "events")),  # by `View`
            **times,
            "format": info.format,
            "start": info.start and info.start.isoformat(),
            "skipped_channels": list(info.skipped),
            "warnings": self._warnings(),
            "rhythm": self._rhythm,
        }

    def _add_coherence(self, coherence: Coherence) -> None:
        self._gmsc.add(coherence.gmsc)
        self._noise_score.add(coherence.noise_score)

    def _warnings(self) -> list[str]:
        warnings = [*self._reader.warnings, *self._signal_warnings]
        if self._reader.info.unit == "counts" and not any("counts" in each for each in warnings):
            warnings.append(_COUNTS)
        return warnings
