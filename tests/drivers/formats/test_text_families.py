"""Each device's and app's layout, written out here as its maker describes it."""

import json
from datetime import UTC, datetime

import numpy as np
import pytest

from tests.drivers.formats.signals import clock, ecg_uv, gaps, open_text, samples, warned

UV, OTHER_UV = ecg_uv(), ecg_uv(seed=1)
ROWS = list(enumerate(UV))
UNIX_S = 1_700_000_000


def assert_reads(reader, format, fs_hz, leads, expected, unit="mV"):
    info = reader.info
    assert (info.format, info.leads, info.unit) == (format, leads, unit)
    assert info.fs_hz == pytest.approx(fs_hz, rel=2e-4)
    np.testing.assert_allclose(samples(reader), np.column_stack(expected), atol=1e-9)


@pytest.mark.parametrize("separator", [";", " "])
def test_polar_sensor_logger(tmp_path, separator):
    lines = ["Phone timestamp;sensor timestamp [ns];timestamp [ms];ecg [uV]"] + [
        f"2024-04-25T{clock(n / 130.06, 80_000)};{599616164219024747 + n * 7688759};"
        f"{np.float32(n * 7.688759)};{uv}"
        for n, uv in ROWS
    ]
    reader = open_text(tmp_path, [line.replace(";", separator) for line in lines])
    assert_reads(reader, "Polar Sensor Logger", 130.06, ("ECG",), [UV / 1000])
    assert reader.info.start == datetime(2024, 4, 25, 22, 13, 20)


def test_a_polar_log_whose_heart_rate_is_only_on_some_rows(tmp_path):
    lines = [
        f"{UNIX_S * 10**9 + n * 7692308},{uv / 1000}" + (",75,800" if n % 104 == 0 else "")
        for n, uv in ROWS
    ]
    reader = open_text(tmp_path, ["time,ecg,hr,rr,marker", *lines], unit="mV")
    assert_reads(reader, "text table", 130, ("ECG",), [UV / 1000])
    assert reader.info.start == datetime.fromtimestamp(UNIX_S, UTC)
    assert not reader.warnings


def test_polar_packets_that_share_one_stamp(tmp_path):
    lines = [f"{599616164219024747 + n // 73 * 73 * 7692308},{uv}" for n, uv in ROWS]
    reader = open_text(tmp_path, ["timestamp,ecg_uV", *lines])
    assert_reads(reader, "text table", 130, ("ECG",), [UV / 1000])


APPLE = {
    "English": ("Sample Rate,512.5 hertz", "Lead,Lead I", "Unit,µV", "{}", "."),
    "German": ('Messrate,"512,5\u00a0Hertz"', "Ableitung,Ableitung I", "Einheit,µV", "{}", ","),
    "French": ("Fréquence d’échantillonnage,512,5 hertz", "Dérivation,DI", "Unité,µV", '"{}"', ","),
    "Russian": ("Частота замеров,512,5 герц", "Отведение,I", "Единица,мкВ", "{}", ","),
    "Japanese": ("サンプルレート,512.5ヘルツ", "リード,リードI", "単位,µV", "{}", "."),
    "Chinese": ("采样率,512.5赫兹", "导联,导联I", "单位,µV", "{}", "."),
}


@pytest.mark.parametrize("language", APPLE)
def test_apple_watch_in_any_language_and_without_the_wearers_name(tmp_path, language):
    rate, lead, unit, cell, decimal = APPLE[language]
    values = np.round(UV + OTHER_UV / 1000, 3)
    heading = ["Nom,Zed Quux", 'Born,"Jan 2, 1961"', "Date,2021-12-17 12:58:58 +0100"]
    heading += ['Device,"Watch5,1"', rate, "", "", lead, unit, ""]
    body = [cell.format(f"{value:.8g}".replace(".", decimal)) for value in values]
    reader = open_text(tmp_path, heading + body)
    assert_reads(reader, "Apple Watch", 512.5, ("I",), [values / 1000])
    assert reader.info.start.isoformat() == "2021-12-17T12:58:58+01:00"
    assert not any(private in f"{reader.info}{reader.warnings}" for private in ("Quux", "1961"))


def test_movesense_states_its_rate_in_a_banner(tmp_path):
    lines = [f"{' ' * 80}ECG{' ' * 77}25.01.2516.42.59125 ", "Timestamp,Sample"]
    reader = open_text(tmp_path, lines + [f"{UNIX_S + n / 124.6},{uv}" for n, uv in ROWS])
    assert_reads(reader, "Movesense", 125, ("ECG",), [UV], "counts")


@pytest.mark.parametrize("indent", [None, 2])
def test_movesense_json_with_a_lost_packet(tmp_path, indent):
    packets = [
        {"ecg": {"Timestamp": 5000 + 125 * n, "Samples": UV[16 * n : 16 * n + 16].tolist()}}
        for n in range(150)
        if n != 70
    ]
    reader = open_text(tmp_path, json.dumps({"data": packets}, indent=indent), "ecg.json")
    expected = UV[:2400].astype(float)
    expected[70 * 16 : 71 * 16] = np.nan
    assert_reads(reader, "Movesense JSON", 128, ("ECG",), [expected], "counts")


@pytest.mark.parametrize("row", ["{},{}", '{},"[{}]"'])
def test_a_packet_a_row_is_one_lead(tmp_path, row):
    lines = [row.format(125 * n, ",".join(map(str, UV[16 * n :][:16]))) for n in range(150)]
    reader = open_text(tmp_path, lines)
    assert_reads(reader, "text table", 128, ("channel 1",), [UV[:2400]], "counts")
    assert warned(reader, "16 samples of one lead")


def cyton_cells(n, exg_count=8, step=1):
    exg = [UV[n], OTHER_UV[n], *[-187500.02] * (exg_count - 2)]
    arrival_s = UNIX_S + (n // 120 + 1) * 0.48 * step + 1e-5 * (n % 120) + 0.01 * np.sin(n // 120)
    return [n * step % 256, *exg, np.sin(n), 0.0, 1.0, 192, *[0] * 9, f"{arrival_s:.6f}", 0]


def test_the_openbci_gui_and_its_counter_of_lost_samples(tmp_path):
    names = ["Sample Index", *(f"EXG Channel {n}" for n in range(8))]
    names += [f"Accel Channel {n}" for n in range(3)] + ["Other"] * 7
    names += [f"Analog Channel {n}" for n in range(3)]
    lines = ["%OpenBCI Raw EXG Data", "%Number of channels = 8", "%Sample Rate = 250 Hz"]
    lines.append(", ".join([*names, "Timestamp", "Marker Channel", "Timestamp (Formatted)"]))
    for n in [*range(1000), *range(1003, 2500)]:
        cells = cyton_cells(n)
        lines.append(", ".join(map(str, [*cells, f"2023-11-14 {clock(float(cells[-2]))}"])))
    expected = np.column_stack([UV, OTHER_UV]) / 1000
    expected[1000:1003] = np.nan
    reader = open_text(tmp_path, lines)
    assert_reads(reader, "OpenBCI", 250, ("EXG Channel 0", "EXG Channel 1"), expected.T)
    assert {"EXG Channel 2", "Accel Channel 0"} <= set(reader.info.skipped)


def test_the_older_openbci_gui_with_no_names(tmp_path):
    lines = ["%OpenBCI Raw EEG Data", "%Number of channels = 4", "%Sample Rate = 200.0 Hz"] + [
        f"{n % 201}, {uv}.00, 0.00, 0.00, 0.00, {np.sin(n):.3f}, 0.000, 0.000, {clock(n / 200)}"
        for n, uv in ROWS
    ]
    assert_reads(open_text(tmp_path, lines), "OpenBCI", 200, ("channel 1",), [UV / 1000])


@pytest.mark.parametrize(("exg_count", "step"), [(8, 1), (16, 2)])
def test_brainflow_has_no_heading(tmp_path, exg_count, step):
    lines = ["\t".join(f"{float(c):f}" for c in cyton_cells(n, exg_count, step)) for n, _ in ROWS]
    leads, expected = ("channel 1", "channel 2"), [UV / 1000, OTHER_UV / 1000]
    assert_reads(open_text(tmp_path, lines), "BrainFlow", 250 / step, leads, expected)


def opensignals_heading(*devices):
    by_address = {f"00:07:8{at}": {"position": at, **each} for at, each in enumerate(devices)}
    return ["# OpenSignals Text File Format", f"# {json.dumps(by_address)}", "# EndOfHeader"]


PLUX = {
    "device": "biosignalsplux",
    "sampling rate": 700,
    "column": ["nSeq", "DI", "CH1", "CH2"],
    "label": ["CH1", "CH2"],
    "sensor": ["EDA", "ECG"],
    "resolution": [16, 16],
}


def test_opensignals_picks_the_ecg_of_two_devices_and_scales_it(tmp_path):
    body = [f"{n}\t0\t{OTHER_UV[n]}\t{32768 + uv}\t" * 2 for n, uv in ROWS]
    reader = open_text(tmp_path, opensignals_heading(PLUX, PLUX | {"sensor": ["XYZ"] * 2}) + body)
    assert_reads(reader, "OpenSignals", 700, ("CH2",), [UV / 65536 * 3000 / 1019])


def test_a_bitalino_loses_samples_by_its_four_bit_counter(tmp_path):
    device = PLUX | {"device": "bitalino_rev", "sensor": ["RAW", "ECGBIT"]}
    device["resolution"] = [4, 1, 10, 10]
    body = [f"{n % 16}\t0\t{n % 7}\t{512 + uv // 4}\t" for n, uv in ROWS if not 510 <= n < 515]
    block = samples(open_text(tmp_path, opensignals_heading(device) + body))
    assert gaps(block) == [(510, 5)]
    np.testing.assert_allclose(block[515:, 0], UV[515:] // 4 * 3 / 1024)


def test_opensignals_values_that_are_already_converted(tmp_path):
    body = [f"{n}\t0\t1\t{uv / 1000}" for n, uv in ROWS]
    reader = open_text(tmp_path, opensignals_heading(PLUX | {"convertedValues": 1}) + body)
    assert_reads(reader, "OpenSignals", 700, ("CH2",), [UV / 1000])


@pytest.mark.parametrize("formatted", [False, True])
def test_shimmer_consensys_names_its_leads_by_their_electrodes(tmp_path, formatted):
    names = ["Timestamp_Unix", "ECG_EMG_Status1", "ECG_LA-RA_24BIT", "ECG_LL-RA_24BIT"]
    names += ["ECG_RESP_24BIT"]
    lines = ['"sep=\t"', "".join(f"Shimmer_B64E_{name}_CAL\t" for name in names)]
    lines.append(("yyyy/mm/dd hh:mm:ss.000" if formatted else "ms") + "\tno_units\tmV\tmV\tmV\t")
    for n, uv in ROWS:
        stamp = f"2023/11/14 {clock(n / 512)}" if formatted else f"{(UNIX_S + n / 512) * 1e3:.15E}"
        lines.append(f"{stamp}\t128.0\t{uv / 1000}\t{OTHER_UV[n] / 1000}\t{np.sin(n)}\t")
    reader = open_text(tmp_path, lines)
    assert_reads(reader, "Shimmer", 512, ("I", "II"), [UV / 1000, OTHER_UV / 1000])


def test_shimmer_capture_has_four_heading_rows_and_raw_twins(tmp_path):
    lines = ["Shimmer,Shimmer,Shimmer", "Timestamp,ECG LL-RA,ECG LL-RA", "CAL,RAW,CAL"]
    lines.append("mSecs,No unit,mVolts")
    lines += [f"{n * 1000 / 256},{uv * 3},{uv / 1000}" for n, uv in ROWS]
    assert_reads(open_text(tmp_path, lines), "Shimmer", 256, ("II",), [UV / 1000])


PHYSIONET_TIMES = {
    "'Elapsed time'": ("'hh:mm:ss.mmm'", lambda n: f"'{clock(n / 360)[4:]}'"),
    "'Time and date'": (
        "'hh:mm:ss.mmm dd/mm/yyyy'",
        lambda n: f"'[{clock(n / 360, 86_398)} 01/01/2000]'",
    ),
    "'Elapsed time' ": ("'seconds'", lambda n: f"{n / 360:.3f}"),
    "'sample interval'": ("'0.00277778 sec'", str),
}


@pytest.mark.parametrize("name", PHYSIONET_TIMES)
@pytest.mark.parametrize("separator", [",", "\t"])
def test_physionet_exports_in_every_form_of_time(tmp_path, name, separator):
    unit, stamp = PHYSIONET_TIMES[name]
    lines = [f"{name},'MLII','V5','ABP'", f"{unit},'mV','mV','mmHg'"]
    lines += [f"{stamp(n)},{uv / 1000:.3f},{'-' if n < 9 else uv / 500},{n % 90}" for n, uv in ROWS]
    reader = open_text(tmp_path, [line.replace(",", separator) for line in lines])
    second = np.where(np.arange(len(UV)) < 9, np.nan, UV / 500)
    assert_reads(reader, "PhysioNet CSV", 360, ("MLII", "V5"), [UV / 1000, second])
    assert reader.info.skipped == ("ABP",)


ARDUINO = {
    "bare": "{count}",
    "monitor": "{clock} -> {count}",
    "monitor with flags": "{clock} -> {count},0,{flag}",
    "plotter": "ECG:{count}",
    "plotter with limits": "Min:0,Max:1023,ECG:{count}",
    "spaced": "ECG: {count} BPM: {rate}",
    "sentence": "Sensor value = {count}",
    "millis": "{millis},{count}",
    "millis with colon": "{millis}:{count}",
    "JSON lines": '{{"t": {millis}, "ecg": {count}}}',
    "bytes printed by Python": "b'{count}\\r\\n'",
}


@pytest.mark.parametrize("style", ARDUINO)
def test_arduino_logs_with_boot_chatter(tmp_path, style):
    counts = 400 + UV // 3
    lines = ["ets Jun  8 2016 00:22:57", "rst:0x1 (POWERON_RESET),boot:0x13", "Starting..."]
    for n, count in enumerate(counts):
        fields = {"clock": clock(n // 8 * 0.032, 50_000), "millis": 4 * n, "rate": 70 + n // 200}
        lines.append(ARDUINO[style].format(count=count, flag=n // 900 % 2, **fields))
    is_timed = "{clock}" in ARDUINO[style] or "{millis}" in ARDUINO[style]
    reader = open_text(tmp_path, lines, "log.txt", fs_hz=None if is_timed else 250)
    assert reader.info.fs_hz == 250
    np.testing.assert_array_equal(samples(reader), counts[:, None])


def test_an_arduinos_lead_off_mark_keeps_its_place(tmp_path):
    reader = open_text(tmp_path, ["!" if 300 <= n < 340 else uv for n, uv in ROWS], fs_hz=250)
    assert gaps(samples(reader)) == [(300, 40)]


@pytest.mark.parametrize("separator", [" ", ",", ", ", ";", "\t"])
def test_all_samples_on_one_line(tmp_path, separator):
    reader = open_text(tmp_path, ["ECG [uV]", separator.join(map(str, UV))], fs_hz=250)
    assert_reads(reader, "text table", 250, ("ECG",), [UV / 1000])


def test_another_makers_watch_is_not_taken_to_write_microvolts(tmp_path):
    heading = ["Name,Zed Quux", "Device,Galaxy Watch4", "Sample rate,500.000 Hz", "Lead,Lead I"]
    reader = open_text(tmp_path, heading + [f"{uv / 1000:.3f}" for uv in UV])
    assert (reader.info.fs_hz, reader.info.unit) == (500, "counts")
    assert warned(reader, "--unit") and "Quux" not in f"{reader.info}{reader.warnings}"


def test_a_row_of_lengths_under_the_names_is_no_sample(tmp_path):
    heading = ["4 msec/sample", "sec\tCH1\t", f"\t{len(UV)}\t"]
    body = [f"{at / 250:g}\t{uv}\t" for at, uv in ROWS]
    assert_reads(open_text(tmp_path, heading + body), "text table", 250, ("CH1",), [UV], "counts")


def test_labchart_names_its_channels_above_their_ranges(tmp_path):
    heading = ["Interval=\t0.004 s", "ChannelTitle=\tPulse\tECG", "Range=\t10.000 V\t2.000 mV"]
    heading += ["UnitName=\tV\tmV", "TopValue=\t10\t2", "BottomValue=\t-10\t-2"]
    body = [f"{at / 250:g}\t{OTHER_UV[at]}\t{uv / 1000}" for at, uv in ROWS]
    assert_reads(open_text(tmp_path, heading + body), "text table", 250, ("ECG",), [UV / 1000])
