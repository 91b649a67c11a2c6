"""Moves results onto the source's clock when a pipeline began later than the source."""

from dataclasses import replace
from typing import Any

from leadwatch.dsp.results import Results

_TIMES = ("time_s", "reported_s", "start_s", "end_s")


def shifted(results: Results, by_s: float) -> Results:
    if not by_s:
        return results

    def shift(items: list[Any]) -> list[Any]:
        return [_shifted(item, by_s) for item in items]

    return Results(
        detections=shift(results.detections),
        beats=shift(results.beats),
        quality=shift(results.quality),
        coherence=shift(results.coherence),
        rates=shift(results.rates),
        events=shift(results.events),
        measurements=shift(results.measurements),
        checks=shift(results.checks),
        warnings=results.warnings,
    )


def _shifted(item: Any, by_s: float) -> Any:
    times = {name: getattr(item, name, None) for name in _TIMES}
    return replace(item, **{name: at + by_s for name, at in times.items() if at is not None})
