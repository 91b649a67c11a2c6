"""Finds the ECG, its rate and its names among a file's variables."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from leadwatch.drivers.formats.channels import Channel
from leadwatch.drivers.formats.choice import Choice
from leadwatch.drivers.formats.documents import number
from leadwatch.drivers.formats.lab.stamps import clock_of, runs_of, stretches
from leadwatch.drivers.formats.lab.unlabelled import holds_complexes, set_aside_other_signals
from leadwatch.drivers.formats.lab.variables import Column, Place, Table, Variables, plain
from leadwatch.drivers.formats.labels import Role, lead_name, role_of, says_ecg, tidy
from leadwatch.drivers.formats.limits import MAX_CHANNELS, check_channel_count
from leadwatch.drivers.formats.runs import Run, RunFile
from leadwatch.drivers.formats.text.clocks import DAY_S, Clock
from leadwatch.drivers.formats.units import millivolts_per, seconds_per
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.dsp.leads import TWELVE
from leadwatch.dsp.limits import MAX_LEADS, MIN_FS_HZ

MIN_SAMPLES = 100  # a shorter array describes a signal, and is none
_RATE = r"(fs|sfreq|srate|sr|sf|fsamp\w*|s(amp\w*)(rate|freq\w*)|freq|frequency|rate|hz)(hz)?"
_RATE_IN_NAME = re.compile(r"(?i)(?<![a-z])(fs|srate|sfreq)(?![a-z])|sampl\w{0,4} ?(rate|freq)")
_INTERVAL = r"dt|ts|isi|(samp\w*)?(interval|period)|samp\w*time|timestep"
_LABELS = r"((ch|chan|channel|lead|sig|signal|column)s?)?(name|label|title)s?|channels?|leads?"
_UNITS = r"(physical|signal|data|y)?units?"
_SAYS_TIME = r"t|ts|tm|\w*time\w*|sec\w*"
_UNIT_IN_NAME = re.compile(r"(.+?)[ _(\[]+([^\W\d_]+)[)\]]?")
_FASTEST_BY_TIMES_HZ = 50_000  # faster, and seconds could not be told from minutes
_USUAL_HZ = 250.0  # only to look at the shape of a signal whose rate is unknown


@dataclass(frozen=True)
class _Signal:
    place: Place
    samples: Column
    channel: Channel


@dataclass(frozen=True)
class _Recording:
    """Signals of one length in one structure, and their times if it has them."""

    signals: list[_Signal]
    times: tuple[Place, Column] | None

    @property
    def description(self) -> str:
        names = dict.fromkeys(tidy(".".join(each.place)) for each in self.signals)
        return f"{len(self.signals[0].samples)} samples of {', '.join(names) or 'an array'}"


def interpret(path: Path, format: str, variables: Variables, choice: Choice) -> RunFile:
    variables.index_scopes()
    recordings = _recordings(variables, choice)
    if not recordings:
        remedy = "Save the ECG as a plain array of numbers, or export it as CSV."
        objects = " outside tables and other objects" * variables.has_objects
        raise LeadwatchError(f"{path.name} holds no array of samples{objects}. {remedy}")
    descriptions = [each.description for each in recordings]
    recording = recordings[choice.among(descriptions, _clear(recordings, variables, choice))]
    file = RunFile(path, format)
    file.may_be_oversampled = True
    clock = clock_of(recording.times[1]) if recording.times else None
    fs_hz = _settle_rate(file, recording, clock, variables, choice)
    parts = [(0, 0)]
    if recording.times and clock:
        parts = stretches(path.name, recording.times[1], clock, fs_hz, file.warn)
    for signal in recording.signals:
        file.add(replace(signal.channel, fs_hz=fs_hz), runs_of(signal.samples, parts))
    set_aside_other_signals(file, choice)
    if len(recordings) > 1 and choice.recording is None:
        file.warn(
            f"{path.name} has {len(recordings)} sets of signals, and {recording.description} are "
            "read as the ECG. --leads recording0 lists them all."
        )
    return file


def _tables(variables: Variables, choice: Choice) -> Iterator[tuple[Place, Table]]:
    for place, array in variables.arrays.items():
        axes = [axis for axis, size in enumerate(array.shape) if size != 1]
        index: list[Any] = [0] * len(array.shape)
        if not 1 <= len(axes) <= 3 or max(array.shape) < MIN_SAMPLES or not min(array.shape):
            continue
        if len(axes) == 3:  # a stack of recordings, as data sets for learning are saved
            if array is not max(variables.arrays.values(), key=lambda each: math.prod(each.shape)):
                continue
            sizes = [array.shape[axis] for axis in axes]
            stack = axes.pop(2 if sizes[0] <= MAX_LEADS < min(sizes[1:]) else 0)
            index[stack] = choice.among(["one of a stack"] * min(array.shape[stack], 10**6))
            choice.recording = None
        along, *across = sorted(axes, key=lambda axis: -array.shape[axis])
        table = Table(array, along, across[0] if across else None, index)
        if table.width <= MAX_CHANNELS:
            yield place, table


def _recordings(variables: Variables, choice: Choice) -> list[_Recording]:
    signals: dict[tuple[Place, int], list[_Signal]] = defaultdict(list)
    times: dict[tuple[Place, int], tuple[Place, Column]] = {}
    total = 0
    for place, table in _tables(variables, choice):
        total += table.width
        check_channel_count(variables.name, total)
        columns = [Column(table, at) for at in range(table.width)]
        key, says_time = (place[:-1], table.length), re.fullmatch(_SAYS_TIME, plain(place[-1]))
        clocks = [each for each in columns if _rises(each)]
        for clock in clocks:
            if key not in times or says_time or _is_counter(times[key][1]):
                times[key] = place, clock
        kept = [each for each in columns if each not in clocks]
        signals[key] += _describe(variables, place, kept, table.width)
    by_length = {length: each for (_, length), each in times.items()}
    return [
        _Recording(group, times.get(key) or by_length.get(key[1]))
        for key, group in signals.items()
        if group
    ]


def _steps(column: Column) -> Any:
    return np.diff(Run(column).values(0, min(len(column), 4096)))


def _rises(column: Column) -> bool:
    steps = _steps(column)
    return bool(np.sum(steps > 0) >= 8 and np.sum(steps < 0) <= 0.05 * np.sum(steps > 0))


def _is_counter(column: Column) -> bool:
    return bool(np.mean(_steps(column) == 1) > 0.97)


def _texts_for(variables: Variables, place: Place, pattern: str) -> Iterator[list[str]]:
    for holder in variables.near(place, "channels|chanlocs"):
        yield variables.field_of_each(holder, pattern)
    for each in variables.near(place, pattern):
        # Beside a signal, a bare "name" is as likely to be the patient's.
        if plain(each[-1]) != "name":
            yield variables.strings(each)


def _describe(
    variables: Variables, place: Place, columns: list[Column], width: int
) -> Iterator[_Signal]:
    """`columns` are those of a variable's `width` that are not times."""

    def stated(pattern: str, is_shared: bool) -> list[str]:
        for texts in _texts_for(variables, place, pattern):
            if len(texts) == width:
                return [texts[column.number] for column in columns]
            if len(texts) == len(columns) or (is_shared and len(texts) == 1):
                return texts * (len(columns) // len(texts) if texts else 0)
        return [""] * len(columns)

    name = next((tidy(part) for part in reversed(place) if not part.isdigit()), "")
    unit_in_name = ""
    if (suffixed := _UNIT_IN_NAME.fullmatch(name)) and millivolts_per(suffixed[2]):
        name, unit_in_name = suffixed[1], suffixed[2]
    name = f"{name} {place[-1]}" if place[-1].isdigit() else name
    role = role_of(name.replace("_", " "))
    if role is not Role.OTHER:
        is_lead = lead_name(name) in TWELVE or any(map(says_ecg, place[-2:]))
        role = Role.ECG if is_lead and len(columns) <= MAX_LEADS else Role.UNKNOWN
    for at, (column, label, unit) in enumerate(
        zip(columns, stated(_LABELS, False), stated(_UNITS, True), strict=True), 1
    ):
        # One text may be a title, and a title may name the patient.
        own_role = role_of(label)
        label = "" if width == 1 and own_role is Role.UNKNOWN else label
        numbered = name if len(columns) == 1 else f"{name or 'channel'} {at}"
        channel = Channel(
            label=label or numbered,
            unit=unit_in_name or unit,
            role=role if own_role is Role.UNKNOWN or role is Role.OTHER else own_role,
            heading=name if len(columns) == 1 else str(at),
        )
        yield _Signal(place, column, channel)


def _clear(recordings: list[_Recording], variables: Variables, choice: Choice) -> int | None:
    """The one that --leads names, that is named as an ECG, or that alone looks like one."""
    wanted = {name.casefold() for name in choice.overrides.leads or ()}

    def is_wanted(signal: _Signal) -> bool:
        return signal.channel.label.casefold() in wanted

    def looks_so(signal: _Signal) -> bool:
        fs_hz = choice.overrides.fs_hz or _stated_hz(variables, signal.place) or _USUAL_HZ
        return holds_complexes(Run(signal.samples), fs_hz)

    longest = max(len(each.signals[0].samples) for each in recordings)
    left = list(range(len(recordings)))
    for test in (
        is_wanted,
        lambda signal: signal.channel.role is not Role.OTHER,
        lambda signal: len(signal.samples) > longest / 20,  # the rest are beats and templates
        lambda signal: signal.channel.role is Role.ECG,
        looks_so,
    ):
        if len(left) > 1:
            left = [at for at in left if any(map(test, recordings[at].signals))] or left
    return left[0] if len(left) == 1 else None


def _scalar(variables: Variables, place: Place) -> float | None:
    if place in variables.texts:
        return number(re.sub(r"(?i)\s*hz", "", "".join(variables.texts[place][:1])))
    values = variables.numbers(place).ravel()
    is_one = 0 < len(values) < MIN_SAMPLES and (values == values[0]).all()
    return number(values[0]) if is_one else None


def _stated_hz(variables: Variables, place: Place) -> float | None:
    for each in variables.near(place, _RATE):
        if (fs_hz := _scalar(variables, each)) and fs_hz >= MIN_FS_HZ:
            return fs_hz
    for each in variables.near(place, _INTERVAL):
        units = variables.strings((*each[:-1], f"{each[-1]}_units"))
        if fs_hz := _rate_of(_scalar(variables, each) or 0, seconds_per("".join(units[:1]))):
            return fs_hz
    return None


def _only_rate_hz(variables: Variables) -> float | None:
    """Further off, or under a longer name such as fs_chest, a rate counts if there is no other."""
    others = (each for each in variables.arrays if _RATE_IN_NAME.search(each[-1]))
    rates_hz = {fs_hz for each in others if (fs_hz := _scalar(variables, each))}
    return rates_hz.pop() if len(rates_hz) == 1 and min(rates_hz) >= MIN_FS_HZ else None


def _rate_of(period: float, unit_s: float | None) -> float | None:
    """The units are so far apart that at most one gives a rate that an ECG can have."""
    for size_s in (unit_s,) if unit_s else (1, 1e-3, 1e-6, 1e-9, DAY_S):
        if period > 1e-15 and 0.98 * MIN_FS_HZ <= 1 / (period * size_s) < _FASTEST_BY_TIMES_HZ:
            fs_hz = 1 / (period * size_s)
            return float(round(fs_hz) if abs(round(fs_hz) / fs_hz - 1) < 2e-4 else f"{fs_hz:.6g}")
    return None


def _settle_rate(
    file: RunFile, recording: _Recording, clock: Clock | None, variables: Variables, choice: Choice
) -> float:
    name, measured_hz = file.path.name, None
    if recording.times and clock:
        place, times = recording.times
        unit_s = seconds_per(re.split(r"[ _]", place[-1])[-1])
        if unit_s or not _is_counter(times):
            measured_hz = _rate_of(clock.period, unit_s)
    best = min(recording.signals, key=lambda each: each.channel.role is not Role.ECG)
    stated_hz = _stated_hz(variables, best.place)
    fs_hz = stated_hz or measured_hz or choice.overrides.fs_hz or _only_rate_hz(variables)
    if not fs_hz:
        header = f" If it is a WFDB record, put {file.path.stem}.hea beside it."
        raise LeadwatchError(
            f"{name} has no vector of times and states no sampling rate. Give it with --fs, for "
            f"example --fs 500.{header * (best.place == ('val',))}"
        )
    if measured_hz and not choice.overrides.fs_hz and abs(measured_hz / fs_hz - 1) > 0.02:
        file.warn(
            f"{name} is read at {fs_hz:g} Hz, as stated, but its times give {measured_hz:g} Hz. "
            "If they are right, give that rate with --fs."
        )
    return fs_hz
