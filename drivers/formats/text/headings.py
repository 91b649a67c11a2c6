"""Column names, units and the sampling rate, from the lines above a table."""

import re

from leadwatch.drivers.formats.labels import Role, role_of
from leadwatch.drivers.formats.limits import MAX_COLUMNS
from leadwatch.drivers.formats.text.table import Table, split
from leadwatch.drivers.formats.units import is_unscaled, millivolts_per, seconds_per

NUMBER = r"(\d{1,9}(?:[.,]\d{1,20})?(?:e[-+]?\d{1,2})?)"
_RATE = re.compile(
    r"(?:sampl\w{0,3}[ _-]?(?:rate|freq\w{0,6})|(?<![a-z])(?:fs|sfreq|srate)(?![a-z])|abtast\w{0,9}"
    r"|messrate|chantillonnage|muestreo|campionamento|amostragem|дискретизации|采样率)"
    rf"(?P<between>[^\d\n]{{0,16}})[ \t]{{0,80}}{NUMBER} ?(?P<kilo>khz)?",
    re.IGNORECASE,
)
_INTERVALS = (
    re.compile(
        rf"(?:^\W{{0,3}}|sampl\w{{0,3}}[ _])(?:interval|period)\W{{1,6}}{NUMBER} ?(\w+)", re.I
    ),
    re.compile(rf"(?<![\d.,]){NUMBER} ?(\w{{1,12}})/sample", re.IGNORECASE),
)
_UNIT_LINE = re.compile(r"(?<![a-z])(?:units?|einheit|unité|unidad)\W{1,6}?([^\s,;:=\"']+)", re.I)
_BRACKETED = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]")
_SUFFIXED = re.compile(r"(.+?)(?:[ _/]in)?[ _/]+([^ _/]+)")
_CAMEL_SUFFIXED = re.compile(r"(.*[a-z])(Ms|Us|Ns|Sec|Millis|Micros|Nanos|Mv|Uv)")
_CLOCK_FORM = re.compile(r".*(mm:ss|yyyy).*|\d[\d.e-]* ?sec\w*|cal|raw|uncal", re.IGNORECASE)
_PERSONAL = re.compile(r"\W*(\w+[ _])?(name|patient|subject|dob|(date.of.)?birth)(?![a-z])", re.I)
_LABELLED_CELL = re.compile(r"\W*([^\W\d][^:=\"]*)\"?[:=].*")
_UNIT_IN_CELL = re.compile(r"[\d.] ?([^\d\s.]{1,3})$")
_LABCHART_KEY = re.compile(r"^(ChannelTitle|UnitName)=", re.IGNORECASE)
_LABCHART_SCALE = re.compile(r"(Range|TopValue|BottomValue)=", re.IGNORECASE)
_SEARCHED_LINES = 4


def number(text: str) -> float:
    return float(text.replace(",", "."))


def stated_rate_hz(heading: list[str]) -> float | None:
    for line in heading:
        if match := _RATE.search(line):
            in_khz = match["kilo"] or "khz" in match["between"].lower()
            return number(match[2]) * (1000 if in_khz else 1) or None
    for line in heading:
        for pattern in _INTERVALS:
            if (match := pattern.search(line)) and (unit_s := seconds_per(match[2])):
                return rate_of_interval(number(match[1]) * unit_s)
    return None


def rate_of_interval(interval_s: float) -> float | None:
    """Intervals are printed to few digits, so 0.002778 s means 360 Hz."""
    if not interval_s:
        return None
    fs_hz = 1 / interval_s
    return float(round(fs_hz)) if abs(round(fs_hz) - fs_hz) < 2e-4 * fs_hz else fs_hz


def stated_unit(heading: list[str]) -> str:
    """The unit of voltage that the heading gives for the whole table, if any."""
    for line in heading:
        for unit in _UNIT_LINE.findall(line):
            if millivolts_per(unit):
                return str(unit)
    return ""


def split_unit(heading: str) -> tuple[str, str]:
    """The name and the unit in "ecg [uV]", "Time (s)" or "ECG_mV"."""
    heading = re.sub(r"(?i)(?<![a-z])([muμn]) (v\W?)$", r"\1\2", heading)  # "m V" is not volts
    if bracketed := _BRACKETED.fullmatch(heading):
        is_lead = role_of(bracketed[2]) is Role.ECG and not millivolts_per(bracketed[2])
        return (heading, "") if is_lead else (bracketed[1], bracketed[2].strip())
    suffixed = _SUFFIXED.fullmatch(heading) or _CAMEL_SUFFIXED.fullmatch(heading)
    # In "ECG V" and "Lead V", the V is the chest lead.
    if suffixed and _is_measure(suffixed[2]) and not re.fullmatch(r"(?i)(lead|ecg).v", heading):
        return suffixed[1], suffixed[2]
    return ("", heading) if _is_measure(heading) and heading.upper() != "V" else (heading, "")


def names_and_units(table: Table) -> tuple[list[str], list[str]]:
    """For each column; empty where the file gives none."""
    width = len(table.is_numeric)
    names, units = _names_in_cells(table), [""] * width
    for at, cell in enumerate(table.first_row[:width]):
        if (match := _UNIT_IN_CELL.search(cell)) and _is_measure(match[1]):
            units[at] = match[1]
    lines = [line for line in table.heading if not _LABCHART_SCALE.match(line)]
    for line in reversed(lines[-_SEARCHED_LINES:]):
        cells = _cells(_LABCHART_KEY.sub("", line), table)
        if cells is None:
            continue
        if not _are_units(cells):
            return [*cells, *[""] * (width - len(cells))], units
        for at, cell in enumerate(cells[:width]):
            units[at] = units[at] or cell.strip("()[]")
    return names, units


def _is_measure(unit: str) -> bool:
    return bool(millivolts_per(unit) or seconds_per(unit))


def _are_units(cells: list[str]) -> bool:
    units = [cell.strip("()[]") for cell in cells if cell]
    if "v" in units:  # short for "value"
        return False
    known = sum(_is_measure(unit) or bool(_CLOCK_FORM.fullmatch(unit)) for unit in units)
    says_ecg = any(role_of(unit) is Role.ECG and not _is_measure(unit) for unit in units)
    rest = sum(is_unscaled(unit) for unit in units)
    return not says_ecg and known > 0 and (known + rest > len(units) / 2 or known > 1)


def _cells(line: str, table: Table) -> list[str] | None:
    """The line's cells, if they could head the table's columns."""
    line = line.strip().lstrip("#%/").lstrip(" ") if re.match(r"\s*(#|%|//)", line) else line
    separator, needed = table.dialect.separator, table.most_cells
    if re.match(r"(?i)\W*sep=", line) or line.startswith("```"):
        return None
    if separator == " ":
        # Names have spaces of their own, so the widest gaps that give enough cells part them.
        for gap in (r"\t", r"\s{2,}", r"\s+(?![(\[])", r"\s+", r"[,;]"):
            if len(cells := re.split(gap, line.strip())) == needed:
                break
        else:
            return None
        cells = [cell.strip(" \"'") for cell in cells]
    else:
        cells = split(line, separator)
    if len(cells) > MAX_COLUMNS + 1:  # one more for a separator at the end
        return None
    cells = [cell[:200] for cell in cells]
    filled = [cell for cell in cells if re.search(r"[\w#]", cell)]
    if len(cells) < needed or not filled or (needed <= 2 and _PERSONAL.match(cells[0])):
        return None
    if any(
        re.fullmatch(r"[-+]?(\d+[.,]\d+|\d{3,})|[=_]{3,}|.*[:=] ?\d.*", cell) for cell in filled
    ):
        return None
    if needed == 1 and len(filled) > 1:
        return None  # a key and its value
    if len(filled) == 1 and not _are_units(cells):
        # Alone on its line it may be a title, and a title may name the patient.
        name = split_unit(filled[0])[0]
        most_words = 2 if role_of(name) is not Role.UNKNOWN else 1
        heads_numbers = table.is_numeric[cells.index(filled[0]) :][:1].any()
        if len(name.split()) > most_words or not heads_numbers or (needed > 1 and cells[0]):
            return None
    return cells


def _names_in_cells(table: Table) -> list[str]:
    """The names in lines such as "time:12,ecg:512" and "ECG: 512 BPM: 70"."""
    names = [""] * len(table.is_numeric)
    for at, cell in enumerate(table.first_row[: len(names)]):
        if table.dialect.labelled and (match := _LABELLED_CELL.fullmatch(cell)):
            names[at] = match[1].strip()
        elif not table.is_numeric[at] and at + 1 < len(names):
            is_name = cell.endswith((":", "=")) or table.dialect.separator == ":"
            names[at + 1] = cell.rstrip(":=") if is_name or role_of(cell) is Role.ECG else ""
    return names
