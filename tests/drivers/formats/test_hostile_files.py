"""What would run code, swell or loop is refused, and says which limit it met."""

import os
import pickle
import struct
import zipfile
import zlib

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from leadwatch.drivers.formats import find_recordings, open_file
from leadwatch.dsp.errors import LeadwatchError
from tests.drivers.formats.lab_builders import ods, xdf_chunk, xlsx
from tests.drivers.formats.signals import ecg_uv, open_bytes, warned

ENTITIES = b'<!DOCTYPE x [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]>'


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return os.mkdir, (str(self.path),)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b'<?xml version="1.0"?>' + ENTITIES + b"<RestingECG>&b;</RestingECG>", "XML entities"),
        (b"XDF:" + xdf_chunk(2, bytes(4) + ENTITIES + b"<info>&b;</info>"), "XML entities"),
        (b"<RestingECG>" + b"<a>" * 200, "100 deep"),
        (b'{"resourceType":' + b"[" * 100_000, "damaged"),
        (b"GDF 2.20" + bytes(500), "GDF file.*save2gdf"),
        (b"\x89PNG\r\n" + bytes(500), "a picture"),
        (b'<?xml version="1.0"?><settings/>', "XML, but not"),
        (pickle.dumps([1, 2]), "pickle"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_it_is_refused_by_its_cause(tmp_path, content, cause):
    with pytest.raises(LeadwatchError, match=cause):
        open_bytes(tmp_path, "a", content)


def test_pickles_in_numpy_files_are_never_loaded(tmp_path):
    trap = np.array([Trap(tmp_path / "sprung")])
    np.save(tmp_path / "a.npy", trap)
    np.savez(tmp_path / "a.npz", trap)
    np.savez(tmp_path / "b.npz", notes=trap, ecg=ecg_uv(), fs=250)
    for name in ("a.npy", "a.npz"):
        with pytest.raises(LeadwatchError, match="pickled"):
            open_file(tmp_path / name)
    assert warned(open_file(tmp_path / "b.npz"), "not loaded")
    assert not (tmp_path / "sprung").exists()


def test_what_would_swell_is_refused(tmp_path):
    for name, member in (("a.npz", "x.npy"), ("a.xlsx", "xl/workbook.xml")):
        with zipfile.ZipFile(tmp_path / name, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(member, bytes(70 * 2**20))
    savemat(tmp_path / "a.mat", {})
    packed = zlib.compress(struct.pack("<2I", 14, 2**31))
    with (tmp_path / "a.mat").open("ab") as file:
        file.write(struct.pack("<2I", 15, len(packed)) + packed)
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("ecg", (10**11,), "f8", chunks=(1000,))
    for path in tmp_path.iterdir():
        with pytest.raises(LeadwatchError, match="swell to more than 200 times"):
            open_file(path)


def test_a_sheet_that_spans_too_many_cells_is_refused(tmp_path):
    stray = xlsx(tmp_path / "a.xlsx", {"a": [[1, 2]]}, stray="XFD1048576")
    for path in (stray, ods(tmp_path / "a.ods", [[1, 2]], repeats=10**9)):
        with pytest.raises(LeadwatchError, match="cells, and the limit"):
            open_file(path)


def test_a_loop_of_links_in_a_folder_is_skipped(tmp_path):
    np.save(tmp_path / "a.npy", ecg_uv())
    try:
        (tmp_path / "again").symlink_to(tmp_path)
    except OSError:
        pytest.skip("links cannot be made here")
    for name in ("self.csv", "self.hea", "self.hed", "unisens.xml"):
        (tmp_path / name).symlink_to(name)
    assert find_recordings(tmp_path) == [tmp_path / "a.npy"]
