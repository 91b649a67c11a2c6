"""A table whose rows are of several kinds, of which one is the ECG's samples.

Either a column says what each row is, or each kind fills its own columns.
"""

import re
from collections import Counter
from itertools import pairwise

from leadwatch.drivers.formats.choice import Choice
from leadwatch.drivers.formats.labels import lead_name, says_ecg, tidy
from leadwatch.drivers.formats.text.chunks import Lines
from leadwatch.dsp.leads import TWELVE

_LOOKED_AT_BYTES = 2**17
_MOST_KINDS = 24
_MOST_COLUMNS = 16  # among which the one of kinds is looked for
_FEWEST_TURNS = 4  # kinds take turns; the phases of an experiment follow one another
_SAYS_KIND = re.compile(r"(?i)source|type|kind|sensor|signal|channel|stream|lead|metric|variable")
_SAYS_SENSOR = re.compile(r"(?i)source|sensor|stream")
_MOST_ROWS = 0.8  # where no kind says ECG, it is the one with this share of the rows
_WORD = re.compile(r"[^\x00-@\[-`{-\x7f].{0,39}")  # begins with a letter, of any script
_PADDING = " \"'"


def keep_one_kind(lines: Lines, choice: Choice) -> tuple[str, ...]:
    """Make `lines` leave out the rows that are not the ECG's, and name their kinds."""
    text = next((chunk.text for chunk in lines.chunks(lines.first_offset)), b"")
    texts = text[:_LOOKED_AT_BYTES].decode(errors="replace").splitlines()[:-1]
    later = "".join(texts[len(texts) // 2 :])
    separator = max("\t;|,", key=lambda sign: min(later.count(sign), len(texts) // 4))
    if separator not in later:
        return ()
    rows = [line.split(separator, _MOST_COLUMNS) for line in texts]
    sign = re.escape(separator.encode())
    for column in range(min(max(map(len, rows)), _MOST_COLUMNS)):
        cells = [row[column].strip(_PADDING) if column < len(row) else "" for row in rows]
        before = rb"(?:[^%b\r\n]*+%b){%d}" % (sign, sign, column)
        after = rb"[ \"']*(?:%b|(?=[\r\n])|\Z)" % sign
        if found := _kinds(cells, choice):
            own, others = found
            # Any word, since kinds may come later; a heading or a comment has its own.
            cell = rb"(?!%b%b)[A-Za-z\x80-\xff][^\r\n]*?" % (re.escape(own.encode()), after)
            first_row = next(at for at, each in enumerate(cells) if each in (own, *others))
            _drop(lines, before + rb"[ \"']*" + cell + after, first_row)
            return tuple(f"rows of {tidy(kind)}" for kind in others)
        if _has_rows_of_its_own(rows, cells, column):
            _drop(lines, before + after, cells.index(next(filter(says_ecg, cells))) + 1)
            return ()
    return ()


def _kinds(cells: list[str], choice: Choice) -> tuple[str, list[str]] | None:
    """The ECG's kind and the others, if this column says what each row is."""
    later = cells[len(cells) // 2 :]
    if not _WORD.fullmatch(Counter(later).most_common(1)[0][0]):
        return None
    counts = Counter(cells)
    kinds = [kind for kind, count in counts.items() if _WORD.fullmatch(kind) and count > 1]
    are_leads = len(kinds) > 1 and all(lead_name(kind) in TWELVE for kind in kinds)
    hearts = [kind for kind in kinds if are_leads or says_ecg(kind)]
    if not 0 < len(kinds) <= _MOST_KINDS:
        return None
    heading = " ".join(cells[: min(map(cells.index, kinds))][-3:])
    if not hearts and len(kinds) > 1 and _SAYS_SENSOR.search(heading):
        hearts = [kind for kind in kinds if counts[kind] > _MOST_ROWS * len(cells)]
    if not hearts:
        return None
    turns = sum(one != other for one, other in pairwise(later))
    if turns < _FEWEST_TURNS and not _SAYS_KIND.search(heading):
        return None
    own = hearts[choice.among([f"the rows of {tidy(kind)}" for kind in hearts])]
    return own, [kind for kind in kinds if kind != own]


def _has_rows_of_its_own(rows: list[list[str]], cells: list[str], column: int) -> bool:
    """Whether this is the ECG's column, and is empty just where another column is not."""
    if not any(map(says_ecg, cells[:50])):
        return False
    half = len(rows) // 2
    filled: tuple[set[int], set[int]] = set(), set()
    for row, cell in zip(rows[half:], cells[half:], strict=True):
        if len(row) > column:
            filled[bool(cell)].update(at for at, x in enumerate(row) if re.search(r"\d", x))
    return column in filled[True] and bool(filled[False] - filled[True])


def _drop(lines: Lines, opening: bytes, heading_lines: int) -> None:
    """Leave out each line below the heading that begins with the pattern `opening`."""
    unwanted = re.compile(rb"(?<![^\r\n])(?=[^\r\n])" + opening + rb"[^\r\n]*")

    def sift(text: bytes, is_first: bool) -> bytes:
        kept = sum(map(len, text.splitlines(keepends=True)[:heading_lines])) if is_first else 0
        return text[:kept] + unwanted.sub(b"", text[kept:])

    lines.sift = sift
