"""HL7's annotated ECG: series of sets of sequences, one for the time and one for each lead."""

from collections import defaultdict
from datetime import datetime
from pathlib import Path
from statistics import median
from xml.etree.ElementTree import Element

import numpy as np

from leadwatch.drivers.formats.carts.cart import CartFile, measurements, named_lead
from leadwatch.drivers.formats.channels import pass_band
from leadwatch.drivers.formats.choice import Choice
from leadwatch.drivers.formats.documents import compact_moment, number, numbers
from leadwatch.drivers.formats.limits import damaged
from leadwatch.drivers.formats.runs import Run
from leadwatch.drivers.formats.units import millivolts_per, seconds_per
from leadwatch.drivers.stream import CartMeasurements

_MEASUREMENTS = {
    "MDC_ECG_HEART_RATE": "rate_bpm",
    "MDC_ECG_TIME_PD_PR": "pr_ms",
    "MDC_ECG_TIME_PD_QRS": "qrs_ms",
    "MDC_ECG_TIME_PD_QT": "qt_ms",
    "MDC_ECG_TIME_PD_QTC": "qtc_ms",
    "MDC_ECG_ANGLE_P_FRONT": "p_axis_deg",
    "MDC_ECG_ANGLE_QRS_FRONT": "qrs_axis_deg",
    "MDC_ECG_ANGLE_T_FRONT": "t_axis_deg",
}
_SETS = "component/sequenceSet"


def from_xml(path: Path, root: Element, choice: Choice) -> CartFile:
    every = [each for each in root.iter("series") if each.find(_SETS) is not None]
    rhythms = [each for each in every if not _code(each).startswith("REPRESENTATIVE")]
    if not rhythms:
        raise damaged(path.name, "it holds no samples of a rhythm strip")
    series = rhythms[choice.among([str(_taken(each) or "no time") for each in rhythms])]
    file = CartFile(path, "HL7 aECG")
    file.band_hz = pass_band(_cutoff_hz(series, "HIGH_PASS"), _cutoff_hz(series, "LOW_PASS"))
    # A cart of three channels records its leads in turn, a set for each three.
    sets = [(each, *_clock(path.name, each)) for each in series.iterfind(_SETS)]
    moments = [head for _, _, head in sets if isinstance(head, datetime)]
    origin = min(moments, key=_naive, default=None)
    sets.sort(key=lambda each: -len(each[0].findtext(".//digits", "")))
    for sequences, fs_hz, head in sets:
        if isinstance(head, datetime):
            head = (_naive(head) - _naive(origin or head)).total_seconds()
        for sequence in sequences.iterfind("component/sequence"):
            if not _code(sequence).startswith("TIME"):
                _add_lead(file, sequence, fs_hz, round(head * fs_hz))
    file.finish()
    file.start = origin or _taken(series) or _taken(root)
    file.cart = _measured(series) or (_measured(root) if len(rhythms) == 1 else None)
    return file


def _attribute(element: Element, path: str, name: str = "value") -> str:
    found = element.find(path)
    return "" if found is None else found.get(name, "").strip()


def _code(element: Element) -> str:
    return _attribute(element, "code", "code").upper()


def _naive(moment: datetime) -> datetime:
    return moment.replace(tzinfo=None)


def _taken(element: Element) -> datetime | None:
    stamps = (_attribute(element, f"effectiveTime{part}") for part in ("/low", "/center", ""))
    return next(filter(None, map(compact_moment, stamps)), None)


def _in_seconds(element: Element, path: str) -> float:
    size_s = seconds_per(_attribute(element, path, "unit")) or 1
    return (number(_attribute(element, path)) or 0) * size_s


def _clock(name: str, sequences: Element) -> tuple[float, datetime | float]:
    """The rate, and the first sample's time: by the clock, or in seconds."""
    for sequence in sequences.iterfind("component/sequence"):
        if _code(sequence).startswith("TIME"):
            step_s = _in_seconds(sequence, "value/increment")
            if len(ticks := numbers(sequence.findtext("value/digits", "")[:4096])) > 2:
                step_s = _in_seconds(sequence, "value/scale") * float(ticks[1] - ticks[0])
            if 1e-9 < step_s < 1e9:
                moment = compact_moment(_attribute(sequence, "value/head"))
                is_relative = _code(sequence) == "TIME_RELATIVE"
                late_s = _in_seconds(sequence, "value/head") if is_relative else 0.0
                return float(f"{1 / step_s:.9g}"), moment or late_s
    raise damaged(name, "it has no sequence of times that gives the sampling rate")


def _add_lead(file: CartFile, sequence: Element, fs_hz: float, first: int) -> None:
    gain = number(_attribute(sequence, "value/scale"))
    unit = _attribute(sequence, "value/scale", "unit") if gain else ""
    offset = number(_attribute(sequence, "value/origin")) or 0
    sizes = millivolts_per(_attribute(sequence, "value/origin", "unit")), millivolts_per(unit)
    if sizes[0] and sizes[1]:
        offset *= sizes[0] / sizes[1]
    digits = numbers(sequence.findtext("value/digits", ""))
    if np.isnan(digits).any():
        file.warn(f"{file.path.name} has values that cannot be read; they are left as missing.")
    label = named_lead(_attribute(sequence, "code", "code"))
    file.add_lead(label, fs_hz, unit, Run(digits, first, gain or 1, offset))


def _cutoff_hz(series: Element, kind: str) -> float | None:
    for filter in series.iterfind("controlVariable/controlVariable"):
        if _code(filter).endswith(kind):
            for part in filter.iter("controlVariable"):
                if _code(part).endswith("CUTOFF_FREQ"):
                    return number(_attribute(part, "value"))
    return None


def _measured(series: Element) -> CartMeasurements | None:
    """The representative beat's; else the median of those that the first annotator gives."""
    found: dict[str, float] = {}
    for annotations in (
        *series.iterfind(".//derivedSeries//annotationSet"),
        *series.iter("annotationSet"),
    ):
        values = defaultdict(list)
        for annotation in annotations.iter("annotation"):
            name = _MEASUREMENTS.get(_code(annotation))
            if name and (value := number(_attribute(annotation, "value"))) is not None:
                is_seconds = _attribute(annotation, "value", "unit") == "s"
                values[name].append(value * (1000 if is_seconds else 1))
        found = {name: median(each) for name, each in values.items()} | found
    return measurements(found)
