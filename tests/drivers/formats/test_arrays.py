"""MATLAB, NumPy and HDF5, which all hold named arrays."""

from datetime import datetime

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from leadwatch.drivers.formats import open_file
from leadwatch.drivers.stream import Mark, Overrides
from leadwatch.dsp.errors import LeadwatchError
from tests.drivers.formats.lab_builders import matlab_73
from tests.drivers.formats.signals import ecg_uv, gaps, open_bytes, samples, warned

ECG, OTHER = ecg_uv().astype(float), ecg_uv(seed=3).astype(float)
TIME_S = np.arange(2500) / 250
BREATHING = 900 * np.sin(TIME_S) + np.random.default_rng(0).normal(0, 5, 2500)


def cells(value):
    if isinstance(value, dict):
        return {name: cells(each) for name, each in value.items()}
    return np.array(value, object) if isinstance(value, list) else value


def plain_hdf5(path, variables):
    def put(group, items):
        for name, value in items.items():
            if isinstance(value, dict):
                put(group.create_group(name), value)
            elif np.size(value) < 100:
                group.attrs[name] = value
            else:
                group.create_dataset(name, data=value, compression="gzip")

    with h5py.File(path, "w") as file:
        put(file, variables)


WRITERS = {
    "v5.mat": lambda path, variables: savemat(path, cells(variables)),
    "v7.mat": lambda path, variables: savemat(path, cells(variables), do_compression=True),
    "v73.mat": matlab_73,
    "a.h5": plain_hdf5,
    "v4.mat": lambda path, variables: savemat(path, variables, format="4"),
    "a.npz": lambda path, variables: np.savez_compressed(path, **variables),
}
NESTING = list(WRITERS)[:4]


def opened(folder, name, variables, **overrides):
    WRITERS[name](folder / name, variables)
    return open_file(folder / name, Overrides(**overrides))


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize(
    "timing", [{"Fs": 250.0}, {"t": TIME_S}, {"time_ms": 1000 * TIME_S}, {"dt": 0.004}], ids=list
)
def test_the_rate_is_stated_or_follows_from_times(tmp_path, name, timing):
    reader = opened(tmp_path, name, {"x": ECG, "r_peaks": np.arange(100, 2500, 20.0), **timing})
    assert reader.info.fs_hz == 250
    np.testing.assert_array_equal(samples(reader, 7), ECG[7:, None])


@pytest.mark.parametrize("name", NESTING)
@pytest.mark.parametrize("turn", [np.asarray, np.transpose])
def test_a_matrix_either_way_round_with_labels_in_a_structure(tmp_path, name, turn):
    structure = {
        "data": turn([BREATHING, ECG, OTHER]),
        "labels": ["Resp", "Lead II", "V5"],
        "hdr": {"sampling_rate": 250.0, "units": "uV", "name": "Quux"},
    }
    reader = opened(tmp_path, name, {"recording": structure})
    assert (reader.info.leads, reader.info.skipped, reader.warnings) == (
        ("II", "V5"),
        ("Resp",),
        [],
    )
    np.testing.assert_allclose(samples(reader), np.column_stack([ECG, OTHER]) / 1000)


def test_eeglab_names_its_channels_in_a_list_of_structures(tmp_path):
    places = np.array([("Cz",), ("EKG",)], [("labels", object)])
    eeg = {"data": np.array([OTHER, ECG]), "srate": 250, "chanlocs": places, "times": 1000 * TIME_S}
    savemat(tmp_path / "a.set", {"EEG": eeg}, appendmat=False)
    np.testing.assert_array_equal(samples(open_file(tmp_path / "a.set")), ECG[:, None])


def test_the_ecg_is_told_from_other_signals_by_its_name_or_its_shape(tmp_path):
    assert opened(tmp_path, "a.npz", {"b": OTHER, "ecg_uV": ECG, "fs": 250}).info.leads == ("ECG",)
    reader = opened(tmp_path, "a.npz", {"a": BREATHING, "b": ECG, "fs": 250})
    assert (reader.info.leads, warned(reader, "only in b")) == (("b",), True)


def test_signals_of_different_lengths_are_listed_for_a_choice(tmp_path):
    variables = {"rest": ECG, "walk": OTHER[:2000], "fs": 250}
    with pytest.raises(LeadwatchError, match=r"recording2 \(2000 samples of walk\)"):
        opened(tmp_path, "v5.mat", variables)
    for choice in ("recording2", "walk"):
        assert opened(tmp_path, "v5.mat", variables, leads=(choice,)).count_samples() == 2000


def test_a_missing_rate_is_asked_for(tmp_path):
    with pytest.raises(LeadwatchError, match=r"--fs.*v5\.hea"):
        opened(tmp_path, "v5.mat", {"val": ECG})
    assert (
        opened(tmp_path, "v5.mat", {"val": ECG, "n": np.arange(2500)}, fs_hz=360).info.fs_hz == 360
    )


def test_a_rate_under_a_longer_name_counts_only_if_it_is_the_only_one(tmp_path):
    assert opened(tmp_path, "v5.mat", {"x": ECG, "fs_chest": 250}).info.fs_hz == 250
    with pytest.raises(LeadwatchError, match="--fs"):
        opened(tmp_path, "v5.mat", {"x": ECG, "fs_chest": 250, "fs_wrist": 64})


def test_a_jump_of_the_times_is_a_gap(tmp_path):
    kept = np.r_[:1000, 1250:2500]
    reader = opened(tmp_path, "v73.mat", {"t": TIME_S[kept], "y": ECG[kept]})
    assert gaps(samples(reader)) == [(1000, 250)]


def test_a_cut_matlab_file_gives_the_variables_before_the_cut(tmp_path):
    savemat(tmp_path / "a.mat", {"fs": 250, "ecg": ECG, "resp": BREATHING})
    reader = open_bytes(tmp_path, "a.mat", (tmp_path / "a.mat").read_bytes()[:-100])
    assert (reader.count_samples(), warned(reader, "cut short")) == (2500, True)


def test_labchart_blocks_are_one_recording_with_comments(tmp_path):
    variables = {
        "data": np.concatenate([BREATHING[:1000], ECG[:1000], BREATHING[1000:], ECG[1000:]])
        .round()
        .astype("i2"),
        "datastart": [[1.0, 2001], [-1, -1], [1001, 3501]],
        "dataend": [[1000.0, 3500], [-1, -1], [2000, 5000]],
        "samplerate": [[250.0, 250], [0, 0], [250, 250]],
        "titles": ["Channel 1", "Channel 2", "Channel 3"],
        "unittext": ["V"],
        "unittextmap": [[1.0, 1], [-1, -1], [1, 1]],
        "scaleunits": np.full((3, 2), 1e-6),
        "scaleoffset": np.full((3, 2), 100.0),
        "blocktimes": [739375.5, 739375.5 + 10 / 86400],
        "tickrate": [[250.0], [250]],
        "com": [[-1.0, 2, 500, 1, 1]],
        "comtext": ["Stands up"],
    }
    reader = opened(tmp_path, "v4.mat", variables)
    block = samples(reader)
    assert (reader.info.leads, reader.info.start) == (("Channel 3",), datetime(2024, 5, 3, 12))
    assert gaps(block) == [(1000, 1500)]
    np.testing.assert_allclose(block[np.isfinite(block)], (ECG + 100) / 1000, atol=1e-9)
    assert reader.marks == (Mark(pytest.approx(12, abs=1e-3), "Stands up"),)


NPY = {
    "vector": ECG.astype(">i2"),
    "times first": np.column_stack([TIME_S, ECG]).astype("f4"),
    "by rows": np.array([TIME_S, ECG]),
    "fortran": np.asfortranarray(np.column_stack([ECG, TIME_S])),
    "fields": np.rec.fromarrays([TIME_S, ECG], names="time,ecg"),
}


@pytest.mark.parametrize("layout", NPY)
def test_npy_in_each_layout(tmp_path, layout):
    np.save(tmp_path / "a.npy", NPY[layout])
    reader = open_file(tmp_path / "a.npy", Overrides(fs_hz=250 if layout == "vector" else None))
    assert reader.info.fs_hz == 250
    np.testing.assert_array_equal(samples(reader), ECG[:, None])


def test_one_of_a_stack_of_recordings_is_chosen(tmp_path):
    np.save(
        tmp_path / "a.npy",
        np.array([[OTHER, OTHER], [ECG, OTHER], [OTHER, OTHER]]).transpose(0, 2, 1),
    )
    with pytest.raises(LeadwatchError, match="3 recordings"):
        open_file(tmp_path / "a.npy", Overrides(fs_hz=250))
    reader = open_file(tmp_path / "a.npy", Overrides(fs_hz=250, leads=("recording2", "1")))
    np.testing.assert_array_equal(samples(reader), ECG[:, None])


def test_a_cut_npy_gives_its_whole_rows(tmp_path):
    np.save(tmp_path / "a.npy", NPY["times first"])
    reader = open_bytes(tmp_path, "a.npy", (tmp_path / "a.npy").read_bytes()[:-4001])
    assert (len(samples(reader)), warned(reader, "cut short")) == (1999, True)


def test_opensignals_hdf5_scales_its_ecg_sensor(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        device = file.create_group("98:D3")
        device.attrs.update(
            {"sampling rate": 250, "device": "bitalino_rev", "resolution": [4, 1, 6, 10]}
        )
        for number, sensor in ((1, "EDA"), (2, "ECGBIT")):
            channel = device.create_dataset(f"raw/channel_{number}", data=(512 + ECG // 3)[:, None])
            channel.attrs.update(label=f"A{number}", sensor=sensor)
    reader = open_file(tmp_path / "a.h5")
    assert (reader.info.leads, reader.info.skipped) == (("A2",), ("A1",))
    np.testing.assert_allclose(samples(reader)[:, 0], ECG // 3 * 3 / 1024, atol=1e-9)


def test_hdf5_links_lead_neither_round_in_a_loop_nor_to_other_files(tmp_path):
    plain_hdf5(tmp_path / "other.h5", {"ecg": OTHER})
    plain_hdf5(tmp_path / "a.h5", {"own": {"x": ECG, "fs": 250}})
    with h5py.File(tmp_path / "a.h5", "a") as file:
        file["own/again"] = file["own"]
        file["own/ecg"] = h5py.ExternalLink(str(tmp_path / "other.h5"), "ecg")
    np.testing.assert_array_equal(samples(open_file(tmp_path / "a.h5")), ECG[:, None])
