"""Which jobs of a session's analysis have their kernels, and the alarms that say which have not."""

from leadwatch.dsp.options import Options
from leadwatch.dsp.warm_up import CHECKS, DENOISER, MEASUREMENTS, for_alarms
from leadwatch.monitor.live.alarm_manager import AlarmManager
from leadwatch.monitor.live.warm_up import WARM_UP

_NOT_ARMED = "Watch the patient. The analysis is being compiled, and will then catch up."


class Arming:
    """It changes only in `follow`, so that one step of the analysis sees one state."""

    def __init__(self, manager: AlarmManager, options: Options) -> None:
        self._manager = manager
        self._for_alarms = for_alarms(options)
        self._needed = {*self._for_alarms, MEASUREMENTS, CHECKS}
        self.may_analyse = self.may_measure = self.may_check = False

    @property
    def is_complete(self) -> bool:
        return self.may_analyse and self.may_measure and self.may_check

    def wait(self, denoises: bool, timeout_s: float) -> bool:
        """Whether a source may start: the kernels are loaded, or are being compiled."""
        return WARM_UP.wait([*self._needed, *[DENOISER] * denoises], timeout_s, or_compiling=True)

    def follow(self) -> None:
        ready = WARM_UP.ready
        self.may_analyse = ready.issuperset(self._for_alarms)
        self.may_measure, self.may_check = MEASUREMENTS in ready, CHECKS in ready

    def may_denoise(self) -> bool:
        """To ask is to have it compiled."""
        return DENOISER in WARM_UP.ready or WARM_UP.wait([DENOISER], 0)

    def announce(self, has_caught_up: bool, time_s: float) -> None:
        is_armed = self.may_analyse and has_caught_up
        waiting = ["measurements, with the ST and QT alarms"] * (not self.may_measure)
        waiting += ["the electrode check"] * (not self.may_check)
        rest = f"Rhythm alarms are armed. Still being compiled: {', and '.join(waiting)}."
        # In this order, so that there is no moment with neither.
        self._manager.set("partly_armed", rest if is_armed and waiting else None, time_s)
        self._manager.set("not_armed", None if is_armed else _NOT_ARMED, time_s)
