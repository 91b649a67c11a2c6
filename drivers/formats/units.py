"""Units of voltage in the spellings that files use."""

import re

# A micro sign that has been through the wrong code page arrives as anything but a letter.
_MICRO = re.compile(r"(u|mc|micro|mikro|[^\x00-\x7f]{1,4}|\?{1,2})(v|volts?)|мкв|微伏")
_MILLI = re.compile(r"(m|milli)(v|volts?)|мв|毫伏")
_COUNTS = re.compile(r"|counts?|adc|adu|lsb|raw|bits?|a\.?u\.?|n\.?u\.?|no[ _]?units?|n/?a|[-?]")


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
