import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from leadwatch.drivers.devices import device_source, profile_names
from leadwatch.drivers.devices.catalogue import load_profile, split_spec
from leadwatch.drivers.devices.packets import choose_leads
from leadwatch.drivers.stream import Overrides
from leadwatch.dsp.errors import LeadwatchError
from tests.drivers.devices.rig import decoder_for, joined


def test_the_shipped_profiles():
    serial, ble = "bioamp bitalino cyton olimex protocentral text", "ble-text movesense polar-h10"
    assert [name for name in profile_names() if load_profile(name).serial] == serial.split()
    assert [name for name in profile_names() if load_profile(name).ble] == ble.split()


@pytest.mark.parametrize(
    ("spec", "parts"),
    [
        ("Polar-H10", ("polar-h10", "")),
        ("movesense:0C:8C:DC:00:00:01", ("movesense", "0C:8C:DC:00:00:01")),
        (r"C:\boards\my.TOML:COM3@9600", (r"C:\boards\my.TOML", "COM3@9600")),
        ("text.toml", ("text.toml", "")),
        ("demo:night.toml", None),
        ("text.csv", None),
    ],
)
def test_a_source_is_split_into_profile_and_address(spec, parts):
    assert split_spec(spec) == parts


@pytest.mark.parametrize(
    ("asked", "leads"),
    [
        (None, {"A2": 1}),
        (("ii",), {"II": 1}),
        (("a3", "A1"), {"A3": 2, "A1": 0}),
        (("I", "avf"), {"I": 0, "aVF": 1}),
    ],
)
def test_leads_are_chosen_by_name_or_renamed_in_order(asked, leads):
    assert choose_leads("it", ("A1", "A2", "A3"), ("A2",), Overrides(leads=asked)) == leads


def test_the_manuals_board_is_decoded_and_its_checksum_is_checked(own_profile):
    frames = ["AA55 00 000001 FFFFFF 000000 00 FE", "AA55 01 000002 000000 000000 00 03"]
    frames += ["AA55 02 000003 000000 000000 00 03", "AA55 03 000004 000000 000000 05 02"]
    frames += ["AA55 04 000004 000000 000000 05 05", "AA55 05 000004 000000 000000 05 04"]
    frames[:0] = ["AA55 FF 000000 000000 000000 00 FF"]
    packets = decoder_for(own_profile).feed(bytes.fromhex("".join(frames)))
    assert joined(packets)[1].tolist() == [1, -1, 0]
    assert [(p.lost, p.electrodes_off) for p in packets] == [(None, ()), (1, ("RA", "LL"))]


def test_a_frame_with_nothing_to_close_it_is_checked_by_the_next_start(tmp_path):
    path = tmp_path / "bare.toml"
    path.write_text(
        'protocol = "frames"\nchannels = "II"\nserial.baud = 9600\n'
        'frame = { length = 4, start = "FE FD", samples = { offset = 2, type = "I16LE" } }'
    )
    stream = bytes.fromhex("FEFD0100" * 4 + "FEFD02" + "FEFD0300" * 4)
    packets = decoder_for(path).feed(stream)
    assert [(p.lost, p.counts[:, 0].tolist()) for p in packets] == [(None, [1] * 4), (1, [3] * 3)]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("fs_hz = 500", "fs = 500", "fs is not a known key"),
        ("fs_hz = 500", "fs_hz = 5", "fs_hz = 5: input should be greater than or equal to 50"),
        ("fs_hz = 500", "fs_hz = nan", "fs_hz = nan"),
        ("fs_hz = 500", "fs_hz = 500 Hz", "not valid TOML.*line 4"),
        ("fs_hz = 500", 'base = "polar"', "base = 'polar' is not one of bioamp"),
        ("length = 14", "length = 13", "checksum does not fit in a frame of length 13"),
        ("length = 14", "", "frame.length is missing"),
        ("offset = 3,", "offset = 2,", "counter and samples both take byte 2"),
        ('"AA 55"', "0xAA55", 'hexadecimal pairs, such as "A5 5A"'),
        ('"i24be"', '"int24"', "frame.samples.type = 'int24'"),
        ('leads = ["I", "II"]', 'leads = ["V1"]', "leads names V1, which channels does not"),
        ('"breathing"', '"ii"', "a name stands twice"),
        ("[serial]\nbaud = 230400", "", r"either a \[serial\] or a \[ble\]"),
        ('"frames"', '"text"', 'needs protocol = "frames"'),
        ("# board.toml", "x = " + "[" * 5000, "nests too deeply"),
    ],
)
def test_a_faulty_profile_is_refused_by_the_key(own_profile, old, new, words):
    own_profile.write_text(own_profile.read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(LeadwatchError, match=words):
        load_profile(str(own_profile))


def test_a_profile_saved_by_notepad_reads_the_same(own_profile):
    plain = load_profile(str(own_profile))
    own_profile.write_text(own_profile.read_text("utf-8"), "utf-16", newline="\r\n")
    assert load_profile(str(own_profile)) == plain


def test_a_missing_or_huge_profile_is_refused(tmp_path):
    with pytest.raises(LeadwatchError, match=r"absent\.toml"):
        load_profile(str(tmp_path / "absent.toml"))
    (tmp_path / "huge.toml").write_text("#" * 100_000)
    with pytest.raises(LeadwatchError, match=r"huge\.toml"):
        load_profile(str(tmp_path / "huge.toml"))


VALUES = [
    "0",
    "-1",
    "1",
    "1e300",
    "true",
    '""',
    '"u8"',
    '"00"',
    "[]",
    "[[]]",
    "{}",
    "[{}]",
    "9" * 30,
]


@settings(max_examples=150)
@given(line=st.integers(1, 19), value=st.sampled_from(VALUES), data=st.binary(max_size=60))
def test_any_value_in_a_profile_is_refused_or_works(own_profile, line, value, data):
    lines = own_profile.read_text("utf-8").splitlines()
    lines[line] = f"{lines[line].rpartition('=')[0] or 'frame '}= {value}"
    changed = own_profile.with_name("changed.toml")
    changed.write_text("\n".join(lines), "utf-8")
    try:
        device_source(f"{changed}:COM3", Overrides())
        decoder = decoder_for(changed)
    except LeadwatchError as error:
        assert "changed.toml" in str(error)
        return
    sent = b"\xaa\x55" + data
    packets = decoder.feed(sent)
    assert decoder.profile == load_profile(str(changed)) and decoder.skipped_bytes <= len(sent)
    assert all(each.counts.shape[1] == len(decoder.signal.leads) for each in packets)
