"""Judges one strip: its electrodes, its cables and the whole."""

from dsp.options import Context
from dsp.results import Check, ElectrodeState
from dsp.strip import Strip


class Checker:
    """Passes on a device's own lead-off bits."""

    def __init__(self, context: Context) -> None:
        self._context = context

    def check(self, strip: Strip, electrodes_off: tuple[str, ...] = ()) -> Check:
        return Check(
            start_s=strip.start_s,
            end_s=strip.end_s,
            acceptable=False if electrodes_off else None,
            reasons=tuple(f"{name} is off" for name in electrodes_off),
            advice=tuple(f"Press {name} back on" for name in electrodes_off),
            electrodes={name: ElectrodeState("off", "off") for name in electrodes_off},
            bad_electrodes=electrodes_off,
        )
