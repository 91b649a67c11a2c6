"""The samples of one ordinary header: a whole record, or one segment of a long one."""

from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from leadwatch.drivers.formats.binary import padded
from leadwatch.drivers.formats.limits import BLOCK_VALUES
from leadwatch.drivers.formats.wfdb.header import DEFAULT_GAIN, Header
from leadwatch.drivers.formats.wfdb.locate import beside
from leadwatch.drivers.formats.wfdb.packing import Integers
from leadwatch.drivers.formats.wfdb.signal_file import SignalFile, open_signal_file
from leadwatch.dsp.arrays import FloatArray


class Segment:
    def __init__(self, header: Header, warn: Callable[[str], None]) -> None:
        self.header = header
        self.absent: list[str] = []
        self.files: dict[int, SignalFile] = {}  # by column
        self._starts: dict[int, int] = {}
        self._warn = warn
        by_file = defaultdict(list)
        for column, signal in enumerate(header.signals):
            if signal.format and signal.file_name != "~":
                by_file[signal.file_name].append(column)
        for name, columns in by_file.items():
            path = beside(header.path, name)
            if path is None and len(by_file) == 1:
                # People rename a record's files without editing its header.
                path = beside(header.path, f"{header.path.stem}.{name.rpartition('.')[2]}")
            if path is None:
                self.absent.append(name)
                continue
            file = open_signal_file(path, [header.signals[column] for column in columns])
            self.files.update(dict.fromkeys(columns, file))
            self._starts.update(zip(columns, file.starts, strict=True))

    def read(self, columns: Sequence[int], first: int, stop: int) -> FloatArray:
        """Samples of signals that have the same number of them a frame."""
        groups: dict[tuple[SignalFile, int], list[int]] = defaultdict(list)
        for at, column in enumerate(columns):
            if column in self.files:
                groups[self.files[column], self.header.signals[column].skew].append(at)
        if [len(places) for places in groups.values()] == [len(columns)]:
            return self._read_together(columns, first, stop)
        block = np.full((stop - first, len(columns)), np.nan)
        for places in groups.values():
            block[:, places] = self._read_together([columns[at] for at in places], first, stop)
        return block

    def _read_together(self, columns: Sequence[int], first: int, stop: int) -> FloatArray:
        file = self.files[columns[0]]
        signals = [self.header.signals[column] for column in columns]
        per_frame, skew = signals[0].per_frame, signals[0].skew
        low, high = first // per_frame + skew, min(-(-stop // per_frame) + skew, file.frame_count)
        counts = self._counts(file, columns, per_frame, low, high)
        if len(counts) < (high - low) * per_frame:
            self._warn(f"Part of {file.path.name} cannot be decoded, and is left as a gap.")
        counts = counts[first % per_frame :][: stop - first]
        block = counts.astype(np.float64)
        if any(signal.baseline for signal in signals):
            block -= _per_column([signal.baseline for signal in signals])
        block /= _per_column([signal.gain or DEFAULT_GAIN for signal in signals])
        if counts.size and counts.min() == file.missing_value:
            block[counts == file.missing_value] = np.nan
        return padded(block, stop - first)

    def _counts(
        self, file: SignalFile, columns: Sequence[int], per_frame: int, low: int, high: int
    ) -> Integers:
        places = [self._starts[column] + at for at in range(per_frame) for column in columns]
        # The ECG may be a small part of each frame, so wide files are read a little at a time.
        stride = max(4 * BLOCK_VALUES // file.width, 1)
        pieces = []
        for first in range(low, high, stride):
            frames = file.frames(first, min(first + stride, high))
            pieces.append(frames if places == list(range(file.width)) else frames.take(places, 1))
            if len(frames) < stride:
                break
        if not pieces:
            return np.empty((0, len(columns)), np.int16)
        return (pieces[0] if len(pieces) == 1 else np.vstack(pieces)).reshape(-1, len(columns))


def _per_column(values: list[float]) -> float | FloatArray:
    """numpy applies one number several times faster than a short row of them."""
    return values[0] if len(set(values)) == 1 else np.array(values)
