"""One decoder for each protocol that a profile can name."""

from leadwatch.drivers.devices.profile import ProtocolName
from leadwatch.drivers.devices.protocols.base import Decoder
from leadwatch.drivers.devices.protocols.bitalino import BitalinoDecoder
from leadwatch.drivers.devices.protocols.cyton import CytonDecoder
from leadwatch.drivers.devices.protocols.frames import FrameDecoder
from leadwatch.drivers.devices.protocols.movesense import MovesenseDecoder
from leadwatch.drivers.devices.protocols.polar import PolarDecoder
from leadwatch.drivers.devices.protocols.text import TextDecoder

DECODERS: dict[ProtocolName, type[Decoder]] = {
    "bitalino": BitalinoDecoder,
    "cyton": CytonDecoder,
    "frames": FrameDecoder,
    "movesense": MovesenseDecoder,
    "polar": PolarDecoder,
    "text": TextDecoder,
}
