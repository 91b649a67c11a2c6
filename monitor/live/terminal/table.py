"""The live table: a row for each lead of one source, or for each source of a ward."""

from collections.abc import Iterator, Sequence
from datetime import datetime

from rich import box
from rich.cells import cell_len
from rich.console import Console, ConsoleOptions, Group, RenderableType
from rich.table import Table
from rich.text import Text

from leadwatch.dsp.results import Measurements
from leadwatch.monitor.live.rhythm_words import withheld
from leadwatch.monitor.live.snapshot import Alarm, Snapshot
from leadwatch.monitor.live.terminal.words import MISSING, number, plain
from leadwatch.monitor.words import clock, plus_minus

_STATUS_STYLES = {"good": "green", "fair": "yellow", "poor": "red", "off": "magenta"}
_PRIORITY_STYLES = {
    "high": "bold white on red",
    "medium": "black on yellow",
    "low": "black on cyan",
}
_INTERVALS = {"PR": "pr_ms", "QRS": "qrs_ms", "QT": "qt_ms", "QTcF": "qtc_fridericia_ms"}
_GAP = 3  # between columns
# In this order the ward's columns shrink to these widths; one of 0 is left out.
_GIVING_WAY = (
    *((">GMSC", 0), ("State", 0), (">Time", 0), ("Rhythm", 19), ("Source", 16), ("Rhythm", 12)),
    *(("Best lead", 0), ("Source", 8), ("Rhythm", 6)),
)


def render(snapshots: Sequence[Snapshot]) -> RenderableType:
    return Group(*_patient(snapshots[0])) if len(snapshots) == 1 else _Ward(snapshots)


def _patient(snapshot: Snapshot) -> Iterator[RenderableType]:
    readings = snapshot.readings
    yield _text(" | ".join(_heading(snapshot)), "bold")
    if snapshot.message:
        yield _text(snapshot.message)
    yield from map(_alarm, (*snapshot.alarms.rhythm, *snapshot.alarms.technical))
    if snapshot.info is None:
        return
    yield _text(
        f"Rate {number(readings.rate_bpm)} bpm   Best lead {_best_lead(snapshot) or MISSING}   "
        f"GMSC {_gmsc(snapshot)}   Beats {readings.beat_count}"
    )
    yield _text(f"Rhythm: {readings.rhythm_words or MISSING}")
    yield _text(_intervals(readings.measurements))
    if reasons := withheld(readings.measurements, _INTERVALS):
        yield _text(reasons, "dim")
    yield _leads(snapshot, snapshot.info.leads)
    if readings.check and readings.check.advice:
        yield _text(readings.check.advice[0], "yellow")
    if snapshot.info.unit == "counts":
        yield _text("This source gives counts: ratios hold, but there are no µV.")
    yield _text(f"Budget {snapshot.budget_share:.0%}   Samples lost {snapshot.lost_samples}", "dim")


def _heading(snapshot: Snapshot) -> Iterator[str]:
    yield from (snapshot.name, snapshot.state, clock(snapshot.position_s))
    if snapshot.playback and snapshot.playback.speed != 1:
        yield f"speed {snapshot.playback.speed:g}"
    if snapshot.link and snapshot.link.battery_percent is not None:
        yield f"battery {snapshot.link.battery_percent} %"
    if snapshot.recording and not snapshot.recording.error:
        yield f"recording {snapshot.recording.path.name}"
    if snapshot.published_as:
        yield f"published as {snapshot.published_as}"
    yield _time_of_day()


def _time_of_day() -> str:
    return f"clock {datetime.now():%H:%M:%S}"


def _intervals(measured: Measurements | None) -> str:
    cells = []
    for title, field in _INTERVALS.items():
        estimate = measured and getattr(measured, field)
        value = f"{estimate.value:.0f} {plus_minus(estimate)} ms" if estimate else MISSING
        cells.append(f"{title} {value}")
    return "   ".join(cells)


def _leads(snapshot: Snapshot, leads: tuple[str, ...]) -> Table:
    table = _table("Lead", "Status", "Cause", ">SNR dB", ">Noise µV")
    quality = snapshot.readings.quality
    for at, lead in enumerate(leads):
        if quality is None:
            table.add_row(_text(lead), MISSING, "", MISSING, MISSING)
            continue
        table.add_row(
            _text(f"{lead} *", "bold") if lead == quality.best_lead else _text(lead),
            _text(quality.status[at], _STATUS_STYLES[quality.status[at]]),
            "" if quality.status[at] == "off" else quality.cause[at] or "",
            number(quality.snr_db[at]),
            number(quality.noise_uv[at]),
        )
    return table


class _Ward:
    """A line for each source and alarm. A narrow terminal has fewer columns, so that none wraps."""

    def __init__(self, snapshots: Sequence[Snapshot]) -> None:
        self._rows = [_ward_row(snapshot) for snapshot in snapshots]

    def __rich_console__(self, _: Console, options: ConsoleOptions) -> Iterator[Table]:
        widths = {
            title: max(
                len(title.lstrip(">")),
                *(cell_len(line) for row in self._rows for line in row[title].plain.split("\n")),
            )
            for title in self._rows[0]
        }

        def excess() -> int:
            return sum(widths.values()) + _GAP * (len(widths) - 1) - options.max_width

        for title, least in _GIVING_WAY:
            if excess() > 0 and not least:
                del widths[title]
            elif excess() > 0 and widths[title] > least:
                widths[title] = max(widths[title] - excess(), least)
        table = _table(*widths)
        table.caption, table.caption_justify = _time_of_day(), "left"
        for column, width in zip(table.columns, widths.values(), strict=True):
            column.width, column.no_wrap = width, True
        for row in self._rows:
            # With no column of its own, a state that is not the usual takes the rhythm's place.
            is_moved = "State" not in widths and row["State"].plain != "streaming"
            cells = row | {"Rhythm": row["State"]} if is_moved else row
            table.add_row(*(cells[title] for title in widths))
        yield table


def _ward_row(snapshot: Snapshot) -> dict[str, Text]:
    quality, column = snapshot.readings.quality, snapshot.best_column
    lead = _text(_best_lead(snapshot) or MISSING)
    if quality and column is not None:
        lead.append(f" {quality.status[column]}", _STATUS_STYLES[quality.status[column]])
    alarms = (*snapshot.alarms.rhythm[:1], *snapshot.alarms.technical[:1])
    return {
        "Source": _text(snapshot.name),
        "State": _text(snapshot.state),
        ">Time": _text(clock(snapshot.position_s)),
        ">Rate": _text(number(snapshot.readings.rate_bpm)),
        "Rhythm": _text(snapshot.readings.rhythm_words or MISSING),
        "Best lead": lead,
        ">GMSC": _text(_gmsc(snapshot)),
        "Alarm": Text("\n").join(_text(each.heading, _style(each)) for each in alarms),
    }


def _alarm(alarm: Alarm) -> Text:
    notes = [
        alarm.detail,
        "(acknowledged)" * alarm.acknowledged,
    ]
    line = _text(f" {alarm.heading.upper()} ", _style(alarm))
    return Text(" ").join([line, *(_text(note) for note in notes if note)])


def _style(alarm: Alarm) -> str:
    return _PRIORITY_STYLES[alarm.priority] if alarm.end_s is None else "underline"


def _best_lead(snapshot: Snapshot) -> str | None:
    return snapshot.readings.quality.best_lead if snapshot.readings.quality else None


def _gmsc(snapshot: Snapshot) -> str:
    return number(snapshot.readings.coherence.gmsc if snapshot.readings.coherence else None, 2)


def _table(*titles: str) -> Table:
    """A title that begins with > heads a column of numbers."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for title in titles:
        table.add_column(title.lstrip(">"), justify="right" if title[0] == ">" else "left")
    return table


def _text(text: str, style: str = "") -> Text:
    return Text(plain(text), style)
