"""How fast files are read, and in how much memory.

    python -m benchmarks.reading

Times are CPU time, the least of three runs, and include opening the file. The exit status is 1 if
a text layout reads at less than a million rows a second.
"""

import tempfile
import tracemalloc
from collections.abc import Callable, Iterator
from pathlib import Path

import edfio
import numpy as np

from benchmarks.timing import least_cpu_s
from leadwatch.drivers.formats import open_file
from leadwatch.drivers.stream import Overrides
from leadwatch.dsp.leads import TWELVE

ROWS = 500_000
BAR_ROWS_PER_S = 1e6
FS_HZ = 500
UV = np.random.default_rng(0).integers(-2000, 2000, (1000, 12))
MV = [[f"{uv / 1000:.3f}" for uv in row] for row in UV]
BRAINFLOW = ["\t".join(f"{uv:f}" for uv in [*row[:8] * 0.97, *[0] * 13]) for row in UV]


def clock(row: int) -> str:
    minutes, milliseconds = divmod(2 * row, 60_000)
    return f"{minutes // 60:02}:{minutes % 60:02}:{milliseconds / 1000:06.3f}"


LAYOUTS: dict[str, tuple[str, Callable[[int], str]]] = {
    "one column": ("ECG", lambda n: MV[n % 1000][0]),
    "time and one lead": ("time,ECG", lambda n: f"{n / FS_HZ},{MV[n % 1000][0]}"),
    "Polar Sensor Logger": (
        "Phone timestamp;sensor timestamp [ns];timestamp [ms];ecg [uV]",
        lambda n: f"2024-04-25T{clock(n)};{6 * 10**17 + 2_000_000 * n};{2.0 * n};{UV[n % 1000, 0]}",
    ),
    "counter and 8 leads": ("%OpenBCI", lambda n: f"{n % 256}, {', '.join(MV[n % 1000][:8])}"),
    "BrainFlow, 24 columns": (
        "",
        lambda n: f"{n % 256}.000000\t{BRAINFLOW[n % 1000]}\t{1.7e9 + n / FS_HZ:f}\t0.000000",
    ),
    "time and 12 leads": (
        f"time,{','.join(TWELVE)}",
        lambda n: f"{n / FS_HZ},{','.join(MV[n % 1000])}",
    ),
}


def read_all(path: Path) -> int:
    return sum(map(len, open_file(path, Overrides(fs_hz=FS_HZ)).blocks()))


def peak_mib(path: Path) -> float:
    tracemalloc.start()
    read_all(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def binary_files(folder: Path) -> Iterator[tuple[str, Path]]:
    counts = np.tile(UV, (ROWS // len(UV), 1)).astype("<i2")
    for format in (16, 212):
        lines = [f"r 12 {FS_HZ} {ROWS}", *(f"r.dat {format} 1000 12 0 0 0 0 {x}" for x in TWELVE)]
        (folder / "r.hea").write_text("\n".join(lines))
        counts.tofile(folder / "r.dat")
        yield f"WFDB {format}, 12 leads", folder / "r.hea"
    signals = [
        edfio.EdfSignal(lead / 1000, FS_HZ, label=name, physical_dimension="mV")
        for name, lead in zip(TWELVE, counts.T, strict=True)
    ]
    edfio.Edf(signals, annotations=[]).write(folder / "r.edf")
    yield "EDF+, 12 leads", folder / "r.edf"


def report(name: str, path: Path) -> float:
    assert read_all(path) == ROWS
    rows_per_s = ROWS / least_cpu_s(lambda: read_all(path))
    first_s = least_cpu_s(lambda: next(open_file(path, Overrides(fs_hz=FS_HZ)).blocks()))
    print(f"{name:<22}{rows_per_s / 1e6:>12.2f}{1000 * first_s:>18.0f}{peak_mib(path):>12.1f}")
    return rows_per_s


def main() -> int:
    print(f"{'':<22}{'M rows/s':>12}{'first block, ms':>18}{'peak MiB':>12}")
    paces = []
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "table.csv")
        for name, (heading, row) in LAYOUTS.items():
            with path.open("w") as file:
                file.write(f"{heading}\n")
                file.writelines(f"{row(n)}\n" for n in range(ROWS))
            paces.append(report(name, path))
        for name, path in binary_files(Path(scratch)):
            report(name, path)
    return int(min(paces) < BAR_ROWS_PER_S)


if __name__ == "__main__":
    raise SystemExit(main())
