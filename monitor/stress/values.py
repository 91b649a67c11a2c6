"""A strip's measurements as one flat row, and the shift between two such rows."""

from leadwatch.dsp.results import Estimate, Measurements

# Each global measurement's title and unit.
GLOBAL = {
    "rate_bpm": ("Rate", "bpm"),
    "pr_ms": ("PR", "ms"),
    "qrs_ms": ("QRS", "ms"),
    "qt_ms": ("QT", "ms"),
    "qtc_bazett_ms": ("QTc Bazett", "ms"),
    "qtc_fridericia_ms": ("QTc Fridericia", "ms"),
    "p_axis_deg": ("P axis", "degrees"),
    "qrs_axis_deg": ("QRS axis", "degrees"),
    "t_axis_deg": ("T axis", "degrees"),
}
ST_POINTS = {"st_j_uv": "j", "st_m_uv": "m", "st_e_uv": "e"}
MEASUREMENTS = GLOBAL | {
    "st_j_uv": ("ST at J", "µV"),
    "st_m_uv": ("ST at J + RR/16", "µV"),
    "st_e_uv": ("ST at J + RR/8", "µV"),
}

Values = dict[tuple[str, str], Estimate]  # by measurement and lead, which is "" for a global one


def values_of(measured: Measurements) -> Values:
    """Only those that were reported."""
    found = {(name, ""): getattr(measured, name) for name in GLOBAL}
    for lead, levels in measured.st_uv.items():
        found |= {(name, lead): getattr(levels, point) for name, point in ST_POINTS.items()}
    return {key: estimate for key, estimate in found.items() if estimate is not None}


def shift(name: str, before: float, after: float) -> float:
    """An axis turns the shorter way round."""
    return (after - before + 180) % 360 - 180 if name.endswith("_deg") else after - before
