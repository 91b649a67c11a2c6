"""One decoder for each protocol that a profile can name."""

from drivers.devices.profile import ProtocolName
from drivers.devices.protocols.base import Decoder
from drivers.devices.protocols.bitalino import BitalinoDecoder
from drivers.devices.protocols.cyton import CytonDecoder
from drivers.devices.protocols.frames import FrameDecoder
from drivers.devices.protocols.movesense import MovesenseDecoder
from drivers.devices.protocols.polar import PolarDecoder
from drivers.devices.protocols.text import TextDecoder

DECODERS: dict[ProtocolName, type[Decoder]] = {
    "bitalino": BitalinoDecoder,
    "cyton": CytonDecoder,
    "frames": FrameDecoder,
    "movesense": MovesenseDecoder,
    "polar": PolarDecoder,
    "text": TextDecoder,
}
