"""What stored format version 2 adds to EDF+ and BDF+. docs/recording.md describes it.

Version 1 had no notes of missing samples: there, one at its signal's digital minimum is missing.
"""

import re
from collections.abc import Iterable
from dataclasses import replace
from urllib.parse import quote, unquote

from leadwatch.drivers.recording.drift import Pace
from leadwatch.drivers.recording.identity import BED, PATIENT
from leadwatch.drivers.stream import Mark
from leadwatch.dsp.errors import LeadwatchError

FORMAT_VERSION = 2
MARK, ALARM, GAP, END = "Mark: ", "Alarm: ", "Gap", "Recording ends"
RHYTHM = "Rhythm: "  # a run or pattern, which is no alarm

MISSING, CLOCK = "Missing samples", "Clock ahead by "
FINE = "Fine #"  # labels the signal that is to be added to the lead of that number
KILOCOUNTS = "kcounts"

_LABEL, _NAMED = "ECG ", "lead="
_LABEL_CHARACTERS, _TRANSDUCER_CHARACTERS = 16, 80


def equipment(pace: Pace) -> str:
    stretch = f" stretch={pace.stretch:.9f}" * (pace != Pace())
    return f"Leadwatch format={FORMAT_VERSION}{stretch}" + f" error={pace.error_s}s" * (
        pace.error_s > 0
    )


def stated_pace(recording_field: str) -> Pace:
    pattern = r"\bLeadwatch format=\d+ stretch=(0\.9\d*|1\.0\d*)(?: error=(\d+)s)?"
    found = re.search(pattern, recording_field)
    return Pace(float(found[1]), int(found[2] or 0)) if found else Pace()


def is_bookkeeping(note: Mark) -> bool:
    return note.text.startswith((MISSING, CLOCK))


def format_version(recording_field: str) -> int | None:
    """The version that a header's recording identification states; None for others' files."""
    found = re.search(r"\bLeadwatch format=(\d+)", recording_field)
    if found and int(found[1]) > FORMAT_VERSION:
        raise LeadwatchError(
            f"This recording is in Leadwatch's format {found[1]}, and this release reads up to "
            f"format {FORMAT_VERSION}. Upgrade Leadwatch."
        )
    return int(found[1]) if found else None


def label_and_transducer(lead: str, number: int) -> tuple[str, str]:
    """A name that a label cannot hold is kept, percent-encoded, in the transducer field."""
    label = _LABEL + lead
    if len(label) <= _LABEL_CHARACTERS and re.fullmatch(r"[ -~]*[!-~]", label):
        return label, ""
    while len(transducer := _NAMED + quote(lead, errors="replace")) > _TRANSDUCER_CHARACTERS:
        lead = lead[:-1]
    return f"{_LABEL}#{number}", transducer


def lead_name(label: str, transducer: str) -> str:
    if transducer.startswith(_NAMED):
        return unquote(transducer.strip().removeprefix(_NAMED))
    return label.strip().removeprefix(_LABEL)


def read_notes(annotations: Iterable[Mark]) -> tuple[tuple[Mark, ...], float | None]:
    """The marks and alarms, and where the signal ends if the recording was closed."""
    marks, end_s = [], None
    for note in annotations:
        if note.text == END:
            end_s = note.time_s
        elif note.text != GAP and not note.text.startswith((PATIENT, BED)):
            marks.append(replace(note, text=note.text.removeprefix(MARK)))
    return tuple(sorted(marks, key=lambda mark: mark.time_s)), end_s
