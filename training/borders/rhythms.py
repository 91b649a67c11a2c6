"""Whether PR is given when it should be, on MIT-BIH, which the finders were not fitted to."""

import numpy as np
import wfdb

from leadwatch.dsp.strip import STRIP_S
from training.borders.marked import Marked

RHYTHMS = {"(N": "sinus rhythm", "(AFIB": "atrial fibrillation", "(AFL": "atrial flutter"}
STRIPS_A_RHYTHM = 12  # of each record


def strips(data):
    """Each strip that lies within one annotated rhythm, with the record's name and the rhythm."""
    for header in sorted((data / "mitdb").glob("*.hea")):
        name = str(header.with_suffix(""))
        record, notes = wfdb.rdrecord(name), wfdb.rdann(name, "atr")
        length = STRIP_S * record.fs
        changes = [
            (sample, note.strip("\0"))
            for sample, note in zip(notes.sample, notes.aux_note, strict=True)
            if note.startswith("(")
        ]
        stops = [sample for sample, _ in changes[1:]] + [record.sig_len]
        for code, rhythm in RHYTHMS.items():
            starts = [
                start
                for (first, note), stop in zip(changes, stops, strict=True)
                if note == code
                for start in range(first, stop - length, length)
            ]
            for start in starts[:: max(1, len(starts) // STRIPS_A_RHYTHM)][:STRIPS_A_RHYTHM]:
                mv, unmarked = record.p_signal[start : start + length], np.empty(0)
                strip = Marked(mv, unmarked, unmarked, tuple(record.sig_name), record.fs)
                yield header.stem, rhythm, strip
