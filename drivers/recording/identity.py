"""Whose signal it is, as far as the user has said, and how a recording holds that."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from leadwatch.dsp.errors import LeadwatchError

PATIENT, BED = "Patient: ", "Bed: "  # annotations, since a header holds only ASCII
MOST_NAME_CHARACTERS, MOST_BED_CHARACTERS = 80, 24
_FIELD_CHARACTERS = 80
# Control characters, halves of characters, and those that turn the text around them backwards.
_UNSHOWABLE = re.compile("[\0-\x1f\x7f-\x9f\ud800-\udfff\u202a-\u202e\u2066-\u2069]")


@dataclass(frozen=True)
class Identity:
    """Only ever what a user typed: never taken from a device or another program's file."""

    name: str = ""
    bed: str = ""

    @classmethod
    def typed(cls, name: str, bed: str) -> "Identity":
        """Without stray spaces. Raises LeadwatchError for what cannot be shown on one line."""
        name, bed = " ".join(name.split()), " ".join(bed.split())
        for what, text, most in (
            ("name", name, MOST_NAME_CHARACTERS),
            ("bed", bed, MOST_BED_CHARACTERS),
        ):
            if len(text) > most or _UNSHOWABLE.search(text):
                raise LeadwatchError(
                    f"The {what} {text[:most]!r} cannot be shown. "
                    f"Use up to {most} characters, and no control characters."
                )
        return cls(name, bed)

    @classmethod
    def from_annotations(cls, texts: Iterable[str]) -> "Identity":
        """The last that `annotations` wrote among `texts`."""
        said = {PATIENT: "", BED: ""}
        for text in texts:
            for prefix in said:
                if f"{text} ".startswith(prefix):
                    said[prefix] = _UNSHOWABLE.sub("", text[len(prefix) :])
        return cls(said[PATIENT], said[BED])

    def __bool__(self) -> bool:
        return bool(self.name or self.bed)

    @property
    def place(self) -> str:
        """A bare number reads "Bed 3"; anything else is left as it was typed."""
        return f"Bed {self.bed}" if self.bed[:1].isdigit() else self.bed

    def label(self, source: str = "") -> str:
        """As in "Bed 3 · Name", with `source` in place of a name that was not given."""
        return " · ".join(filter(None, (self.place, self.name or source)))

    def annotations(self) -> tuple[str, str]:
        return PATIENT + self.name, BED + self.bed

    def header_field(self) -> str:
        """The local patient identification of EDF+: code, sex, birth date, name, and more."""
        bed = f" Bed_{_ascii(self.bed)[:MOST_BED_CHARACTERS]}" if _ascii(self.bed) else ""
        return f"X X X {_ascii(self.name) or 'X'}"[: _FIELD_CHARACTERS - len(bed)] + bed


def _ascii(text: str) -> str:
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return "_".join(plain.split())
