"""A ward as a TOML file: each patient's source, name, bed and alarm limits."""

import json
import os
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from leadwatch.drivers.devices.catalogue import is_shipped
from leadwatch.drivers.recording.identity import Identity
from leadwatch.drivers.stream import Overrides, StatedUnit
from leadwatch.drivers.text_encoding import read_text
from leadwatch.drivers.toml_files import MAX_BYTES, Choice, Number, Table, read_toml, validated
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.dsp.leads import standard_name
from leadwatch.monitor.settings import Settings

MOST_PATIENTS = 64
_EXAMPLE = 'Begin each patient with the line [[patient]], and then source = "demo".'


@dataclass(frozen=True)
class Admission:
    """All that is needed to monitor one patient."""

    spec: str  # what a user would type as SOURCE
    overrides: Overrides = field(default_factory=Overrides)
    identity: Identity = field(default_factory=Identity)
    alarms: dict[str, Any] = field(default_factory=dict)  # keys of the settings' [alarms]


def _listed(value: object) -> object:
    return [name.strip() for name in value.split(",")] if isinstance(value, str) else value


_Text = Annotated[str, BeforeValidator(lambda value: str(value) if type(value) is int else value)]
_Leads = Annotated[tuple[Annotated[str, Field(min_length=1)], ...], BeforeValidator(_listed)]


class _Patient(Table):
    source: str = Field(min_length=1)
    name: _Text = ""
    bed: _Text = ""
    fs_hz: Number | None = Field(None, gt=0)
    unit: Choice[StatedUnit] | None = None
    leads: _Leads | None = None
    invert: _Leads | None = None
    counts_per_mv: Number | None = None
    alarms: dict[str, Any] = {}  # noqa: RUF012  (pydantic copies it)


_SIGNAL_KEYS = [each.name for each in fields(Overrides) if each.name in _Patient.model_fields]


def is_ward_file(spec: str) -> bool:
    """A device's profile is TOML too, but has no patients."""
    if not spec.lower().endswith(".toml"):
        return False
    with suppress(LeadwatchError):
        text = read_text(Path(spec), MAX_BYTES)
        return bool(re.search(r"^\W*\[+\s*patients?\s*\]", text, re.IGNORECASE | re.MULTILINE))
    return False


def read_ward(path: Path, settings: Settings) -> list[Admission]:
    """Raises LeadwatchError for any fault: nobody is watched with limits that were not meant."""
    table = read_toml(path)
    patients = table.pop("patient", None)
    if table:
        raise LeadwatchError(
            f"{path} is not a ward file: {next(iter(table))[:40]} is unknown. {_EXAMPLE}"
        )
    if not (patients and isinstance(patients, list) and all(type(p) is dict for p in patients)):
        raise LeadwatchError(f"{path} lists no patients. {_EXAMPLE}")
    if len(patients) > MOST_PATIENTS:
        raise LeadwatchError(
            f"{path} lists {len(patients)} patients, and the limit is {MOST_PATIENTS}. Split it."
        )
    admissions = [
        _admission(each, path, f"Patient {number} in {path}", settings)
        for number, each in enumerate(patients, 1)
    ]
    check_beds([each.identity for each in admissions])
    return admissions


def check_beds(identities: Sequence[Identity]) -> None:
    """Raises LeadwatchError if an alarm's bed would not say whose alarm it is."""
    taken = set()
    for identity in identities:
        if identity.bed and identity.place.casefold() in taken:
            raise LeadwatchError(f"{identity.place} is given to two patients. Choose another bed.")
        taken.add(identity.place.casefold())


def write_ward(path: Path, admissions: Sequence[Admission]) -> None:
    """Raises LeadwatchError, and then leaves an earlier file of that name as it was."""
    text = "# A Leadwatch ward. Open it with: leadwatch FILE.toml\n"
    for each in admissions:
        spec = _with_path(each.spec, Path.cwd())
        own = {"source": spec, "name": each.identity.name, "bed": each.identity.bed}
        own |= {key: getattr(each.overrides, key) for key in _SIGNAL_KEYS}
        text += "\n[[patient]]\n" + _lines({key: value for key, value in own.items() if value})
        text += f"[patient.alarms]\n{_lines(each.alarms)}" if each.alarms else ""
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with draft.open("w", encoding="utf-8") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except (OSError, UnicodeError) as error:
        with suppress(OSError):
            draft.unlink()
        cause = error.strerror if isinstance(error, OSError) else "a file's name is not UTF-8"
        raise LeadwatchError(
            f"{path} could not be written: {cause}. Choose another folder or name."
        ) from error


def _admission(table: dict[str, Any], path: Path, who: str, settings: Settings) -> Admission:
    patient = validated(_Patient, table, f"{who} cannot be monitored")
    try:
        overrides = Overrides(**{key: getattr(patient, key) for key in _SIGNAL_KEYS})
        if patient.leads is not None:
            leads = tuple(map(standard_name, patient.leads))
            if not leads or len(set(leads)) < len(leads):
                raise LeadwatchError('Name each lead once, as in leads = ["I", "II"].')
            overrides = replace(overrides, leads=leads)
        if "sound" in patient.alarms:
            raise LeadwatchError("alarms.sound is the whole ward's. Put it in the settings.")
        settings.with_alarm_limits(**patient.alarms)
        identity = Identity.typed(patient.name, patient.bed)
    except LeadwatchError as error:
        raise LeadwatchError(f"{who}: {error}") from None
    spec = _with_path(patient.source.strip(), path.absolute().parent)
    return Admission(spec, overrides, identity, patient.alarms)


def _with_path(spec: str, folder: Path) -> str:
    """`spec`, with the recording or the profile's file that it names looked for in `folder`."""
    kind = spec.partition(":")[0].lower()
    if kind in ("demo", "lsl", "brainflow") or is_shipped(kind):
        return spec
    profile, suffix, address = spec.partition(".toml:")
    return str(folder / os.path.expanduser(profile)) + suffix + address  # noqa: PTH111 (no raising)


def _lines(table: dict[str, Any]) -> str:
    """JSON's strings, numbers, switches and lists are TOML's too."""
    return "".join(f"{k} = {json.dumps(value, ensure_ascii=False)}\n" for k, value in table.items())
