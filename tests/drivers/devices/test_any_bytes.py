"""What must hold for every decoder, whatever arrives and however it is cut."""

import pickle
import random
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from leadwatch.drivers.devices import profile_names
from leadwatch.drivers.devices.catalogue import load_profile
from leadwatch.drivers.devices.protocols import DECODERS
from leadwatch.drivers.emulation.firmware import FIRMWARE, Setup
from leadwatch.drivers.stream import Overrides
from tests.drivers.devices.rig import joined, ramp

profile_of = cache(load_profile)
BYTE_STREAMS = [name for name in profile_names() if profile_of(name).is_byte_stream]
SERIAL = [name for name in BYTE_STREAMS if profile_of(name).serial]
damages = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 40), st.binary(max_size=40)), max_size=6
)


def new_decoder(name):
    return DECODERS[profile_of(name).protocol](profile_of(name), Overrides())


@cache
def good_packets(name):
    firmware = FIRMWARE[profile_of(name).protocol](Setup(profile_of(name), ramp(250).info))
    for request in new_decoder(name).start_requests():
        firmware.hear(request.data)
    size = firmware.samples_per_packet
    rows = firmware.digitise(np.random.default_rng(0).normal(0, 0.4, (150 * size, 1)))
    packets = [firmware.encode(at, rows[at : at + size], False) for at in range(0, len(rows), size)]
    return [firmware.greeting() + packets[0], *packets[1:]]


def damaged(data, damage):
    for place, removed, inserted in damage:
        at = int(place * len(data))
        data = data[:at] + inserted + data[at + removed :]
    return data


@pytest.mark.parametrize("name", BYTE_STREAMS)
@given(damage=damages, seed=st.integers(0, 99), longest=st.sampled_from([1, 5, 20, 200]))
def test_any_cutting_of_the_stream_gives_the_same_samples(name, damage, seed, longest):
    stream = b"\n" + damaged(b"".join(good_packets(name)), damage)
    cuts = np.random.default_rng(seed).integers(1, longest + 1, len(stream) // longest * 3).cumsum()
    whole, cut = new_decoder(name), new_decoder(name)
    pieces = [stream[start:end] for start, end in pairwise([0, *cuts[cuts < len(stream)], None])]
    from_pieces = joined([packet for piece in pieces for packet in cut.feed(piece)])
    assert np.array_equal(from_pieces, joined(whole.feed(stream)), equal_nan=True)
    assert cut.skipped_bytes == whole.skipped_bytes


@pytest.mark.parametrize("name", SERIAL)
@given(noise=st.binary(max_size=300), first=st.integers(0, 40))
def test_good_frames_are_found_again_after_any_bytes(name, noise, first):
    stream = b"".join(good_packets(name))
    expected = joined(new_decoder(name).feed(stream))
    found = joined(new_decoder(name).feed(noise + stream[first:]))
    assert np.array_equal(found[-100:], expected[-100:])


@pytest.mark.parametrize("name", profile_names())
@given(damage=damages, extra=st.lists(st.binary(max_size=300), max_size=10))
def test_damaged_packets_never_raise(name, damage, extra):
    decoder, good = new_decoder(name), good_packets(name)
    for data in [*good[:40], damaged(good[40], damage), *extra, *good[41:50]]:
        decoder.refusal(data)
        for packet in decoder.feed(data):
            assert packet.counts.shape[1] == len(decoder.signal.channels)
            assert len(packet.counts) and not np.isinf(packet.counts).any()
            assert packet.lost is None or packet.lost >= 0


@pytest.mark.parametrize("name", profile_names())
@pytest.mark.parametrize(
    "noise",
    [random.Random(0).randbytes(500), b"7" * 500, b"a b" * 170, b"\xa0\xa5\x5a\x0a\xfa" * 99],
)
def test_endless_noise_grows_no_buffer(name, noise):
    decoder = new_decoder(name)
    sizes = []
    for _ in range(120):
        decoder.feed(noise)
        sizes.append(len(pickle.dumps(decoder)))
    # A text decoder holds a few dozen lines while it learns their columns.
    assert max(sizes[60:]) < max(sizes[:60]) + 100 < 40_000
