"""Damages recordings at random, and checks that each is read or refused within the caps.

    python -m benchmarks.fuzz_files FOLDER... [--seconds 60] [--seed 0]

Any recordings will do as seeds; `pytest tests/drivers/formats --basetemp FOLDER` leaves one of
every layout. The caps need a POSIX system. The exit status is 1 if anything was found.
"""

import argparse
import faulthandler
import os
import random
import re
import resource
import shutil
import signal
import tempfile
import time
import traceback
import warnings
from collections import Counter
from itertools import islice
from pathlib import Path

import numpy as np

from leadwatch.drivers.formats import find_recordings, open_file
from leadwatch.drivers.stream import Overrides
from leadwatch.dsp.errors import LeadwatchError

CPU_CAP_S = 2.0
MEMORY_CAP_MIB = 300  # above what the process holds once its kernels are compiled
SEED_BYTES = 60_000  # of a table or of bare samples; a cut would spoil any other file
CUT_SUFFIXES = (".csv", ".txt", ".dat", ".bin", ".edf", ".bdf", ".ecg", "")
MAX_BLOCKS = 20
NUMBERS = b"0 -1 1 2 255 32767 99999999 1e9 1e29 1e308 1e-300 nan inf -0 .  0.0000001".split(b" ")
NUMBERS += [b"9" * 19, b"9" * 5000]
SIGNS = [*(bytes([sign]) for sign in b"\0\xff\n\r\t ,;:.-+\"'()[]{}#%/!~x\x14\x15"), b"->", b"\xc2"]


class TooSlowError(Exception):
    pass


def damage(content: bytes, rng: random.Random) -> bytes:
    for _ in range(rng.choice((1, 1, 2, 4, 16))):
        # Headers decide the most, so they are hit the most.
        at = rng.randrange(min(len(content), rng.choice((64, 400, 1500, 6000, len(content)))) or 1)
        before, after = content[:at], content[at:]
        match rng.randrange(9):
            case 0:
                content = before
            case 1:
                content = before + after[rng.choice((1, 8, 500)) :]
            case 2:
                content = before + rng.randbytes(1) + after[1:]
            case 3:
                content = (
                    before + rng.choice((b"\xff\xff\xff\x7f", b"\xff" * 4, bytes(4))) + after[4:]
                )
            case 4:
                content = before + rng.choice(SIGNS) * rng.choice((1, 1, 300, 100_000)) + after
            case 5:
                content = before + after[: rng.choice((2, 10, 200))] * rng.choice((2, 3000)) + after
            case 6:
                content = content.replace(rng.choice(SIGNS), rng.choice(SIGNS))
            case 7:
                content = before + re.sub(rb"[\d.]+", rng.choice(NUMBERS), after, count=1)
            case _:  # in place, so that fields of fixed width stay where they are
                if found := re.search(rb"[\d.-]+ *", after):
                    number = rng.choice(NUMBERS).ljust(len(found[0]))[: len(found[0])]
                    content = before + after[: found.start()] + number + after[found.end() :]
    return content


def read(path: Path, overrides: Overrides) -> str:
    """How it ended. Anything raised is a finding."""
    try:
        reader = open_file(path, overrides)
        count = reader.count_samples()
        for first in (0, count // 2):
            blocks = list(islice(reader.blocks(first), MAX_BLOCKS))
            for block in blocks:
                assert block.shape[1:] == (len(reader.info.leads),) and len(block)
                assert block.dtype == np.float64 and block.flags.c_contiguous
                assert not np.isinf(block).any()
            assert len(blocks) == MAX_BLOCKS or sum(map(len, blocks)) == count - first
        assert all(np.isfinite(mark.time_s) for mark in (*reader.marks, *reader.reference_beats()))
    except LeadwatchError as error:
        assert len(str(error)) < 2000
        if isinstance(error.__cause__, MemoryError | TooSlowError):  # a library met a cap
            raise error.__cause__ from None
        return "refused"
    return "read"


def files_of(recording: Path) -> dict[str, bytes]:
    paths = [recording]
    if recording.suffix == ".hea":
        names = [
            line.split()[0] for line in recording.read_bytes().splitlines()[1:] if line.split()
        ]
        stems = {recording.stem, *(name.decode(errors="replace").split(".")[0] for name in names)}
        paths = [
            path for path in recording.parent.iterdir() if path.stem in stems and path.is_file()
        ]
    described_by = (recording.with_suffix(".hed"), recording.with_name("unisens.xml"))
    paths += [path for path in described_by if path.is_file()]
    return {
        path.name: path.read_bytes()[: SEED_BYTES if path.suffix in CUT_SUFFIXES else None]
        for path in sorted(paths)
    }


def cap_resources(scratch: Path, seeds: list[Path]) -> None:
    (scratch / "warm.csv").write_text("".join(f"{n / 250},{n % 7}\n" for n in range(500)))
    read(scratch / "warm.csv", Overrides())
    for seed in seeds:  # libraries are mapped, and kernels compiled, before the caps are set
        read(seed, Overrides())

    statm = Path("/proc/self/statm")
    if statm.exists():
        held = int(statm.read_text().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (held + MEMORY_CAP_MIB * 2**20,) * 2)

    def too_slow(*_: object) -> None:
        raise TooSlowError(f"more than {CPU_CAP_S} s")

    signal.signal(signal.SIGPROF, too_slow)
    warnings.simplefilter("error")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--seconds", type=float, default=60, help="of CPU time")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    scratch = Path(tempfile.mkdtemp(prefix="leadwatch-fuzz-"))
    # An index out of bounds in a kernel must raise, so they are compiled afresh with checks.
    os.environ.update(NUMBA_BOUNDSCHECK="1", NUMBA_CACHE_DIR=str(scratch / "kernels"))
    by_suffix: dict[str, list[Path]] = {}
    for folder in options.folders:
        for path in find_recordings(folder):
            by_suffix.setdefault(path.suffix, []).append(path)
    groups = [*by_suffix.values(), *[sum(by_suffix.values(), [])] * 3]  # noqa: RUF017
    cap_resources(scratch, [path for paths in by_suffix.values() for path in paths])
    faulthandler.enable()
    print(f"If a library crashes, the case is left in {scratch / 'case'}", flush=True)

    rng, outcomes, seen = random.Random(options.seed), Counter[str](), set()
    end_s, case = time.process_time() + options.seconds, scratch / "case"
    while time.process_time() < end_s:
        recording = rng.choice(rng.choice(groups))
        files = files_of(recording)
        victim = rng.choice((recording.name, rng.choice(list(files))))
        files[victim] = damage(files[victim], rng)
        case.mkdir()
        for name, content in files.items():
            (case / name).write_bytes(content)
        overrides = Overrides(fs_hz=rng.choice((None, 250)), leads=rng.choice((None, None, ("1",))))
        signal.setitimer(signal.ITIMER_PROF, CPU_CAP_S)
        try:
            outcomes[read(case / recording.name, overrides)] += 1
        except Exception as error:
            outcomes["findings"] += 1
            frames = [
                each for each in traceback.extract_tb(error.__traceback__) if "drivers" in each[0]
            ]
            place = f"{frames[-1].filename}:{frames[-1].lineno}" if frames else "an invariant"
            if place not in seen:
                seen.add(place)
                kept = shutil.copytree(case, scratch / f"finding{len(seen)}")
                print(f"{kept / recording.name} {overrides}\n  {place}: {error!r:.200}", flush=True)
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
        shutil.rmtree(case)
    print(", ".join(f"{outcomes[each]} {each}" for each in ("read", "refused", "findings")))
    if not seen:
        shutil.rmtree(scratch)
    return int(bool(seen))


if __name__ == "__main__":
    raise SystemExit(main())
