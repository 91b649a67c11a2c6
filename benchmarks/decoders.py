"""How fast each device's decoder runs, and, with --fuzz, whether any bytes can upset one."""

import argparse
import pickle
import random
import sys
import time

import numpy as np

from leadwatch.drivers.devices import profile_names
from leadwatch.drivers.devices.catalogue import load_profile
from leadwatch.drivers.devices.profile import Profile
from leadwatch.drivers.devices.protocols import DECODERS
from leadwatch.drivers.emulation.firmware import FIRMWARE, Setup
from leadwatch.drivers.stream import Overrides, StreamInfo

SECONDS, READ_EVERY_S, LEAST_PACE = 60, 0.02, 100
TEXT = StreamInfo(name="", format="", fs_hz=500.0, leads=("I", "II", "III"))
MOST_STATE_BYTES, MOST_FEED_S = 200_000, 0.5


def wire(profile: Profile, seconds: float) -> list[bytes]:
    """What the device sends, in the pieces that its link delivers."""
    firmware = FIRMWARE[profile.protocol](Setup(profile, TEXT))
    for request in DECODERS[profile.protocol](profile, Overrides()).start_requests():
        firmware.hear(request.data)
    size = firmware.samples_per_packet
    count = int(seconds * firmware.fs_hz) // size * size
    rows = firmware.digitise(np.random.default_rng(0).normal(0, 0.4, (count, len(TEXT.leads))))
    packets = [firmware.encode(at, rows[at : at + size], False) for at in range(0, count, size)]
    step = max(1, round(READ_EVERY_S * firmware.fs_hz / size)) if profile.is_byte_stream else 1
    return [b"".join(packets[at : at + step]) for at in range(0, len(packets), step)]


def pace(profile: Profile) -> float:
    chunks, decoder = wire(profile, SECONDS), DECODERS[profile.protocol](profile, Overrides())
    started_s = time.process_time()
    samples = sum(len(packet.counts) for chunk in chunks for packet in decoder.feed(chunk))
    return samples / (decoder.signal.fs_hz or TEXT.fs_hz) / (time.process_time() - started_s)


def mutated(chunk: bytes, rng: random.Random) -> bytes:
    at = rng.randrange(len(chunk) + 1)
    words = (b"nan", b"inf", b"1e999", b"-", b",", b"\n", b"!\n", b"9" * 400, b"\xff" * 8, bytes(8))
    inserted = rng.choice([b"", rng.randbytes(rng.randrange(1, 300)), rng.choice(words), chunk])
    return chunk[:at] + inserted + chunk[at + rng.choice([0, 1, 4, len(chunk)]) :]


def fuzz(profile: Profile, seconds: float) -> int:
    """Returns the number of streams tried. A fault is raised with the seed that repeats it."""
    chunks, until_s, seed = wire(profile, 3), time.process_time() + seconds, 0
    while time.process_time() < until_s:
        rng = random.Random(seed := seed + 1)
        decoder, share = DECODERS[profile.protocol](profile, Overrides()), rng.random() ** 2
        started_s = time.process_time()
        try:
            for chunk in chunks:
                for packet in decoder.feed(mutated(chunk, rng) if rng.random() < share else chunk):
                    assert not np.isinf(packet.counts).any(), "an infinite sample"
            assert time.process_time() - started_s < MOST_FEED_S, "too slow"
            assert len(pickle.dumps(decoder)) < MOST_STATE_BYTES, "its state grew"
        except Exception as error:
            raise RuntimeError(f"{profile.description}, seed {seed}") from error
    return seed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fuzz", type=float, metavar="SECONDS", help="for each profile")
    fuzz_s, is_short = parser.parse_args().fuzz, False
    for name in profile_names():
        if fuzz_s:
            print(f"{name:14}{fuzz(load_profile(name), fuzz_s):7} damaged streams, no fault")
        else:
            best = max(pace(load_profile(name)) for _ in range(3))
            is_short |= best < LEAST_PACE
            print(f"{name:14}{best:7.0f} times the device's rate")
    sys.exit(is_short)


if __name__ == "__main__":
    main()
