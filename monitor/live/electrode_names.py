"""What electrodes are called, and how their cables are coloured, by the AHA and by the IEC."""

import re
from typing import Literal

from leadwatch.dsp.leads import CHEST

Convention = Literal["AHA", "IEC"]

_IEC_NAMES = {"RA": "R", "LA": "L", "LL": "F", "RL": "N", **{v: f"C{v[1]}" for v in CHEST}}
_CABLES = {  # AHA, IEC
    "RA": ("white", "red"),
    "LA": ("black", "yellow"),
    "LL": ("red", "green"),
    "RL": ("green", "black"),
    "V1": ("red", "red"),
    "V2": ("yellow", "yellow"),
    "V3": ("green", "green"),
    "V4": ("blue", "brown"),
    "V5": ("orange", "black"),
    "V6": ("violet", "violet"),
}
# Leads keep their names in both conventions.
_ELECTRODE = re.compile(rf"(?<![Ll]ead )\b({'|'.join(_IEC_NAMES)})\b")


def cable_colour(electrode: str, convention: Convention) -> str:
    return _CABLES[electrode][convention == "IEC"]


def renamed(text: str, convention: Convention) -> str:
    """`text`, which names electrodes as the AHA does, in the words of `convention`."""
    return _ELECTRODE.sub(lambda name: _IEC_NAMES[name[0]], text) if convention == "IEC" else text
