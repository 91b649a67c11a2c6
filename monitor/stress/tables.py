"""The stress test's tables: as CSV, and for the terminal."""

from collections.abc import Iterator
from dataclasses import astuple, fields

from leadwatch.drivers.csv_cells import number_cell, text_cell
from leadwatch.monitor.stress.copies import Copy
from leadwatch.monitor.stress.tally import Row
from leadwatch.monitor.stress.values import GLOBAL, MEASUREMENTS, shift

COPIES_HEADER = ",".join(
    ["ecg", "noise", "channel", "noise_start_s", "quality", *(f"shift_{name}" for name in GLOBAL)]
)
_HEADINGS = ("Bias", "SD", "2.5 %", "97.5 %", "Stated ±", "Within ±", "Reported")


def copy_line(copy: Copy) -> str:
    cells = [text_cell(text) for text in (copy.ecg, copy.noise, copy.channel)]
    cells += [number_cell(copy.noise_start_s, 3), copy.grade]
    for name in GLOBAL:
        was, now = copy.before.get((name, "")), copy.after.get((name, ""))
        cells.append(number_cell(shift(name, was.value, now.value) if was and now else None, 2))
    return ",".join(cells)


def summary_lines(rows: list[Row]) -> Iterator[str]:
    yield ",".join(field.name for field in fields(Row))
    for row in rows:
        numbers = [number_cell(value, 2) for value in astuple(row)[3:]]
        yield ",".join([row.measurement, row.quality, str(row.values), *numbers])


def terminal_lines(rows: list[Row]) -> Iterator[str]:
    yield _aligned("Shift", "Leads", list(_HEADINGS))
    last = None
    for row in rows:
        amounts = (row.bias, row.sd, row.centile_2_5, row.centile_97_5, row.median_range)
        shares = (row.within_range_percent, row.reported_percent)
        cells = [number_cell(amount, 1) or "-" for amount in amounts]
        cells += ["-" if share is None else f"{share:.0f} %" for share in shares]
        title = ", ".join(MEASUREMENTS[row.measurement]) if row.measurement != last else ""
        yield _aligned(title, row.quality, cells)
        last = row.measurement


def _aligned(title: str, quality: str, cells: list[str]) -> str:
    widths = [max(7, len(heading) + 1) for heading in _HEADINGS]
    return f"{title:<20}{quality:<5}" + "".join(map(str.rjust, cells, widths))
