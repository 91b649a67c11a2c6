"""The picture of a stress test: a panel for each measurement."""

from collections import Counter
from typing import Any, BinaryIO

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from leadwatch.monitor.stress.ecgs import GRADES
from leadwatch.monitor.stress.tally import Row
from leadwatch.monitor.stress.values import MEASUREMENTS

_COLOURS = {"good": "#1b8a4b", "fair": "#c98200", "poor": "#c62828"}
_RANGE_COLOUR = "#d9dee5"
_COLUMNS = 3


def write_plot(file: BinaryIO, rows: list[Row], copies: Counter[str], title: str) -> None:
    names = [name for name in MEASUREMENTS if any(row.measurement == name for row in rows)]
    height = -(-len(names) // _COLUMNS)
    figure = Figure(figsize=(12, 1 + 2.5 * height), layout="constrained")
    counts = ", ".join(f"{copies[grade]} {grade}" for grade in GRADES)
    figure.suptitle(
        f"Shift under added noise, by lead quality\n{title}: {counts}", parse_math=False, wrap=True
    )
    for place, name in enumerate(names, 1):
        by_grade = {row.quality: row for row in rows if row.measurement == name}
        _panel(figure.add_subplot(height, _COLUMNS, place), name, by_grade)
    key = [
        Line2D([], [], color="0.3", marker="o", linestyle="", label="bias"),
        Line2D([], [], color="0.3", linewidth=5, label="± SD"),
        Line2D([], [], color="0.3", linewidth=1, label="95 % of the shifts"),
        Patch(color=_RANGE_COLOUR, label="the median ± range that was stated"),
    ]
    figure.legend(handles=key, loc="outside lower center", ncols=len(key), frameon=False)
    figure.savefig(file, format="png", dpi=110)


def _panel(axes: Any, name: str, rows: dict[str, Row]) -> None:
    title, unit = MEASUREMENTS[name]
    axes.set(title=title, ylabel=unit, xlim=(-0.5, len(GRADES) - 0.5))
    axes.use_sticky_edges = False
    axes.axhline(0, color="0.6", linewidth=0.7)
    axes.spines[["top", "right"]].set_visible(False)
    labels = []
    for x, grade in enumerate(GRADES):
        row, colour = rows.get(grade), _COLOURS[grade]
        labels.append(
            f"{grade}\n{f'{row.reported_percent:.0f} % reported' if row else 'no copies'}"
        )
        if row is None or row.bias is None or row.median_range is None:
            continue
        axes.bar(x, 2 * row.median_range, 0.5, -row.median_range, color=_RANGE_COLOUR)
        axes.vlines(x, row.centile_2_5, row.centile_97_5, colour, linewidth=1)
        if row.sd is not None:
            axes.vlines(x, row.bias - row.sd, row.bias + row.sd, colour, linewidth=5)
        axes.plot(x, row.bias, "o", color=colour, markeredgecolor="white", markersize=9)
    axes.set_xticks(range(len(GRADES)), labels, fontsize=9)
