import json

import numpy as np
import pytest

from leadwatch.drivers.formats.wfdb.writer import RecordWriter
from leadwatch.drivers.simulator import open_demo
from leadwatch.dsp.leads import TWELVE
from leadwatch.monitor.cli.main import main


@pytest.fixture
def run(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main(["check", *map(str, arguments)])
        said = capsys.readouterr()
        return stop.value.code or 0, said.out, said.err

    return run


@pytest.fixture
def record(tmp_path):
    def record(scenario, seconds):
        path = tmp_path / f"{scenario}.hea"
        with RecordWriter(path, 500, TWELVE) as writer:
            writer.write(np.vstack(list(open_demo(scenario, seconds=seconds).blocks())))
        return path

    return record


def test_a_clean_file_is_ready(run, record):
    status, out, _ = run(record("clean", 10))
    assert (status, out.splitlines()[0]) == (0, "Ready to record.")


def test_a_fault_is_an_action_and_exit_status_three(run, record):
    status, out, _ = run(record("loose", 10))
    assert (status, out.splitlines()[0]) == (3, "Not ready. Press V3 down firmly, or replace it.")


def test_json_holds_the_whole_check(run, record):
    status, out, _ = run(record("swap", 10), "--json")
    found = json.loads(out)
    assert (status, found["reversal"], found["ready"]) == (3, "LA-RA", False)
    assert found["electrodes"]["V1"] == {"status": "good", "cause": None}


def test_start_chooses_the_stretch_of_a_long_file(run, record):
    path = record("loose", 40)
    status, _, err = run(path)
    assert status == 3 and "--start" in err
    status, out, _ = run(path, "--start", 25, "--json")
    assert (status, json.loads(out)["start_s"], json.loads(out)["end_s"]) == (0, 25, 35)


def test_too_short_a_file_is_no_all_clear(run, record):
    status, out, _ = run(record("clean", 2))
    assert status == 3 and out.startswith("Cannot tell.")


def test_the_iec_convention_renames_electrodes(run, record, tmp_path):
    settings = tmp_path / "settings.toml"
    settings.write_text('[display]\nelectrode_convention = "IEC"\n')
    assert "Press C3 down" in run(record("loose", 10), "--config", settings)[1]


def test_a_live_source_is_followed_until_its_fault_is_fixed(run):
    status, out, err = run("demo:loose", "--seconds", 40, "--speed", 15, "--json")
    assert status == 0 and 24 <= json.loads(out)["end_s"] < 30
    assert "Press V3 down" in err and err.rstrip().endswith("Ready to record.")


def test_a_live_fault_that_stays_is_reported_after_ten_seconds(run):
    status, out, _ = run("demo:swap", "--speed", 15, "--json")
    assert (status, json.loads(out)["end_s"], json.loads(out)["reversal"]) == (3, 10, "LA-RA")


def test_bad_input_gets_a_message(run, record, tmp_path):
    assert run(tmp_path / "absent.hea")[0] == 1
    status, _, err = run(record("clean", 4), "--start", 60)
    assert status == 1 and "earlier --start" in err
    assert run("demo", "--start", 5)[0] == run("demo", "--start", -1)[0] == 2
