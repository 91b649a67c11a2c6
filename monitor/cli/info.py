"""`leadwatch info`: what Leadwatch reads from a file."""

import json
from pathlib import Path
from typing import Annotated

import typer

from leadwatch.drivers.stream import Overrides
from leadwatch.monitor.cli import options

_LISTED = 10
_CART = {
    "rate_bpm": "rate {:g} bpm",
    "pr_ms": "PR {:g} ms",
    "qrs_ms": "QRS {:g} ms",
    "qt_ms": "QT {:g} ms",
    "qtc_ms": "QTc {:g} ms",
    "p_axis_deg": "P axis {:g}°",
    "qrs_axis_deg": "QRS axis {:g}°",
    "t_axis_deg": "T axis {:g}°",
}


@options.with_file_options
def info(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A recording.", readable=False)],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")] = False,
    *,
    stated: Overrides,
    config: options.Config = None,
) -> None:
    """Say what is read from a file: its format, rate, length, leads, gaps and what is left out."""
    from dataclasses import asdict

    from leadwatch.drivers.formats import open_file
    from leadwatch.drivers.formats.survey import survey

    options.check_settings(config)
    found = survey(open_file(file, stated))
    if as_json:
        typer.echo(json.dumps(asdict(found), indent=2))
        return
    gaps = [f"{gap.start_s:.3f} to {gap.end_s:.3f} s" for gap in found.gaps[:_LISTED]]
    if found.gap_count > _LISTED:
        gaps.append(f"and {found.gap_count - _LISTED} more")
    missing = [f"{lead} {seconds:g} s" for lead, seconds in found.missing_s.items() if seconds]
    rows = {
        "File": found.name,
        "Format": found.format,
        "Rate": f"{found.fs_hz:g} Hz",
        "Length": _length(found.duration_s),
        "Leads": ", ".join(found.leads),
        "Unit": found.unit,
        "Start": found.start or "not stated",
        "Filters": found.band_hz and "{:g} to {:g} Hz".format(*found.band_hz),
        "Gaps": ", ".join(gaps) or "none",
        "Missing": ", ".join(missing),
        "Skipped": ", ".join(found.skipped) or "nothing",
        "Marks": found.marks,
        "Reference": found.reference_beats and f"{found.reference_beats} beats",
        "Cart": found.cart_measurements and _measured(asdict(found.cart_measurements)),
    }
    for title, value in rows.items():
        if value:
            typer.echo(f"{title:<10} {value}")
    for warning in found.warnings:
        typer.echo(f"Warning: {warning}", err=True)


def _measured(values: dict[str, float | None]) -> str:
    return ", ".join(
        form.format(values[key]) for key, form in _CART.items() if values[key] is not None
    )


def _length(duration_s: float) -> str:
    minutes, seconds = divmod(round(duration_s), 60)
    clock = f" ({minutes // 60}:{minutes % 60:02}:{seconds:02})" if minutes else ""
    return f"{round(duration_s, 3):.10g} s{clock}"
