"""What it costs to read an hour, and a day, of one lead at 250 Hz in each format that holds them.

    python -m benchmarks.long_files [--all]

Each file is read in a new process, after a short one that loads the format's library. Formats that
are held in memory get the hour alone, unless --all is given. The exit status is 1 if a format that
is read in blocks takes 16 MiB more for the day than for the hour. It needs Linux.
"""

import argparse
import multiprocessing
import re
import struct
import tempfile
import time
from pathlib import Path

import h5py
import numpy as np
import soundfile
from pydicom.uid import ExplicitVRLittleEndian
from scipy.io import savemat

from leadwatch.drivers.formats import open_file
from leadwatch.drivers.stream import Overrides
from tests.drivers.formats.cart_builders import dicom
from tests.drivers.formats.lab_builders import matlab_73, xdf_chunk, xdf_stream
from tests.drivers.formats.signals import ecg_uv

FS_HZ = 250
FLAT_MIB = 16


def hdf5(path, counts):
    with h5py.File(path, "w") as file:
        file.create_dataset("ecg", data=counts, chunks=(min(len(counts), 2**16),), compression=1)


def zephyr(path, counts):
    path.with_suffix(".hed").write_text(f"RATE {FS_HZ}\nFILE_TYPE SINTEGER\n")
    counts.tofile(path)


def unisens(path, counts):
    path.with_name("unisens.xml").write_text(
        f'<unisens><signalEntry id="{path.name}" dataType="int16" sampleRate="{FS_HZ}">'
        "<binFileFormat/></signalEntry></unisens>"
    )
    counts.tofile(path)


def viatom(path, counts):
    steps = np.diff(counts // 8, prepend=0).astype("i1")
    path.write_bytes(struct.pack("<BH5B2x", 1, 2024, 5, 3, 0, 0, 0) + steps.tobytes())


def xdf(path, counts):
    """A stamp for each sample, and a chunk for each second."""
    rows = np.zeros(len(counts), "u1,<f8,<f4")
    rows["f0"], rows["f1"], rows["f2"] = 8, np.arange(1, len(counts) + 1) / FS_HZ, counts
    opening = struct.pack("<IBB", 1, 1, FS_HZ)
    chunks = (xdf_chunk(3, opening + each.tobytes()) for each in rows.reshape(-1, FS_HZ))
    path.write_bytes(b"XDF:" + xdf_stream(1, "a", "ECG", FS_HZ, [0], [0.0]) + b"".join(chunks))


IN_BLOCKS = {
    "WAV": ("a.wav", lambda path, counts: soundfile.write(path, counts, FS_HZ)),
    "NumPy .npy": ("a.npy", np.save),
    "HDF5, gzip": ("a.h5", hdf5),
    "MATLAB 7.3": ("a.mat", lambda path, counts: matlab_73(path, {"ecg": counts})),
    "Zephyr": ("a.dat", zephyr),
    "Unisens": ("ecg.bin", unisens),
    "Viatom": ("a.dat", viatom),
}
HELD = {
    "MATLAB 5": ("a.mat", lambda path, counts: savemat(path, {"ecg": counts})),
    "NumPy .npz": ("a.npz", lambda path, counts: np.savez(path, ecg=counts)),
    "DICOM": ("a.dcm", lambda path, x: dicom(path, x[:, None], [2], ExplicitVRLittleEndian)),
    "XDF": ("a.xdf", xdf),
}


def read_all(path):
    return sum(map(len, open_file(path, Overrides(fs_hz=FS_HZ)).blocks()))


def resident_mib(kind):
    return int(re.search(rf"{kind}:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024


def measure(short, long):
    read_all(short)
    Path("/proc/self/clear_refs").write_text("5")  # forget the peak so far
    before_mib, started = resident_mib("VmRSS"), time.process_time()
    count = read_all(long)
    return count, time.process_time() - started, resident_mib("VmHWM") - before_mib


def cost(name, write, hours):
    with tempfile.TemporaryDirectory() as short, tempfile.TemporaryDirectory() as long:
        paths, beats = (Path(short, name), Path(long, name)), ecg_uv(10 * FS_HZ).astype("<i2")
        write(paths[0], beats)
        write(paths[1], np.tile(beats, 360 * hours))
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            count, cpu_s, peak_mib = pool.apply(measure, paths)
        assert count >= 3600 * hours * FS_HZ
        return paths[1].stat().st_size / 2**20, cpu_s, peak_mib


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--all", action="store_true")
    options, is_flat = parser.parse_args(), True
    print(
        f"{'':<12}"
        + "".join(f"{x + ': file MiB':>16}{'CPU s':>8}{'peak MiB':>10}" for x in ("1 h", "24 h"))
    )
    for format, (name, write) in (IN_BLOCKS | HELD).items():
        lengths = (1, 24) if options.all or format in IN_BLOCKS else (1,)
        costs = [cost(name, write, hours) for hours in lengths]
        cells = "".join("{:>16.1f}{:>8.2f}{:>10.1f}".format(*each) for each in costs)
        print(f"{format:<12}{cells}", flush=True)
        is_flat &= format in HELD or costs[1][2] < costs[0][2] + FLAT_MIB
    return int(not is_flat)


if __name__ == "__main__":
    raise SystemExit(main())
