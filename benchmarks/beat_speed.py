"""The beat detector's CPU time beside SleepECG's compiled detector, a lead and sample.

    python -m benchmarks.beat_speed

SleepECG gets each lead as a whole array. Ours gets the leads together, and its time includes
building the detector and the Python objects that it returns.
"""

import argparse
import sys
from functools import partial

import numpy as np
import sleepecg
import wfdb

from benchmarks.timing import least_cpu_s
from leadwatch import configs
from training.beats.reference import detect
from training.recordings import add_data_option

_CASES = (
    ("MIT-BIH 101, one lead", "mitdb/101", [0], 1),
    ("MIT-BIH 203, one lead", "mitdb/203", [0], 1),
    ("MIT-BIH 101, two leads", "mitdb/101", [0, 1], 1),
    ("NSTDB 118 at 0 dB, two leads", "nstdb/118e00", [0, 1], 1),
    ("LUDB 1 looped, eight leads", "ludb/1", [0, 1, *range(6, 12)], 60),
)


def _with_sleepecg(leads, fs_hz):
    for lead in leads:
        sleepecg.detect_heartbeats(lead, fs_hz, backend="c")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add_data_option(parser)
    data, is_ahead = parser.parse_args().data, True
    for name, path, columns, loops in _CASES:
        record = wfdb.rdrecord(str(data / path))
        mv = np.ascontiguousarray(np.tile(record.p_signal[:, columns], (loops, 1)))
        ours = partial(detect, mv, record.fs, configs.tables()["beats"])
        theirs = partial(_with_sleepecg, mv.T.copy(), record.fs)
        ours_ns, theirs_ns = (1e9 * least_cpu_s(work) / mv.size for work in (ours, theirs))
        is_ahead &= ours_ns < theirs_ns
        print(
            f"{name:30} {record.fs:g} Hz: Leadwatch {ours_ns:5.1f} ns, "
            f"SleepECG {theirs_ns:5.1f} ns, {theirs_ns / ours_ns:.1f} times as fast"
        )
    sys.exit(not is_ahead)


if __name__ == "__main__":
    main()
