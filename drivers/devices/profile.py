"""What a device profile may say. docs/devices.md explains each key."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from leadwatch.drivers.stream import FEWEST_COUNTS_PER_MV, MOST_COUNTS_PER_MV
from leadwatch.dsp.limits import MAX_FS_HZ, MIN_FS_HZ

MAX_FRAME_BYTES = 1024
MAX_CHANNELS = 64
MIN_BAUD, MAX_BAUD = 300, 12_000_000


def _hexadecimal(value: object) -> bytes:
    try:
        return bytes.fromhex(value)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        raise ValueError('write bytes as quoted hexadecimal pairs, such as "A5 5A"') from None


def _listed(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


def _lowered(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


def _all_or_none(value: object) -> object:
    return (["all"] if value else []) if isinstance(value, bool) else value


def _rising(band_hz: tuple[float, float]) -> tuple[float, float]:
    if band_hz[0] >= band_hz[1]:
        raise ValueError("give the high-pass corner and then the low-pass one, such as [0.5, 40]")
    return band_hz


OneOrMore = BeforeValidator(_listed)
AnyCase = BeforeValidator(_lowered)
Hex = Annotated[bytes, BeforeValidator(_hexadecimal), Field(max_length=MAX_FRAME_BYTES)]
Name = Annotated[str, Field(min_length=1, max_length=40, pattern=r"^[^\x00-\x1f,]+$")]
Names = Annotated[tuple[Name, ...], OneOrMore, Field(max_length=MAX_CHANNELS)]
BoardName = Annotated[str, Field(pattern=r"^[a-z0-9]{0,20}$"), AnyCase]
Offset = Annotated[int, Field(ge=0, lt=MAX_FRAME_BYTES)]
Corner = Annotated[float, Field(ge=0, le=100_000)]
Baud = Annotated[int, Field(ge=MIN_BAUD, le=MAX_BAUD)]
Uuid = Annotated[
    str, Field(pattern=r"^([0-9a-f]{4}|[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12})$"), AnyCase
]
IntegerType = Literal[
    "u8", "i8", "u16le", "u16be", "i16le", "i16be", "u24le", "u24be", "i24le", "i24be",
    "u32le", "u32be", "i32le", "i32be",
]  # fmt: skip


class _Table(BaseModel):
    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, str_strip_whitespace=True
    )


class Integer(_Table):
    """A number at a fixed place in a frame."""

    offset: Offset
    type: Annotated[IntegerType, AnyCase] = "u8"

    @property
    def size(self) -> int:
        return int(self.type[1:3]) // 8

    @property
    def signed(self) -> bool:
        return self.type.startswith("i")

    @property
    def order(self) -> Literal["big", "little"]:
        return "big" if self.type.endswith("be") else "little"

    def read(self, frame: bytes) -> int:
        """The field's bits, without a sign."""
        return int.from_bytes(frame[self.offset : self.offset + self.size], self.order)


class Samples(Integer):
    """One number for each channel, side by side, and that `repeat` times."""

    repeat: Annotated[int, Field(ge=1, le=MAX_FRAME_BYTES)] = 1
    shift: Annotated[int, Field(ge=0, le=24)] = 0  # low bits that are not part of the value


class LeadOff(Integer):
    """Status bits that are set while an electrode is off."""

    mask: Annotated[int, Field(ge=0, lt=2**32)] = 0  # bits that do not say which
    electrodes: dict[
        Annotated[Name, AfterValidator(str.upper)], Annotated[int, Field(ge=0, lt=32)]
    ] = {}


class Steady(Integer):
    """A number that changes once a beat at most, where another board sends samples."""

    most: Annotated[int, Field(ge=0, le=2**32)] = 2**32  # of its usual value


class Checksum(_Table):
    """One byte that covers the bytes from `first` up to itself."""

    offset: Offset
    kind: Annotated[Literal["sum", "xor"], AnyCase]
    first: Offset = 0

    def of(self, frame: bytes) -> int:
        covered = frame[self.first : self.offset]
        if self.kind == "sum":
            return sum(covered) % 256
        parity = 0
        for byte in covered:
            parity ^= byte
        return parity


class Channels(_Table):
    """What the numbers mean. A frame takes from its profile the keys that it leaves out."""

    description: Annotated[str, Field(max_length=80, pattern=r"^[^\x00-\x1f]*$")] = ""
    fs_hz: Annotated[float, Field(ge=MIN_FS_HZ, le=MAX_FS_HZ)] | None = None
    measure_fs: bool = False  # `fs_hz` is only the usual rate
    channels: Names = ()
    leads: Names = ()
    uv_per_count: Annotated[float, Field(ge=1e-6, le=1e6)] | None = None
    counts_per_mv: (
        Annotated[float, Field(ge=FEWEST_COUNTS_PER_MV, le=MOST_COUNTS_PER_MV)] | None
    ) = None
    invert: Annotated[Names, BeforeValidator(_all_or_none)] = ()
    zero_count: Annotated[float, Field(ge=-(2**32), le=2**32)] = 0
    bits: Annotated[int, Field(ge=4, le=32)] | None = None
    band_hz: Annotated[tuple[Corner, Corner], AfterValidator(_rising)] | None = None

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        for names in (self.channels, self.leads):
            if len({name.casefold() for name in names}) < len(names):
                raise ValueError(f"a name stands twice in {', '.join(names)}")
        if self.channels and (unknown := set(self.leads) - set(self.channels)):
            raise ValueError(f"leads names {', '.join(sorted(unknown))}, which channels does not")
        if self.uv_per_count and self.counts_per_mv:
            raise ValueError("give either uv_per_count or counts_per_mv")
        return self

    @property
    def mv_per_count(self) -> float | None:
        if self.counts_per_mv:
            return 1 / self.counts_per_mv
        return self.uv_per_count / 1000 if self.uv_per_count else None


class Frame(Channels):
    """The layout of a frame of fixed length. One without `samples` is passed over."""

    length: Annotated[int, Field(ge=2, le=MAX_FRAME_BYTES)]
    start: Annotated[Hex, Field(min_length=1)]
    end: Annotated[tuple[Hex, ...], OneOrMore, Field(min_length=1, max_length=256)] = (b"",)
    board: BoardName = ""  # by which a user can choose it
    baud: Baud | None = None  # this, `steady` and `fs_hz` tell apart boards with the same frames
    steady: Annotated[tuple[Steady, ...], OneOrMore, Field(max_length=8)] = ()
    samples: Samples | None = None
    counter: Integer | None = None
    checksum: Checksum | None = None
    lead_off: LeadOff | None = None
    zeros_are_lead_off: bool = False

    @property
    def body_length(self) -> int:
        """The bytes before the end mark."""
        return self.length - len(self.end[0])

    @model_validator(mode="after")
    def _check_places(self) -> Self:
        if self.samples and not self.channels:
            raise ValueError('name the channels, such as channels = ["I", "II"]')
        fields = {"counter": self.counter, "lead_off": self.lead_off}
        spans = {key: (field.offset, field.size) for key, field in fields.items() if field}
        spans |= {"start": (0, len(self.start)), "end": (self.body_length, len(self.end[0]))}
        spans |= {f"steady {at + 1}": (one.offset, one.size) for at, one in enumerate(self.steady)}
        if self.checksum:
            spans["checksum"] = (self.checksum.offset, 1)
        if self.samples:
            size = self.samples.size * len(self.channels) * self.samples.repeat
            spans["samples"] = (self.samples.offset, size)
        taken: dict[int, str] = {}
        for key, (offset, size) in spans.items():
            if offset < 0 or offset + size > self.length:
                raise ValueError(f"{key} does not fit in a frame of length {self.length}")
            for place in range(offset, offset + size):
                if taken.setdefault(place, key) != key:
                    raise ValueError(f"{taken[place]} and {key} both take byte {place}")
        return self


class Command(_Table):
    """Bytes for the device: `hex`, then `text`."""

    model_config = ConfigDict(str_strip_whitespace=False)

    hex: Hex = b""
    text: Annotated[str, Field(max_length=MAX_FRAME_BYTES)] = ""
    wait_s: Annotated[float, Field(ge=0, le=10)] = 0  # before the next command


class SerialSettings(_Table):
    baud: Annotated[tuple[Baud, ...], OneOrMore, Field(min_length=1, max_length=16)]
    usb_ids: Annotated[
        tuple[Annotated[str, Field(pattern=r"^[0-9a-f]{4}:[0-9a-f]{4}$"), AnyCase], ...], OneOrMore
    ] = ()


class BleSettings(_Table):
    service: Uuid
    name: str = ""  # how the advertised name begins; without it, the service must be advertised
    notify: Uuid | None = None  # by default, every characteristic of the service that can
    write: Uuid | None = None  # by default, the first that can
    name_hints: Names = ()  # words in the names of boards that may not advertise the service
    pair: bool = False  # at once; else only when the device asks for it
    pair_if_dropped: bool = False  # for firmware that drops an unpaired link without a word
    contact: bool = True  # whether the heart-rate service's contact bit can be believed


Commands = Annotated[tuple[Command, ...], OneOrMore, Field(max_length=64)]
ProtocolName = Literal["frames", "text", "cyton", "bitalino", "polar", "movesense"]


def _under(frame: object, shared: dict[str, Any]) -> object:
    if not isinstance(frame, dict):
        return frame
    scales = {"uv_per_count", "counts_per_mv"}
    has_scale = bool(scales & frame.keys())
    return {key: shared[key] for key in shared if not (has_scale and key in scales)} | frame


class Profile(Channels):
    """A device: its link, its protocol, and the meaning of its numbers."""

    protocol: Annotated[ProtocolName, AnyCase]
    serial: SerialSettings | None = None
    ble: BleSettings | None = None
    frame: Annotated[tuple[Frame, ...], Field(max_length=32)] = ()
    lead_off_line: Name = "!"
    start_commands: Commands = ()
    stop_commands: Commands = ()
    repeat_start_s: Annotated[float, Field(ge=0.1, le=60)] | None = None  # until samples come
    first_sample_s: Annotated[float, Field(ge=1, le=600)] = 10
    advice: Annotated[str, Field(max_length=400)] = "Check that it is switched on."

    @property
    def is_byte_stream(self) -> bool:
        """Whether its bytes may be cut anywhere; otherwise each notification is one packet."""
        return self.protocol not in ("polar", "movesense")

    @model_validator(mode="before")
    @classmethod
    def _hand_down_to_frames(cls, table: dict[str, Any]) -> dict[str, Any]:
        shared = {key: table[key] for key in Channels.model_fields if key in table}
        frames = table.get("frame", [])
        frames = frames if isinstance(frames, list) else [frames]
        return table | {"frame": [_under(one, shared) for one in frames]}

    @model_validator(mode="after")
    def _check_parts(self) -> Self:
        if (self.serial is None) == (self.ble is None):
            raise ValueError("give either a [serial] or a [ble] table")
        framed = self.protocol in ("frames", "cyton")
        if framed and not any(frame.samples for frame in self.frame):
            raise ValueError("give a [frame] table that says where the samples are")
        if self.frame and not framed:
            raise ValueError(f'a [frame] table needs protocol = "frames", not "{self.protocol}"')
        count = {"cyton": 8, "bitalino": 6, "polar": 1, "movesense": 1}.get(self.protocol)
        if count and (len(self.channels) != count or self.fs_hz is None):
            raise ValueError(f'protocol = "{self.protocol}" needs fs_hz and {count} channel names')
        return self
