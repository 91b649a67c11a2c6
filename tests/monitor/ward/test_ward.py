import socket

import pytest

from leadwatch.drivers.formats import open_file
from leadwatch.drivers.recording.identity import Identity
from leadwatch.drivers.recording.named import identity_of
from leadwatch.drivers.stream import Overrides
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.cli.main import main
from leadwatch.monitor.settings import load_settings
from leadwatch.monitor.ward.file import Admission, read_ward, write_ward
from leadwatch.monitor.ward.ward import Ward
from tests.monitor.live import rig

SMALL = ("--fs", 250, "--leads", "II", "--headless")
WARD = """
[[patient]]
source = "demo:clean"
name = "Zoë O'Neil"
bed = 1
[patient.alarms]
tachycardia_bpm = 55

[[patient]]
source = "demo:clean"
bed = "Window"
"""


@pytest.fixture
def run(capsys):
    def run(*words):
        with pytest.raises(SystemExit) as exit_:
            main([str(word) for word in words])
        return exit_.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def ward_file(tmp_path):
    def write(content=WARD):
        path = tmp_path / "ward.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


def test_a_saved_ward_opens_as_it_was(tmp_path):
    identity = Identity('Ada "A" \\ 李 😀', "3")
    signal = Overrides(
        fs_hz=130.5, unit="counts", leads=("I", "V2"), invert=("I",), counts_per_mv=200
    )
    admissions = [
        Admission("text:COM3", signal, identity, {"pause_s": 2.5, "silence_s": 30}),
        Admission(str(tmp_path / "night.edf")),
    ]
    write_ward(tmp_path / "ward.toml", admissions)
    assert read_ward(tmp_path / "ward.toml", load_settings()) == admissions


def test_files_are_found_beside_the_ward_file_however_it_was_saved(ward_file, tmp_path):
    text = '[[Patient]]\r\nSource = “night.edf”\r\n[[Patient]]\r\nsource = "board.toml:COM3"'
    specs = [each.spec for each in read_ward(ward_file(text.encode("utf-16")), load_settings())]
    assert specs == [str(tmp_path / "night.edf"), f"{tmp_path / 'board.toml'}:COM3"]


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("", "lists no patients"),
        ('[patient]\nsource = "demo"', r"\[\[patient\]\]"),
        ("[alarms]\npause_s = 2", "not a ward file"),
        ('[[patient]]\nname = "A"', "Patient 1 .* source is missing"),
        (WARD + 'nmae = "A"', "Patient 2 .* did you mean name"),
        (WARD.replace("55", "5"), "Patient 1 .* tachycardia_bpm = 5 must be"),
        (WARD.replace("tachycardia_bpm", "tachy_bpm"), "did you mean tachycardia_bpm"),
        (WARD.replace('"Window"', '"bed 1"'), "given to two patients"),
        (WARD.replace("Zoë", "\\u001b[2J"), "cannot be shown"),
        (WARD + 'leads = "I, i"', "each lead once"),
        (WARD.replace("tachycardia_bpm = 55", "sound = false"), "the whole ward's"),
        (WARD + "name = Ada", "not valid TOML"),
        pytest.param('[[patient]]\nsource = "demo"\n' * 65, "limit is 64", id="crowded"),
    ],
)
def test_a_wrong_ward_file_is_refused_by_name(ward_file, content, said):
    with pytest.raises(LeadwatchError, match=said.replace(" .* ", " .*")):
        read_ward(ward_file(content), load_settings())


def test_one_command_watches_records_and_logs_every_bed_by_name(run, ward_file, tmp_path):
    status, said, _ = run(ward_file(), *SMALL, "--speed", 30, "--seconds", 2, "--record", tmp_path)
    assert status == 0 and "Bed 1 · Zoë O'Neil: " in said and "Window · demo:clean: " not in said
    first, second = sorted(tmp_path.glob("*.?df"))
    assert first.name.startswith("Bed-1-Zoë-O-Neil-") and second.name.startswith("Window-")
    assert (identity_of(first), identity_of(second)) == (
        Identity("Zoë O'Neil", "1"),
        Identity("", "Window"),
    )
    assert first.read_bytes()[8:88].split() == [b"X", b"X", b"X", b"Zoe_O'Neil", b"Bed_1"]
    assert not any("Zoë" in mark.text for mark in open_file(first).marks)
    assert run("alarms")[1].splitlines()[1].startswith("1,Zoë O'Neil,")
    assert run("alarms", "--out", first)[0] == 1 and identity_of(first)
    assert "Bed 1 · Zoë O'Neil" in run("lookback")[1]
    assert run("lookback", "1", "--out", tmp_path / "studies")[0] == 0
    assert len(list(tmp_path.glob("studies/Bed-1-*/beats.csv"))) == 1
    assert "No stay goes by '9'" in run("lookback", "9", "--delete")[2]


def test_a_name_that_the_user_did_not_give_is_never_stored(run, tmp_path):
    run("record", "demo:clean", tmp_path / "a.bdf", "--seconds", 2, "--speed", 50, "--name", "Ada")
    assert identity_of(tmp_path / "a.bdf") == Identity("Ada")
    run(tmp_path / "a.bdf", "--headless", "--speed", 50, "--record", tmp_path / "b.bdf")
    assert b"Ada" not in (tmp_path / "b.bdf").read_bytes()


def test_no_look_back_keeps_no_signal(run):
    assert run("demo:clean", *SMALL, "--seconds", 0.3, "--no-look-back")[0] == 0
    assert "Nothing is kept" in run("lookback")[1]


def test_patients_come_and_go_and_are_recorded_while_the_others_run(tmp_path):
    devices = [rig.Device() for _ in range(3)]
    first, second, late = map(rig.session_of, devices)
    with Ward(load_settings()) as ward:
        ward.add(first)
        ward.add(second)
        ward.record_every_bed(tmp_path)
        rig.feed(first, devices[0], rig.ecg(8))
        ward.remove(second)
        ward.add(late)
        rig.feed(late, devices[2], rig.ecg(3))
        rig.until(first, lambda now: now.recording.duration_s)
        ward.rename(first, Identity("Ada", "1"))
        with pytest.raises(LeadwatchError, match="Bed 1 is given to two"):
            ward.rename(late, Identity("Grace", "1"))
        for _ in range(5):
            rig.feed(first, devices[0], rig.ecg(32))
        assert ward.sessions == (first, late)
    lengths = [open_file(each.recording.last.path).count_samples() for each in (first, late)]
    assert lengths == [168 * rig.FS_HZ, 3 * rig.FS_HZ]
    assert identity_of(first.recording.last.path) == Identity("Ada", "1")


def test_serving_prints_one_address_and_needs_no_window(run):
    status, said, complained = run("demo:clean", *SMALL, "--seconds", 0.3, "--serve", 0)
    assert (status, complained) == (0, "")
    assert said.count("http://127.0.0.1:") == said.count("/?token=") == 1


def test_a_port_in_use_is_said_and_monitoring_goes_on(run):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        status, said, complained = run("demo:clean", *SMALL, "--seconds", 0.5, "--serve", port)
    assert status == 1 and f"Port {port} is in use" in complained and "Best lead" in said


def test_a_certificate_that_cannot_be_used_never_falls_back_to_plain_http(run, tmp_path):
    words = "--seconds", 0.1, "--serve", 0, "--tls-cert", tmp_path / "absent.pem"
    status, said, complained = run("demo:clean", *SMALL, *words)
    assert status == 1 and "absent.pem" in complained and "token" not in said


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["--serve", "http://x"], "[HOST:]PORT"),
        (["--serve", "70000"], "up to 65535"),
        (["--tls-cert", "a.pem"], "needs --serve"),
        (["demo", "demo", "--name", "Ada"], "1 for 2 sources"),
    ],
)
def test_wrong_usage_is_refused_before_anything_starts(run, words, said):
    status, _, complained = run(*words, "--headless")
    assert status == 2 and said in complained
