"""FHIR observations with SampledData, alone or in a bundle, in JSON or XML (STU3 to R5)."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from leadwatch.drivers.formats.carts.cart import LEADS_BY_CODE, CartFile, named_lead
from leadwatch.drivers.formats.choice import Choice
from leadwatch.drivers.formats.documents import iso_moment, number, numbers, read_json
from leadwatch.drivers.formats.labels import Role, role_of, says_ecg
from leadwatch.drivers.formats.limits import check_channel_count, damaged, parsing
from leadwatch.drivers.formats.runs import Run
from leadwatch.drivers.formats.units import seconds_per
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.dsp.leads import TWELVE

_KIND = "a FHIR observation"
_FIRST_LEAD_CODE = 131328  # MDC_ECG_ELEC_POTL; a lead's is that plus its SCP-ECG number
_SHORTEST_PERIOD_MS = 0.025  # a period below this is in seconds, against the standard

Node = dict[str, Any]


def open_contents(path: Path, choice: Choice) -> CartFile:
    return _open(path, read_json(path), choice)


def from_xml(path: Path, root: Element, choice: Choice) -> CartFile:
    return _open(path, _as_json(root), choice)


def _as_json(element: Element) -> Any:
    if "value" in element.attrib:
        return element.get("value")
    children = defaultdict(list)
    for child in element:
        children[child.tag].append(_as_json(child))
    return {tag: values[0] if len(values) == 1 else values for tag, values in children.items()}


def _nodes(value: Any) -> list[Node]:
    return [x for x in (value if isinstance(value, list) else [value]) if isinstance(x, dict)]


def _sampled(observation: Node) -> list[Node]:
    parts = [observation, *_nodes(observation.get("component"))]
    return [part for part in parts if isinstance(part.get("valueSampledData"), dict)]


def _observations(value: Any) -> Iterator[Node]:
    if isinstance(value, dict) and _sampled(value):
        yield value
    elif isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _observations(each)


def _open(path: Path, document: Any, choice: Choice) -> CartFile:
    with parsing(path.name, _KIND):
        every = list(_observations(document))
        if not every:
            raise LeadwatchError(
                f"{path.name} is FHIR with no SampledData, so it holds no samples. "
                "Export the ECG's observation with its waveform."
            )
        hearts = [x for x in every if any(role_of(_label(p)) is Role.ECG for p in _sampled(x))]
        recordings = _recordings(hearts or every)
        chosen = recordings[choice.among([str(_taken(x[0]) or "no time") for x in recordings])]
        file, ends = CartFile(path, "FHIR"), defaultdict[str, int](int)
        for observation in chosen:
            for part in _sampled(observation):
                _add_part(file, observation, part, ends)
        file.finish()
        file.start = _taken(chosen[0])
    return file


def _recordings(observations: list[Node]) -> list[list[Node]]:
    """Observations of one moment and of different leads are one recording."""
    recordings: list[list[Node]] = []
    labels: set[str] = set()
    for each in observations:
        own = set(map(_label, _sampled(each)))
        if not recordings or _taken(each) != _taken(recordings[-1][0]) or own & labels:
            recordings.append([])
            labels = set()
        recordings[-1].append(each)
        labels |= own
    return recordings


def _taken(observation: Node) -> datetime | None:
    stamps = [observation.get(f"effective{kind}") for kind in ("DateTime", "Instant")]
    for period in _nodes(observation.get("effectivePeriod")):  # one writer swaps its ends
        stamps += [period.get("start"), period.get("end")]
    return min(filter(None, map(iso_moment, stamps)), key=datetime.isoformat, default=None)


def _label(part: Node) -> str:
    stated: list[object] = []
    for concept in _nodes(part.get("code")):
        for coding in _nodes(concept.get("coding")):
            code = int(number(coding.get("code")) or 0) - _FIRST_LEAD_CODE
            stated += [coding.get("display"), coding.get("code"), LEADS_BY_CODE.get(code)]
            stated += ["ECG"] * (code == 0)
        stated.append(concept.get("text"))
    names = [named_lead(name) for name in stated if isinstance(name, str) and not name.isdigit()]
    known = [name for name in names if name in TWELVE or name in LEADS_BY_CODE.values()]
    return str(next(iter(known or ["ECG"] * any(map(says_ecg, names)) or names), ""))


def _rate_hz(name: str, observation: Node, data: Node) -> float:
    period = number(data.get("interval", data.get("period")))
    if period and period > 0:
        unit_s = seconds_per(str(data.get("intervalUnit")))
        fs_hz = 1 / period / (unit_s or (1 if period < _SHORTEST_PERIOD_MS else 1e-3))
        return float(f"{fs_hz:.7g}")
    for part in _nodes(observation.get("component")):
        for quantity in _nodes(part.get("valueQuantity")):
            if str(quantity.get("unit")).lower() in ("hz", "hertz"):
                return number(quantity.get("value")) or 0
    raise damaged(name, "its SampledData state no period")


def _add_part(file: CartFile, observation: Node, part: Node, ends: dict[str, int]) -> None:
    """Parts of one lead follow one another. E, L and U in place of a number are missing."""
    data, label = part["valueSampledData"], _label(part)
    fs_hz = _rate_hz(file.path.name, observation, data)
    origin = next(iter(_nodes(data.get("origin"))), {})
    unit = str(origin.get("code") or origin.get("unit") or "")
    if "factor" in data and not number(data["factor"]):
        raise damaged(file.path.name, "the factor of its SampledData is no number")
    gain, offset = number(data.get("factor")) or 1, number(origin.get("value")) or 0
    width = int(number(data.get("dimensions")) or 1)
    check_channel_count(file.path.name, width)
    values = numbers(str(data.get("data", "")))
    for column in range(width):
        own = label or "ECG" if width == 1 else f"{label or 'channel'} {column + 1}"
        run = Run(values[column::width], ends[own], gain, offset)
        ends[own] = run.stop
        file.add_lead(own, fs_hz, unit, run)
