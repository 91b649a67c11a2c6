"""OpenBCI Cyton: fixed frames, and a conversation that sets its channels up for ECG."""

from leadwatch.drivers.devices.protocols.base import Request
from leadwatch.drivers.devices.protocols.frames import FrameDecoder

PROMPT = b"$$$"
_DRAIN_S = 0.15
_RESET_S = 3.0
_REPLY_S = 0.3
_BETWEEN_CHARACTERS_S = 0.015  # the first firmware drops characters that come faster


class CytonDecoder(FrameDecoder):
    def start_requests(self) -> list[Request]:
        requests = [
            Request(b"s", _DRAIN_S),  # opening the port does not stop a board left streaming
            Request(b"v", _RESET_S, PROMPT, required=True),
            Request(b"c", _REPLY_S, PROMPT),  # 8 channels at 250 Hz, also with a Daisy on
        ]
        chosen = self._chosen_columns()
        for column in range(len(self.profile.channels)):
            number = b"%d" % (column + 1)
            if column in chosen:
                # Gain 24, in the bias drive, and off SRB2, so that it reads between its own pins.
                setting = b"x" + number + b"060100"
                requests += [Request(bytes([byte]), _BETWEEN_CHARACTERS_S) for byte in setting]
                requests.append(Request(b"X", _REPLY_S, PROMPT))
            else:
                requests.append(Request(number, _BETWEEN_CHARACTERS_S))  # switches it off
        return [*requests, *super().start_requests(), Request(b"b")]

    def stop_requests(self) -> list[Request]:
        return [Request(b"s"), *super().stop_requests()]

    def refusal(self, reply: bytes) -> str | None:
        if b"Failure: Communications timeout" in reply:
            return f"The dongle cannot reach the Cyton. {self.profile.advice}"
        if b"Failure" in reply:
            return "The Cyton refused its channel settings. Switch it off and on again."
        return None
