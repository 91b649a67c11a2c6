"""Makes recordings, runs the command on them, and reads back what it wrote."""

import csv
import json
import subprocess
import sys
import time

import numpy as np
import pytest

from leadwatch.drivers.formats.wfdb.writer import RecordWriter
from leadwatch.drivers.simulator import open_demo
from leadwatch.drivers.stream import Overrides
from leadwatch.monitor.cli.main import main

FS_HZ = 250.0


def simulated(scenario="clean", seconds=20, leads=("II", "V2")):
    demo = open_demo(scenario, Overrides(fs_hz=FS_HZ, leads=leads), seconds)
    return np.vstack(list(demo.blocks()))


def write_record(header, samples=None, leads=("II", "V2"), times=1):
    header.parent.mkdir(parents=True, exist_ok=True)
    with RecordWriter(header, FS_HZ, leads) as writer:
        for _ in range(times):
            writer.write(simulated() if samples is None else samples)
    return header


def write_months(header):
    """Sixty days of one hour's segment, which no analysis finishes before a test has stopped it."""
    hour = write_record(header.with_stem("hour"), simulated(seconds=60), times=60)
    count, hours = round(3600 * FS_HZ), 60 * 24
    heading = f"{header.stem}/{hours} 2 {FS_HZ:g} {count * hours}\n"
    header.write_text(heading + f"{hour.stem} {count}\n" * hours)
    return header


def leadwatch(*words):
    """Run the command in this process, and give its exit status."""
    with pytest.raises(SystemExit) as ended:
        main([str(word) for word in words])
    return ended.value.code


def start_leadwatch(*words):
    command = [sys.executable, "-m", "leadwatch", *map(str, words)]
    return subprocess.Popen(command, text=True, stdout=subprocess.PIPE, stderr=subprocess.PIPE)


def wait_for(condition, timeout_s=300):
    deadline = time.monotonic() + timeout_s
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.005)
    return found


def is_being_written(folder):
    try:
        return any(path.stat().st_size for path in folder.glob(".leadwatch-*/quality.csv"))
    except FileNotFoundError:
        return False


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, strict=True))


def summary(folder, name="summary.json"):
    return json.loads((folder / name).read_text(encoding="utf-8"), parse_constant=pytest.fail)


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {str(path.relative_to(folder)): path.read_bytes() for path in files}
