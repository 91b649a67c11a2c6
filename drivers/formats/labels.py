"""What a channel's label says about it."""

import re
from enum import Enum

from leadwatch.dsp.leads import TWELVE, standard_name

MAX_LABEL_LENGTH = 48


class Role(Enum):
    ECG = "ECG"
    UNKNOWN = "unknown"
    OTHER = "other"


_SAYS_ECG = re.compile(r"(?<![a-z])(e[ck]g|экг)|e[ck]g(?![a-z])|ele[ck]tro[ck]ardio|心电|心電")
_LEAD = re.compile(
    r"(ml|d|mod\.? ?)?(i{1,3})|ml[1-3]?|d[1-3]|-?av[rlf]|m?v[1-9]?r?|v[xyz]|mcl[1-6]?"
    r"|c[cmsbh][1-6]{1,2}|a-?[si]|e-?s|(la|ll|ra|v[x1-6]?)[-_ ](la|ll|ra|rl)"
)
_LEAD_WORD = re.compile(
    r"(?<![a-z])(e[ck]g|lead|ableitung|d[ée]rivation|derivaci[óo]n|derivazione|deriva[çc][ãa]o"
    r"|afleiding|avledning|отведение)|リード|誘導|导联|導程"
)
# Figures worked out from an ECG, and facts about it, often carry its name.
_DERIVED = re.compile(
    r"(?<![a-z])(hr|hrv|bpm|rr|ibi|rate|status|quality|peaks?|resp\w*|events?|markers?|lead.?off"
    r"|labels?|annotations?|class|flags?)(?![a-z])"
)
_OTHER = re.compile(
    r"(?<![a-z])(eeg|emg|eog|eda|gsr|egg|ppg|bvp|pleth\w*|abp|art|pap|cvp|icp|n?i?bp|s[pa]o2|(et)?co2"
    r"|acc\w*|gyro?\w*|magn?\w*|temp|temperature?|press\w*|pulse|flow|airflow|thor\w*|abd\w*|snor\w*"
    r"|sound|pcg|scg|pos|position|light|batt\w*|trig\w*|stim\w*|aux\w*|digital|imp\w*|chin|leg"
    r"|rssi|lo|activity|steps|stage|checksum|crc)(?![a-z])"
    r"|^(fp|af|f|fc|ft|t|tp|cp|po|o)(z|\d{1,2})\b|^[cp]z\b"
)


def tidy(label: str) -> str:
    """One short line of printable text."""
    printable = "".join(sign if sign.isprintable() else " " for sign in label[:200])
    return " ".join(printable.split())[:MAX_LABEL_LENGTH].strip()


def _bare(label: str) -> str:
    """The label without words such as "ECG" and "Lead"."""
    return _LEAD_WORD.sub(" ", label.lower()).strip(" _-:.()[]")


def says_ecg(label: str) -> bool:
    """By that word, and not by a lead's name: a lone I or V can be anything."""
    return bool(_SAYS_ECG.search(label.lower())) and role_of(label) is Role.ECG


def role_of(label: str) -> Role:
    lowered = label.lower()
    if _DERIVED.search(lowered):
        return Role.OTHER
    if _SAYS_ECG.search(lowered) or _LEAD.fullmatch(_bare(label)):
        return Role.ECG
    if _OTHER.search(lowered):
        return Role.OTHER
    return Role.ECG if _LEAD_WORD.search(lowered) else Role.UNKNOWN


def lead_name(label: str) -> str:
    """The standard name where the label means one of the twelve leads ("ECG Lead II", "DII")."""
    bare = _bare(label)
    name = standard_name(bare[1:] if bare in ("di", "dii", "diii") else bare)
    if name in TWELVE:
        return name
    return label.upper() if label.lower() in ("ecg", "ekg", "mlii") else label
