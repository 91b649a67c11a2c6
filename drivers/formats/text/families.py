"""What devices and apps mean by their tables. Each function corrects the general reading of a
sheet that it recognises, and says whether it did."""

import re

from leadwatch.drivers.formats import documents
from leadwatch.drivers.formats.labels import Role, lead_name
from leadwatch.drivers.formats.text.chunks import VIATOM_HEADING
from leadwatch.drivers.formats.text.headings import NUMBER, number, rate_of_interval
from leadwatch.drivers.formats.text.opensignals import opensignals
from leadwatch.drivers.formats.text.sheet import Sheet
from leadwatch.drivers.formats.text.timing import iso_moment
from leadwatch.drivers.formats.units import millivolts_per
from leadwatch.dsp.leads import TWELVE

_HERTZ = re.compile(
    rf"(?<![\d.]){NUMBER}\s*(hertz|hz|herc|гц|герц|赫|ヘルツ|헤르츠|هرتز|הרץ)", re.I
)
# As in "Watch6,2". Other makers' watches write the same layout in other units.
_APPLE_MODEL = re.compile(r"watch\d{1,2}[,.;\t]\d", re.IGNORECASE)
_MOVESENSE_BANNER = re.compile(r"ECG\s+(?:\d\d\.){2}\d{4}\.\d\d\.\d\d(\d{3,4})\b", re.IGNORECASE)
_SHIMMER_LEAD = re.compile(r"ECG[ _](LA.RA|LL.RA|LL.LA|Vx.RL)", re.IGNORECASE)
_SHIMMER_LEADS = {"LARA": "I", "LLRA": "II", "LLLA": "III", "VXRL": "Vx"}
_VIATOM_MISSING = 32767
_SHIMMER_TICKS_HZ = 32768
# Columns up to the timestamp: the ECG channels and the usual rate of Ganglion, Cyton and Daisy.
_BRAINFLOW_BOARDS = {14: (4, 200.0), 23: (8, 250.0), 31: (16, 125.0)}


def recognise_family(sheet: Sheet) -> None:
    for family in FAMILIES:
        if family(sheet):
            return


def apple_watch(sheet: Sheet) -> bool:
    """Its keys are translated, so only its values are looked at. Some of them name the wearer."""
    lines = sheet.table.heading
    cells = [cell.strip(" \"'") for line in lines for cell in re.split(r"[,;\t]", line)]
    rate = next(filter(None, map(_HERTZ.search, lines)), None)
    is_watch = _APPLE_MODEL.search(sheet.heading) or (
        rate and 500 < number(rate[1]) < 525 and any(millivolts_per(cell) == 1e-3 for cell in cells)
    )
    if not is_watch or len(sheet.signals) != 1:
        return False
    unit = next((cell for cell in reversed(cells) if millivolts_per(cell)), "uV")
    lead = next((name for name in map(lead_name, cells[-8:]) if name in TWELVE), "I")
    for column in sheet.columns:
        column.heading = column.label = ""
    sheet.signals[0].make_signal(lead, unit, Role.ECG)
    sheet.format, sheet.start = "Apple Watch", iso_moment(sheet.heading)
    sheet.stated_hz = number(rate[1]) if rate else sheet.stated_hz
    return True


def openbci(sheet: Sheet) -> bool:
    """It says EEG whatever was recorded, and its older layouts name no column."""
    exg = [each for each in sheet.columns if re.fullmatch(r"(?i)e[xe]g channel \d+", each.label)]
    if not exg and "openbci" not in sheet.heading.lower():
        return False
    sheet.format = "OpenBCI"
    if exg:
        for column in sheet.signals:
            column.role = Role.OTHER
        for column in exg:
            column.make_signal(column.label, "uV", Role.UNKNOWN)
    elif stated := re.search(r"(?i)number of channels\D{1,4}(\d{1,3})", sheet.heading):
        _number_the_channels(sheet, int(stated[1]))
    elif len(sheet.columns) > 16:
        _number_the_channels(sheet, 16)
    else:
        _number_the_channels(sheet, 4 if sheet.stated_hz == 200 else 8)
    return True


def brainflow(sheet: Sheet) -> bool:
    """No heading at all: the board is told by the column in which the Unix time stands."""
    if any(column.label for column in sheet.columns):
        return False
    for column in sheet.columns[-2:]:
        if column.index + 1 in _BRAINFLOW_BOARDS and 1e9 < column.values[0] < 4e9:
            count, sheet.nominal_hz = _BRAINFLOW_BOARDS[column.index + 1]
            sheet.format, column.says_time, column.is_signal = "BrainFlow", True, False
            _number_the_channels(sheet, count)
            return True
    return False


def _number_the_channels(sheet: Sheet, count: int) -> None:
    """A sample counter, `count` channels in µV, then others."""
    first, *rest = [
        each for each in sheet.columns if sheet.table.is_numeric[each.index :][:1].any()
    ]
    first.is_signal = False
    for at, column in enumerate(rest):
        column.heading = ""
        if at < count and not column.says_time:
            column.make_signal(f"channel {at + 1}", "uV", Role.UNKNOWN)
        elif column.is_signal:
            column.make_signal(f"aux {at - count + 1}", "", Role.OTHER)


def shimmer(sheet: Sheet) -> bool:
    """Consensys names each lead by its electrodes, and "ECG" is also in the names of the rest."""
    leads = [(each, _SHIMMER_LEAD.search(each.heading)) for each in sheet.signals]
    if not any(match for _, match in leads):
        return False
    sheet.format = "Shimmer"
    for column, match in leads:
        if match:
            is_calibrated = (
                re.search(r"(?i)[ _]CAL$", column.heading) or column.unit.upper() == "CAL"
            )
            unit = "mV" if is_calibrated and not millivolts_per(column.unit) else column.unit
            lead = _SHIMMER_LEADS[(match[1][:2] + match[1][3:]).upper()]
            is_twin = not millivolts_per(unit) and "CAL" in sheet.heading.replace("UNCAL", "")
            column.make_signal(f"{lead} raw" if is_twin else lead, unit, Role.ECG)
        else:
            column.role = Role.OTHER
    for column in sheet.columns:
        if column.clock and column.unit.lower() == "ticks":
            sheet.stated_hz = sheet.stated_hz or round(_SHIMMER_TICKS_HZ / column.clock.period, 2)
    return True


def movesense(sheet: Sheet) -> bool:
    """The rate is the end of a banner such as "ECG   25.01.2516.42.59200"."""
    if banner := _MOVESENSE_BANNER.search(sheet.heading):
        sheet.format, sheet.stated_hz = "Movesense", float(banner[1])
        if len(sheet.signals) == 1:
            sheet.signals[0].label = "ECG"
    return bool(banner)


def polar(sheet: Sheet) -> bool:
    """Sensor Logger, whose names cannot be told apart where spaces separate them."""
    if not re.search(r"(?i)sensor.timestamp", sheet.heading):
        return False
    sheet.format = "Polar Sensor Logger"
    unit = re.search(r"(?i)ecg ?\[(\w+)\]", sheet.heading)
    if unit and len(sheet.signals) == 1:
        sheet.signals[0].make_signal("ECG", unit[1])
    return True


def physionet(sheet: Sheet) -> bool:
    """Exports of rdsamp and the PhysioBank ATM. Raw ones may give the rate as a column's unit."""
    first = sheet.columns[0]
    if not re.fullmatch(r"(?i)sample (#|interval)|elapsed time|time and date", first.heading):
        return False
    if re.search(r"(?i)'|hh:mm|\(seconds\)|sample", sheet.heading):
        sheet.format = "PhysioNet CSV"
    if interval := re.fullmatch(rf"{NUMBER} ?sec\w*", first.unit):
        sheet.stated_hz = rate_of_interval(number(interval[1]))
    return True


def biosppy(sheet: Sheet) -> bool:
    if "simple text format" not in sheet.heading.lower():
        return False
    sheet.format = "BioSPPy"
    labels = re.search(r"(?i)labels:= *(.*)", sheet.heading)
    bits = re.search(r"(?i)resolution:= *(\d\d?)\b", sheet.heading)
    names = labels[1].strip(' ",;').split("\t") if labels else []
    for at, column in enumerate(sheet.signals):
        column.heading = column.label = names[at] if at < len(names) else ""
        column.bits = int(bits[1]) if bits else None
    return True


def viatom(sheet: Sheet) -> bool:
    """One line: a filter code, the rate, the lead, counts a mV, then the samples."""
    heading = VIATOM_HEADING.match(sheet.heading.encode())
    if not heading or len(sheet.columns) != 1:
        return False
    column, (fs_hz, gain) = (
        sheet.columns[0],
        (documents.number(heading[n].decode()) for n in (2, 4)),
    )
    column.make_signal(heading[3].decode() or "ECG", "mV" if gain else "", Role.ECG)
    column.heading, column.step = "", 1 / gain if gain else None
    sheet.format, sheet.stated_hz, sheet.missing = "Viatom text", fs_hz, _VIATOM_MISSING
    return True


def physiozoo(sheet: Sheet) -> bool:
    """A heading in YAML, whose Channels have an item for each column."""
    _, *items = re.split(r"(?m)^\s*-\s+(?=\w+\s*:)", sheet.heading)
    if not re.search(r"(?im)^\W*(mammal|integration_level)\s*:", sheet.heading) or not items:
        return False
    sheet.format = "PhysioZoo"
    for column, item in zip(sheet.columns, items, strict=False):
        pairs = re.findall(r"(?m)^\s*(\w+) *: *['\"]?([^'\"\n]*)", item)
        fields = {key.lower(): value.strip() for key, value in pairs}
        kind, unit = fields.get("type", "").lower(), fields.get("unit", "")
        column.heading = column.label = fields.get("name", "")
        if kind == "time":
            column.says_time, column.is_signal, column.unit = True, False, unit
        else:
            is_ecg = kind == "electrography" and fields.get("enable", "").lower() != "no"
            column.make_signal(column.label, unit, Role.ECG if is_ecg else Role.OTHER)
    return True


FAMILIES = (
    viatom,
    physiozoo,
    opensignals,
    biosppy,
    openbci,
    apple_watch,
    shimmer,
    movesense,
    polar,
    physionet,
    brainflow,
)
