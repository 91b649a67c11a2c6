"""Which of a file's several recordings to read. --leads says so, beside any names of leads."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from leadwatch.drivers.formats.channels import listed
from leadwatch.drivers.stream import Overrides
from leadwatch.dsp.errors import LeadwatchError

_RECORDING = re.compile(r"(?i)\s*recording ?(\d{1,9})\s*")


@dataclass
class Choice:
    """What the user says of a file, for a format to consult as it opens it."""

    name: str
    overrides: Overrides  # with the recording taken out of its leads
    recording: int | None = None  # from 1
    _is_consulted: bool = False

    @classmethod
    def of(cls, name: str, overrides: Overrides) -> "Choice":
        names = overrides.leads or ()
        numbers = [int(match[1]) for match in map(_RECORDING.fullmatch, names) if match]
        if len(numbers) != 1:  # several can only be the names of columns
            return cls(name, overrides)
        leads = tuple(each for each in names if not _RECORDING.fullmatch(each))
        return cls(name, replace(overrides, leads=leads or None), numbers[0])

    def among(self, descriptions: Sequence[str], clear: int | None = None) -> int:
        """The index of the recording to read. `clear` is the one that is plainly the ECG."""
        self._is_consulted = True
        if self.recording is None and (len(descriptions) == 1 or clear is not None):
            return clear or 0
        if self.recording is not None and 1 <= self.recording <= len(descriptions):
            return self.recording - 1
        if len(descriptions) == 1:
            raise LeadwatchError(
                f"{self.name} holds one recording. Take recording{self.recording} out of --leads."
            )
        each = [f"recording{at} ({text[:60]})" for at, text in enumerate(descriptions, 1)]
        raise LeadwatchError(
            f"{self.name} holds {len(each)} recordings: {listed(each, 16)}. "
            "Choose one with --leads, for example --leads recording1."
        )

    def check_met(self) -> None:
        """Refuse a second recording of a format that can hold only one."""
        if not self._is_consulted:
            self.among([""])
