"""A WFDB record, with its marks and any reference beats in an annotation file."""

from pathlib import Path

from leadwatch.drivers.formats.export.stretch import Stretch
from leadwatch.drivers.formats.wfdb.annotations import AnnotationWriter, with_duration
from leadwatch.drivers.formats.wfdb.writer import RecordWriter

_MOST_COUNTS = 2**31 - 2


def write(stretch: Stretch, path: Path) -> list[str]:
    info, extent = stretch.info, stretch.extent(".bdf")
    gain = 1 / extent.step
    while gain * max(-extent.low, extent.high) > _MOST_COUNTS:
        gain /= 10
    with RecordWriter(path, info.fs_hz, info.leads, info.unit, gain, info.start) as writer:
        for block in stretch.blocks():
            writer.write(block)
    entries = [(mark, False) for mark in stretch.marks]
    entries += [(beat, True) for beat in stretch.reference_beats]
    if entries:
        with AnnotationWriter(path.with_suffix(".atr"), info.fs_hz) as annotations:
            for mark, is_beat in sorted(entries, key=lambda entry: entry[0].time_s):
                if is_beat:
                    annotations.add(mark.time_s, mark.text)
                else:
                    annotations.add_text(mark.time_s, " ".join(with_duration(mark).split()))
    return []
