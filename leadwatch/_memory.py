"""Samples that a program holds, as an array or a pandas table, read as a file would be."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from leadwatch._checks import as_lead_names, as_rate_hz, as_samples, as_table, is_pandas
from leadwatch.drivers.formats.channels import Channel, select
from leadwatch.drivers.formats.limits import BLOCK_VALUES, MAX_GAP_S
from leadwatch.drivers.formats.text.headings import split_unit
from leadwatch.drivers.formats.text.sheet import SAYS_TIME
from leadwatch.drivers.formats.units import TIME_UNITS_S, millivolts_per, seconds_per
from leadwatch.drivers.stream import Mark, Overrides, StreamInfo
from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.dsp.limits import MAX_FS_HZ, MIN_FS_HZ

_NAME = "samples"
_GAP_S = 0.1  # a smaller jump of the times is jitter, unless they are otherwise exact


class MemoryReader:
    """It holds a copy, so that a later plot shows what was analysed."""

    marks: tuple[Mark, ...] = ()

    def __init__(self, source: object, overrides: Overrides) -> None:
        self.warnings: list[str] = []
        if is_pandas(source, "Series"):
            source = source.to_frame("1" if source.name is None else source.name)  # type: ignore[attr-defined]
        read = self._of_table if is_pandas(source, "DataFrame") else self._of_array
        self._samples, self._places, info = read(source, overrides)
        if not len(self._samples):
            raise LeadwatchError("source holds no samples. Give one row a sample.")
        self.info = replace(info, sample_count=int(self._places[-1]) + 1)

    def blocks(self, first_sample: int = 0) -> Iterator[FloatArray]:
        count, width = self.count_samples(), len(self.info.leads)
        for first in range(first_sample, count, BLOCK_VALUES // width):
            stop = min(first + BLOCK_VALUES // width, count)
            low, high = np.searchsorted(self._places, (first, stop))
            block = np.full((stop - first, width), np.nan)
            block[self._places[low:high] - first] = self._samples[low:high]
            yield block

    def count_samples(self) -> int:
        return self.info.sample_count or 0

    def reference_beats(self) -> tuple[Mark, ...]:
        return ()

    def _of_array(self, source: object, stated: Overrides) -> tuple[FloatArray, Any, StreamInfo]:
        table, leads = as_table("source", source, stated.leads)
        info = StreamInfo(
            name=_NAME,
            format="array",
            fs_hz=as_rate_hz(stated.fs_hz),
            leads=leads,
            unit="counts" if stated.unit == "counts" else "mV",
        )
        return table * (millivolts_per(stated.unit or "mV") or 1), np.arange(len(table)), info

    def _of_table(self, source: Any, stated: Overrides) -> tuple[FloatArray, Any, StreamInfo]:
        import pandas as pd

        headings = [str(heading) for heading in source.columns]
        times, signals, texts = None, [], []
        for at, heading in enumerate(headings):
            column = source.iloc[:, at].infer_objects()
            if column.dtype.kind in "mM" or SAYS_TIME.search(heading):
                times = column if times is None else times
            elif column.dtype.kind in "fiu" or pd.to_numeric(column, errors="coerce").notna().any():
                signals += [at] if column.dtype.kind != "b" else []
            else:
                texts.append(heading)
        index = source.index
        if times is None and (index.dtype.kind in "mMf" or SAYS_TIME.search(str(index.name))):
            times = index.to_series()
        if not signals or len(signals) > max(len(source), 16):
            raise LeadwatchError(
                f"source has {len(source)} rows, and {len(signals)} columns of numbers. "
                "Give one row a sample and one column a lead."
            )
        fs_hz, places = _timing(times, stated.fs_hz, len(source), self.warnings)
        channels = [_channel(source.columns[at]) for at in signals]
        try:
            selection = select("source", channels, stated)
        except LeadwatchError as error:
            raise LeadwatchError(_in_python(str(error))) from None
        self.warnings += map(_in_python, selection.warnings)
        as_lead_names(selection.leads)
        table = as_samples("source", source.iloc[:, [signals[at] for at in selection.columns]])
        info = selection.describe(_NAME, "pandas table", fs_hz, None, None)
        return table * selection.factors, places, replace(info, skipped=(*info.skipped, *texts))


def _channel(heading: object) -> Channel:
    """pandas numbers unnamed columns from 0, and Leadwatch from 1."""
    label, unit = split_unit(heading) if isinstance(heading, str) else ("", "")
    return Channel(label=label, unit=unit or "mV", heading=str(heading))


def _in_python(message: str) -> str:
    return message.replace("--leads", "leads=").replace("--unit", "unit=")


def _timing(times: Any, fs_hz: float | None, count: int, warnings: list[str]) -> tuple[float, Any]:
    """The rate, and each row's place among the samples, which skips where the times do."""
    steps_s = None if times is None else _steps_s(times)
    if steps_s is None:
        if fs_hz is None:
            raise LeadwatchError(
                f"source has no column of times that rise at {MIN_FS_HZ} to {MAX_FS_HZ} Hz, so it "
                "needs fs_hz: the sampling rate in Hz."
            )
        return fs_hz, np.arange(count)
    usual_s = np.median(steps_s)
    is_exact = np.mean(np.abs(steps_s / usual_s - 1) < 0.01) > 0.9
    is_gap = steps_s > (1.5 * usual_s if is_exact else _GAP_S)
    own_hz = 1 / steps_s[~is_gap].mean()
    own_hz = round(own_hz) if abs(round(own_hz) / own_hz - 1) < 1e-4 else own_hz
    if fs_hz and abs(own_hz / fs_hz - 1) > 0.02:
        warnings.append(
            f"The samples are read at {fs_hz:g} Hz, but their times give {own_hz:g} Hz."
        )
    strides = np.where(is_gap, np.round(steps_s * own_hz), 1).astype(int)
    return as_rate_hz(fs_hz or own_hz), np.append(0, strides.cumsum())


def _steps_s(times: Any) -> FloatArray | None:
    """None unless they are the times of single samples. No two units give a rate in range."""
    if times.dtype.kind in "mM":
        steps, units_s = times.diff().dt.total_seconds().to_numpy()[1:], (1.0,)
    elif times.dtype.kind in "fiu":
        steps = np.diff(times.to_numpy(float, na_value=np.nan))
        stated_s = seconds_per(split_unit(str(times.name))[1])
        units_s = (stated_s,) if stated_s else TIME_UNITS_S  # type: ignore[assignment]
        if not stated_s and (steps == 1).all():  # it may only count the rows
            return None
    else:
        return None
    usual = np.median(steps[np.isfinite(steps)]) if np.isfinite(steps).any() else 0
    for unit_s in units_s:
        if 0.98 / MAX_FS_HZ <= usual * unit_s <= 1.02 / MIN_FS_HZ:
            steps_s: FloatArray = steps * unit_s
            if len(bad := np.flatnonzero(~((steps_s > -_GAP_S) & (steps_s < MAX_GAP_S)))):
                raise LeadwatchError(
                    f"The times of source are missing, go back or leap by over a day at row "
                    f"{bad[0] + 1}. Sort the table, or give only its samples, with fs_hz."
                )
            return steps_s
    return None
