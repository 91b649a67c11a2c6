"""How many millivolts a unit of the source is worth, and whether its stated unit can be true."""

from typing import Literal

Misfit = Literal["small", "large"]

# RMS change in 10 ms of the largest lead. A thousandth of the largest heart is under the first,
# and so is less than any amplifier's own noise; a hundred times a small heart is over the second.
_CREDIBLE_MV = (0.0005, 2.0)
_TYPICAL_MV = 0.05
_MEMORY_LOOKS = 8
_LOOKS_TO_WARN = 3
_WARNINGS: dict[Misfit, str] = {
    "small": "The ECG is far smaller than any heart gives, so its unit is probably wrong and beats "
    "cannot be found. If the samples are in volts, give --unit V.",
    "large": "The ECG is far larger than any heart gives, so its unit is probably wrong, and with "
    "it every voltage. Give the true one with --unit, for example --unit uV or --unit counts.",
}


class Scale:
    """Where the unit is unknown or wrong, the heart itself gives a rough scale."""

    def __init__(self, calibrated: bool) -> None:
        self._calibrated = calibrated
        self._heart_swing = 0.0
        self._looks = self._misfits = 0
        self._warned: set[Misfit] = set()
        self._warnings: list[str] = []
        self.misfit: Misfit | None = None

    def mv_per_unit(self, swing: float) -> float:
        """For a stretch whose largest lead has this swing. 0 is unknown."""
        if self._calibrated and self.misfit is None:
            return float(self._misfit(swing) is None)
        if self.misfit == "large" and self._misfit(swing) is None:
            return 1.0  # what was too large may have been an artefact
        return _TYPICAL_MV / self._heart_swing if self._heart_swing else 0.0

    def is_overdriven(self, swing: float) -> bool:
        """Whether a stretch is larger than any heart, in a unit that has not been shown wrong."""
        return self.misfit is None and self._misfit(swing) == "large"

    def learn(self, swing: float, has_beats: bool) -> None:
        """Take the swing of a stretch that is shaped like an ECG.

        A jolt can have that shape, and beside it a true heart would look still. So there must be
        sure beats too, unless the signal is too small to find them in.
        """
        if not has_beats and self._misfit(swing) != "small":
            return
        self._looks = min(self._looks + 1, _MEMORY_LOOKS)
        share = 1 / self._looks
        self._heart_swing = self._heart_swing ** (1 - share) * swing**share
        misfit = self._misfit(swing)
        self._misfits = 0 if misfit is None else self._misfits + 1
        self.misfit = misfit if self._misfits >= _LOOKS_TO_WARN else None
        if self.misfit is not None and self.misfit not in self._warned:
            self._warned.add(self.misfit)
            self._warnings.append(_WARNINGS[self.misfit])

    def take_warnings(self) -> list[str]:
        """Each is given once."""
        warnings, self._warnings = self._warnings, []
        return warnings

    def _misfit(self, swing: float) -> Misfit | None:
        if not self._calibrated or _CREDIBLE_MV[0] <= swing <= _CREDIBLE_MV[1]:
            return None
        return "small" if swing < _CREDIBLE_MV[0] else "large"
