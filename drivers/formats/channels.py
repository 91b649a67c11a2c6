"""Picks the ECG out of a file's channels, names the leads and settles their unit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from leadwatch.drivers.formats.labels import Role, lead_name, role_of, tidy
from leadwatch.drivers.formats.units import is_unscaled, millivolts_per
from leadwatch.drivers.stream import Overrides, StreamInfo
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.dsp.limits import MAX_LEADS, MIN_FS_HZ, check_limits


@dataclass(frozen=True, kw_only=True)
class Channel:
    """One signal as its file describes it."""

    label: str
    unit: str = ""  # in the file's spelling
    fs_hz: float = 0.0  # 0 in a table, whose channels share one rate
    sample_count: int = 0
    step: float | None = None  # one count of the converter, in `unit`
    bits: int | None = None
    band_hz: tuple[float, float] | None = None  # what its filters pass
    role: Role | None = None  # where the format knows better than the label
    heading: str = ""  # another spelling by which --leads may choose it
    caveat: str = ""  # a warning that applies only if it is read


@dataclass(frozen=True, kw_only=True)
class Selection:
    """The channels that will be read, and what to multiply each by."""

    columns: tuple[int, ...]
    leads: tuple[str, ...]
    factors: tuple[float, ...]
    in_counts: bool
    step: float | None
    bits: int | None
    band_hz: tuple[float, float] | None
    skipped: tuple[str, ...]
    warnings: tuple[str, ...]

    def describe(
        self, name: str, format: str, fs_hz: float, sample_count: int | None, start: datetime | None
    ) -> StreamInfo:
        check_limits(name, fs_hz, len(self.leads))
        return StreamInfo(
            name=name,
            format=format,
            fs_hz=fs_hz,
            leads=self.leads,
            unit="counts" if self.in_counts else "mV",
            sample_count=sample_count,
            start=start,
            step=self.step,
            bits=self.bits,
            skipped=self.skipped,
            band_hz=self.band_hz and (self.band_hz[0], min(self.band_hz[1], fs_hz / 2)),
        )


def pass_band(high_pass_hz: float | None, low_pass_hz: float | None) -> tuple[float, float] | None:
    """None unless the high-pass is stated, since 0 would claim that there was none."""
    if high_pass_hz is None or not 0 <= high_pass_hz < MIN_FS_HZ / 2:
        return None
    return high_pass_hz, low_pass_hz if low_pass_hz and low_pass_hz > high_pass_hz else math.inf


def select(name: str, channels: Sequence[Channel], overrides: Overrides) -> Selection:
    """Choose by --leads if that names channels, else by label and unit."""
    labels = [tidy(each.label) or f"channel {at + 1}" for at, each in enumerate(channels)]
    names = unique_names([lead_name(label) for label in labels])
    warnings: list[str] = []
    columns = _named(overrides.leads, names, labels, [tidy(each.heading) for each in channels])
    if columns:
        leads = [names[column] for column in columns]
    else:
        columns = _likely_ecg(name, channels, labels, overrides, warnings)
        leads = _renamed(name, [names[column] for column in columns], overrides, labels, warnings)
    if len(set(leads)) < len(leads):
        raise LeadwatchError(f"--leads names a lead twice: {listed(leads)}. Name each once.")

    chosen = [channels[column] for column in columns]
    warnings += dict.fromkeys(each.caveat for each in chosen if each.caveat)
    sizes = [millivolts_per(overrides.unit or each.unit) for each in chosen]
    in_counts = None in sizes
    if in_counts and not overrides.unit:
        warnings.append(
            f"{name} does not say what its values are in volts, so they are read as counts: "
            "ratios hold, µV do not. If you know the unit, give it with --unit, "
            "for example --unit uV."
        )
    factors = tuple(1.0 if in_counts or size is None else size for size in sizes)
    steps = [each.step * factor for each, factor in zip(chosen, factors, strict=True) if each.step]
    bands = [each.band_hz for each in chosen if each.band_hz]
    return Selection(
        columns=tuple(columns),
        leads=tuple(leads),
        factors=factors,
        in_counts=in_counts,
        step=min(steps) if len(steps) == len(chosen) else None,
        bits=max(each.bits or 0 for each in chosen) or None,
        band_hz=(max(b[0] for b in bands), min(b[1] for b in bands)) if bands else None,
        skipped=tuple(label for at, label in enumerate(labels) if at not in columns),
        warnings=tuple(warnings),
    )


def _named(wanted: tuple[str, ...] | None, *ways: list[str]) -> list[int]:
    """The columns that --leads names; none unless the file has them all."""
    known: dict[str, int] = {}
    for spellings in ways:
        for column, spelling in enumerate(spellings):
            known.setdefault(spelling.casefold(), column)
    known.pop("", None)
    keys = [tidy(each).casefold() for each in wanted or ()]
    keys = [f"channel {key}" if key.isdigit() and key not in known else key for key in keys]
    return [known[key] for key in keys] if all(key in known for key in keys) else []


def role_in_file(channel: Channel, overrides: Overrides) -> Role:
    if channel.role is not None:
        return channel.role
    if 0 < channel.fs_hz < MIN_FS_HZ and not overrides.fs_hz:
        return Role.OTHER
    role = role_of(channel.label)
    is_voltage = millivolts_per(channel.unit) is not None
    if role is Role.UNKNOWN and not is_voltage and not is_unscaled(channel.unit):
        return Role.OTHER
    # The Frank leads share their names with the axes of an accelerometer.
    return Role.ECG if is_voltage and channel.label.lower() in ("x", "y", "z") else role


def _likely_ecg(
    name: str,
    channels: Sequence[Channel],
    labels: list[str],
    overrides: Overrides,
    warnings: list[str],
) -> list[int]:
    roles = [role_in_file(channel, overrides) for channel in channels]
    best = Role.ECG if Role.ECG in roles else Role.UNKNOWN
    columns = [at for at, role in enumerate(roles) if role is best]
    # Raw counts beside calibrated channels are the same signal twice.
    columns = [at for at in columns if millivolts_per(channels[at].unit)] or columns
    if best is Role.UNKNOWN and 1 < len(columns) <= MAX_LEADS and not overrides.leads:
        warnings.append(
            f"No label in {name} says ECG, so {listed([labels[at] for at in columns])} are "
            "all read as leads. Choose among them, or name them, with --leads."
        )
    if not columns:
        if fastest_hz := max(channel.fs_hz for channel in channels):
            check_limits(name, overrides.fs_hz or fastest_hz, 1)
        raise LeadwatchError(
            f"{name} has no channel that looks like an ECG: it has {listed(labels)}. "
            f"If one of them is, name it with --leads, for example --leads '{labels[0]}'."
        )
    if len(columns) > MAX_LEADS:
        raise LeadwatchError(
            f"{name} has {len(columns)} channels that could be leads "
            f"({listed([labels[at] for at in columns])}), but Leadwatch takes 1 to {MAX_LEADS}. "
            f"Choose with --leads, for example --leads '{labels[columns[0]]}'."
        )
    return columns


def _renamed(
    name: str, leads: list[str], overrides: Overrides, labels: list[str], warnings: list[str]
) -> list[str]:
    if not overrides.leads:
        return leads
    wanted = [lead_name(tidy(each)) for each in overrides.leads]
    if len(wanted) != len(leads) or not all(wanted):
        raise LeadwatchError(
            f"--leads {','.join(wanted)} does not fit {name}, which has {listed(labels)}. "
            f"Choose among those, or give {len(leads)} new name(s) for {listed(leads)}."
        )
    if any(role_of(lead) is Role.ECG for lead in leads):
        warnings.append(f"--leads renames {listed(leads)} of {name} to {listed(wanted)}.")
    return wanted


def unique_names(names: list[str]) -> list[str]:
    taken: dict[str, None] = {}
    for name in names:
        candidate, number = name, 1
        while candidate in taken:
            number += 1
            candidate = f"{name} ({number})"
        taken[candidate] = None
    return list(taken)


def listed(names: Sequence[str], most: int = 24) -> str:
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest
