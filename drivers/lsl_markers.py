"""A Lab Streaming Layer marker stream, such as the program that runs an experiment sends."""

from collections.abc import Callable, Sequence
from threading import Event
from typing import Any

from leadwatch.drivers.devices.packets import LinkError
from leadwatch.drivers.lsl import checked_name, library

_RESOLVE_S, _OPEN_S, _PULL_S, _RETRY_S = 1.0, 3.0, 0.1, 0.25
# A stamp outside these ages is on some other clock than LSL's, so its arrival is the better guess.
_LEAST_AGE_S, _MOST_AGE_S = -5.0, 60.0


class MarkerStream:
    """Hears the stream of that name, and waits for it whenever it is away.

    `take` is given each marker's text and its age in seconds, by the sender's timestamp.
    `warn` is given what is wrong, or "" once nothing is.
    """

    def __init__(
        self, name: str, take: Callable[[str, float], None], warn: Callable[[str], None]
    ) -> None:
        self._name = checked_name(name)
        self._take, self._warn = take, warn
        self._lsl = library()

    def run(self, stop: Event) -> None:
        while not stop.is_set():
            try:
                self._receive(self._find(), stop)
            except LinkError as error:
                self._warn(str(error))
            except (self._lsl.util.LostError, self._lsl.util.TimeoutError):
                self._warn(f"The marker stream {self._name} is gone. Check its sender.")
            stop.wait(_RETRY_S)

    def _find(self) -> Any:
        streams = [one for one in self._lsl.resolve_streams(_RESOLVE_S) if one.name() == self._name]
        if not streams:
            raise LinkError(
                f"The marker stream {self._name} was not found, so its marks are not being kept. "
                "Start its sender, and let LSL through the firewall."
            )
        if len(streams) > 1:
            raise LinkError(f"Several marker streams are named {self._name}. Rename all but one.")
        return streams[0]

    def _receive(self, stream: Any, stop: Event) -> None:
        inlet = self._lsl.StreamInlet(stream, recover=False)
        is_sampled, previous = stream.nominal_srate() > 0, ""
        try:
            inlet.open_stream(_OPEN_S)
            inlet.time_correction(_OPEN_S)  # the first takes a while; markers wait meanwhile
            self._warn("")
            while True:
                is_last = stop.is_set()
                sample, stamp_s = inlet.pull_sample(0.0 if is_last else _PULL_S)
                if sample is None and is_last:
                    return
                if sample is None:
                    continue
                text = marker_text(sample, is_sampled)
                # A trigger line holds its code for many samples.
                if text and not (is_sampled and text == previous):
                    self._take(text, self._age_s(stamp_s + inlet.time_correction(_OPEN_S)))
                previous = text
        finally:
            inlet.close_stream()

    def _age_s(self, stamp_s: float) -> float:
        age_s: float = self._lsl.local_clock() - stamp_s
        if _LEAST_AGE_S <= age_s <= _MOST_AGE_S:
            return age_s
        self._warn(
            f"The timestamps of {self._name} are not on LSL's clock, so its marks are placed "
            "where they arrive. Stamp them with local_clock()."
        )
        return 0.0


def marker_text(sample: Sequence[str | float], is_sampled: bool) -> str:
    """The channels, joined by spaces. On a sampled trigger line, 0 is no marker."""
    if is_sampled and not any(sample):
        return ""
    return " ".join(each if isinstance(each, str) else f"{each:.10g}" for each in sample).strip()
