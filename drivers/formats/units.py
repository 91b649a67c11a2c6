"""Units of voltage and time in the spellings that files use."""

import re

# A micro sign that has been through the wrong code page arrives as anything but a letter.
_MICRO = re.compile(r"(u|mc|micro|mikro|[^\x00-\x7f]{1,4}|\?{1,2})(v|volts?)|мкв|微伏")
_MILLI = re.compile(r"(m|milli)(v|volts?)|мв|毫伏")
_COUNTS = re.compile(r"|counts?|adc|adu|lsb|raw|bits?|a\.?u\.?|n\.?u\.?|no[ _]?units?|n/?a|[-?]")
_SECOND = r"(s|secs?|sek|seg|seconds?|sekunden?|secondes?|segundos?)"
_TIMES = (
    (_SECOND, 1.0),
    (rf"(m|milli){_SECOND}", 1e-3),
    (rf"(u|micro|mikro|[^\x00-\x7f]{{1,2}}){_SECOND}", 1e-6),
    (rf"(n|nano){_SECOND}", 1e-9),
    (r"min|mins|minutes?", 60.0),
    (r"hours?", 3600.0),
)


TIME_UNITS_S = (1.0, 1e-3, 1e-6, 1e-9)  # those to try for times that state none


def millivolts_per(unit: str) -> float | None:
    """The size of `unit` in mV; None if it is not a voltage."""
    unit = unit.strip(" *").lower()
    if unit in ("v", "volt", "volts"):
        return 1e3
    if unit in ("nv", "nanovolt", "nanovolts"):
        return 1e-6
    if _MILLI.fullmatch(unit):
        return 1.0
    return 1e-3 if _MICRO.fullmatch(unit) else None


def is_unscaled(unit: str) -> bool:
    """Whether `unit` says nothing of what was measured."""
    return bool(_COUNTS.fullmatch(unit.strip().lower()))


def seconds_per(unit: str) -> float | None:
    """The size of `unit` in seconds; None if it is not a time."""
    unit = unit.strip().lower()
    return next((size for pattern, size in _TIMES if re.fullmatch(pattern, unit)), None)
