"""The real library, with its two boards that need no hardware."""

from threading import Event

import numpy as np
import pytest

from leadwatch.drivers.devices import device_source
from leadwatch.drivers.devices.brainflow import parameters_for
from leadwatch.drivers.stream import Overrides
from leadwatch.dsp.errors import LeadwatchError
from tests.drivers.devices.rig import Collector, gaps, receiving

pytest.importorskip("brainflow")


def saved_by_a_cyton(path, numbers):
    from brainflow.data_filter import DataFilter

    rows = np.zeros((24, len(numbers)))
    rows[0], rows[1], rows[2], rows[22] = numbers % 256, numbers, -numbers, 1.7e9 + numbers / 250
    DataFilter.write_file(rows, str(path), "w")
    return f"brainflow:playback:cyton:{path}"


def test_two_synthetic_boards_stream_side_by_side():
    with (
        receiving("brainflow:synthetic") as one,
        receiving("BrainFlow:SYNTHETIC_BOARD", leads=("CH2", "CH5")) as other,
    ):
        one.wait_for_seconds(1)
        other.wait_for_seconds(1)
    assert (one.info.fs_hz, one.info.unit, one.info.leads) == (250, "mV", ("CH1",))
    assert other.info.leads == ("CH2", "CH5")
    assert 0.005 < np.nanstd(one.samples) < np.nanstd(other.samples[:, 1]) < 1


def test_a_played_file_arrives_in_mv_with_its_losses_and_then_ends(tmp_path):
    numbers = np.r_[0:200, 230:400]
    source = device_source(
        saved_by_a_cyton(tmp_path / "a.csv", numbers), Overrides(leads=("I", "II"))
    )
    sink = Collector()
    source.run(sink, Event())
    assert (gaps(sink.samples), sink.count) == ([(200, 30)], 400)
    assert sink.samples[numbers] == pytest.approx(np.c_[numbers, -numbers] / 1000)


@pytest.mark.parametrize(
    ("text", "words"),
    [(None, "no file"), ("", "empty"), ("1\t2\t3\n", "has 3 numbers.*24"), ("ECG\n", "Line 1")],
)
def test_a_file_that_is_not_the_boards_is_refused(tmp_path, text, words):
    if text is not None:
        (tmp_path / "a.csv").write_text(text)
    with pytest.raises(LeadwatchError, match=words):
        device_source(f"brainflow:playback:cyton:{tmp_path / 'a.csv'}", Overrides())


@pytest.mark.parametrize("spec", ["brainflow", "brainflow:muse-2", "brainflow:playback"])
def test_a_board_that_takes_no_ecg_is_refused_with_those_that_do(spec):
    with pytest.raises(LeadwatchError, match=r"cyton-daisy.*ganglion"):
        device_source(spec, Overrides())


def test_an_address_becomes_the_librarys_parameters():
    assert parameters_for("COM3") == {"serial_port": "COM3"}
    assert parameters_for("AA:BB:CC:DD:EE:01") == {"mac_address": "AA:BB:CC:DD:EE:01"}
    assert parameters_for("127.0.0.1:6677") == {"ip_address": "127.0.0.1", "ip_port": 6677}
    assert parameters_for("serial_number=7,timeout=5") == {"serial_number": "7", "timeout": 5}
    with pytest.raises(LeadwatchError, match="serial_port"):
        parameters_for("port=3")
