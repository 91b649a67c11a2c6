"""A sheet of a workbook, turned into the text that saving it as CSV would give."""

import re
import zipfile
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

from python_calamine import CalamineWorkbook

from leadwatch.drivers.formats.choice import Choice
from leadwatch.drivers.formats.labels import says_ecg
from leadwatch.drivers.formats.limits import MAX_DOCUMENT_BYTES, check_size, parsing
from leadwatch.drivers.formats.text.chunks import HeldLines
from leadwatch.drivers.formats.unpacking import check_archive
from leadwatch.dsp.errors import LeadwatchError

MAX_CELLS = 2**24  # in the rectangle that a sheet's cells span, which is held whole
MAX_UNPACKED_BYTES = 4 * MAX_DOCUMENT_BYTES
_KIND = "a spreadsheet"
_MIN_ROWS = 100  # a shorter sheet holds notes or results
_XLSX_CELL = re.compile(rb"""\br=["']([A-Za-z]*)(\d+)["'][^>]*(?<!/)>""")
_ODS_ROW = re.compile(rb"<table:table-row\b([^>]*)>|<table:(?:covered-)?table-cell\b([^>]*)>")
_REPEATS = re.compile(rb"""-repeated=["'](\d+)""")


def open_sheet(path: Path, choice: Choice) -> HeldLines:
    check_size(path.name, path.stat().st_size, MAX_DOCUMENT_BYTES, _KIND)
    with parsing(path.name, _KIND), path.open("rb") as file:
        if zipfile.is_zipfile(path):
            _check_workbook(path)
        workbook = CalamineWorkbook.from_filelike(file)
        sheets = [workbook.get_sheet_by_name(name) for name in workbook.sheet_names]
        # A sheet's name may be the patient's, so it is looked at but never shown.
        numbered = [(at, sheet) for at, sheet in enumerate(sheets, 1) if sheet.height >= _MIN_ROWS]
        numbered = numbered or [max(enumerate(sheets, 1), key=lambda pair: pair[1].height)]
        descriptions = [f"sheet {at}, {sheet.height} rows" for at, sheet in numbered]
        sheet = numbered[choice.among(descriptions, _clear([each for _, each in numbered]))][1]
        rows = sheet.iter_rows() if sheet.height else ()
        text = b"".join("\t".join(map(_cell, row)).encode() + b"\n" for row in rows)
    return HeldLines(path, text, "spreadsheet")


def _clear(sheets: list[Any]) -> int | None:
    def is_named(sheet: Any) -> bool:
        cells = (cell for row in sheet.to_python(nrows=10) for cell in row if isinstance(cell, str))
        return says_ecg(sheet.name) or any(map(says_ecg, cells))

    longest = max(sheet.height for sheet in sheets)
    left = [at for at, sheet in enumerate(sheets) if sheet.height >= longest / 20]
    left = [at for at in left if is_named(sheets[at])] or left
    return left[0] if len(left) == 1 else None


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, datetime | time):
        return value.isoformat(timespec="microseconds")
    if isinstance(value, date):  # a moment that fell on midnight
        return f"{value}T00:00:00.000000"
    if isinstance(value, timedelta):
        return repr(value.total_seconds())
    return " ".join(str(value).split())


def _check_workbook(path: Path) -> None:
    """One stray cell in a far corner would make calamine ask for gigabytes, and abort."""
    with zipfile.ZipFile(path) as archive:
        check_archive(path, archive, MAX_UNPACKED_BYTES, _KIND)
        cells = 0
        for name in archive.namelist():
            if name.lower().endswith("workbook.bin"):
                raise LeadwatchError(f"{path.name} is a binary workbook. Save it as .xlsx or CSV.")
            if name == "content.xml":
                cells += _ods_span(archive.read(name))
            elif b"sheetData" in (content := archive.read(name)):
                cells += _xlsx_span(content)
    if cells > MAX_CELLS:
        raise LeadwatchError(
            f"The sheets of {path.name} span {cells} cells, and the limit is {MAX_CELLS}. "
            "Delete any stray cell far from the table, or save the ECG's sheet as CSV."
        )


def _xlsx_span(content: bytes) -> int:
    rows, letters = 0, b""
    for cell in _XLSX_CELL.finditer(content):
        if cell[1]:
            rows = max(rows, int(cell[2]))
            if len(cell[1]) >= len(letters):
                letters = max(letters.rjust(len(cell[1])), cell[1].upper())
    return rows * sum((sign - 64) * 26**at for at, sign in enumerate(reversed(letters[-8:])))


def _ods_span(content: bytes) -> int:
    """Rows and cells may be repeated, and the empty ones at the ends are, by the million."""
    row = column = last_row = last_column = 0
    for tag in _ODS_ROW.finditer(content):
        repeats = int(stated[1]) if (stated := _REPEATS.search(tag[0])) else 1
        if tag[1] is not None:
            row, column = row + repeats, 0
        else:
            column += repeats
            if b"value" in tag[2]:
                last_row, last_column = row, max(last_column, column)
    return last_row * last_column
