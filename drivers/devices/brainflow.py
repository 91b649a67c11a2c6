"""The boards that the BrainFlow library drives: `brainflow:BOARD[:ADDRESS]`."""

import re
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from threading import Event
from typing import Any

import numpy as np

from leadwatch.drivers.devices.feed import REOPEN_S, SILENCE_S, Feed, StoppedError
from leadwatch.drivers.devices.packets import LinkError, Packet, Signal, choose_leads
from leadwatch.drivers.devices.rfcomm_link import is_bluetooth_address
from leadwatch.drivers.stream import Overrides, Sink
from leadwatch.drivers.text_encoding import unreadable
from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.dsp.limits import check_limits

PLAYBACK = "playback"
# Other boards number packets, not samples, each in its own way; there the clock finds a loss.
_COUNTER_PERIODS = {"synthetic": 256, "cyton": 256}
_POLL_S, _FIRST_SAMPLE_S = 0.02, 15.0
_BUFFER_S = 120
_LONGEST_LINE_BYTES = 1 << 14


@cache
def _library() -> Any:
    try:
        from brainflow import board_shim

        board_shim.BoardShim.disable_board_logger()
    except (ImportError, OSError) as error:
        raise LeadwatchError(
            f"This source needs the BrainFlow library ({str(error).splitlines()[0]}). "
            "Install it with `pip install 'leadwatch[brainflow]'`."
        ) from None
    return board_shim


@cache
def _boards() -> dict[str, tuple[int, dict[str, Any]]]:
    """Those with inputs that can take an ECG: each one's number and description."""
    shim, boards = _library(), {}
    for board in shim.BoardIds:
        with suppress(shim.BrainFlowError):
            if "ecg_channels" in (description := shim.BoardShim.get_board_descr(board.value)):
                boards[_plain(board.name)] = board.value, description
    return boards


def _plain(name: str) -> str:
    return name.strip().lower().removesuffix("_board").replace("_", "-")


class BrainflowSource:
    """`address` is `BOARD`, `BOARD:ADDRESS`, or `playback:BOARD:FILE`."""

    def __init__(self, name: str, address: str, overrides: Overrides) -> None:
        self.name = name
        self._overrides = overrides
        self._shim = shim = _library()
        board, _, place = address.partition(":")
        if is_playback := _plain(board) == PLAYBACK:
            board, _, place = place.partition(":")
        if (board := _plain(board)) not in _boards():
            raise LeadwatchError(
                f"{name} names no BrainFlow board for ECG. Write brainflow:BOARD[:ADDRESS] "
                f"or brainflow:{PLAYBACK}:BOARD:FILE, with one of {', '.join(sorted(_boards()))}."
            )
        self._board_id, self._layout = _boards()[board]
        self._signal = _describe(board, self._layout)
        leads = choose_leads(name, self._signal.channels, self._signal.leads, overrides)
        check_limits(name, overrides.fs_hz or self._layout["sampling_rate"], len(leads))
        self._parameters = shim.BrainFlowInputParams()
        self._left: int | None = None  # of a file's samples
        if is_playback:
            self._left = _count_rows(Path(place), board, self._layout["num_rows"])
            self._parameters.file, self._parameters.master_board = place, self._board_id
            self._board_id = shim.BoardIds.PLAYBACK_FILE_BOARD.value
        elif board == "synthetic":  # the library refuses two sessions with the same parameters
            self._parameters.other_info = str(id(self))
        else:
            vars(self._parameters).update(parameters_for(place))

    def run(self, sink: Sink, stop: Event) -> None:
        Feed(self.name, self._overrides, sink, stop).keep_connected(self._connect)

    def _connect(self, feed: Feed) -> None:
        board = self._shim.BoardShim(self._board_id, self._parameters)
        try:
            board.prepare_session()
            try:
                board.start_stream(_BUFFER_S * self._layout["sampling_rate"])
                self._receive(board, feed)
            finally:
                with suppress(self._shim.BrainFlowError):
                    board.release_session()  # which stops the stream
        except self._shim.BrainFlowError as error:
            raise LinkError(
                f"BrainFlow cannot use {self.name} ({str(error).partition(':')[0]}). Check that "
                "the board is on and free, and give its port or address after a colon."
            ) from None

    def _receive(self, board: Any, feed: Feed) -> None:
        counter, opened_s = None, time.monotonic()
        while self._left != 0:
            time.sleep(_POLL_S)
            if (rows := board.get_board_data()[:, : self._left]).shape[1]:
                feed.take(self._signal, list(self._packets(rows, counter)))
                counter = rows[self._layout["package_num_channel"], -1]
                self._left = self._left and self._left - rows.shape[1]
            elif counter is None and time.monotonic() - opened_s > _FIRST_SAMPLE_S:
                raise LinkError(f"{self.name} is connected, but sends nothing. Check the board.")
            elif counter is not None and feed.silent_s > SILENCE_S / 2:
                feed.message = f"{self.name} has gone silent. Check that the board is on."
                if feed.silent_s > REOPEN_S and self._left is None:
                    raise LinkError(feed.message)
            feed.tick()
        raise StoppedError

    def _packets(self, rows: FloatArray, last_counter: float | None) -> Iterator[Packet]:
        samples = rows[self._layout["ecg_channels"]].T
        samples[~np.isfinite(samples)] = np.nan
        lost = np.zeros(len(samples), int)
        if period := self._signal.counter_period:
            counters = rows[self._layout["package_num_channel"]]
            before = counters[0] - 1 if last_counter is None else last_counter
            lost = np.nan_to_num((np.diff(counters, prepend=before) - 1) % period).astype(int)
        starts = sorted({0, *np.flatnonzero(lost).tolist()})
        for start, stop in zip(starts, [*starts[1:], len(samples)], strict=True):
            is_first = last_counter is None and start == 0
            yield Packet(samples[start:stop], None if is_first else int(lost[start]))


def parameters_for(address: str) -> dict[str, str | int]:
    """A Bluetooth address, an IP address with its port, a serial port, or `KEY=VALUE,...`."""
    if "=" in address:
        return dict(_parameter(pair) for pair in address.split(","))
    if is_bluetooth_address(address):
        return {"mac_address": address}
    if network := re.fullmatch(r"(\d{1,3}(?:\.\d{1,3}){3})(?::(\d{1,5}))?", address):
        return {"ip_address": network[1], "ip_port": int(network[2] or 0)}
    return {"serial_port": address}


def _parameter(pair: str) -> tuple[str, str | int]:
    usual = vars(_library().BrainFlowInputParams())
    key, _, value = (part.strip() for part in pair.partition("="))
    is_number = isinstance(usual.get(key), int)
    if key not in usual or (is_number and not re.fullmatch(r"-?\d{1,9}", value)):
        raise LeadwatchError(
            f"{pair!r} is not a BrainFlow parameter and its value. Use one of {', '.join(usual)}."
        )
    return key, int(value) if is_number else value


def _describe(board: str, layout: dict[str, Any]) -> Signal:
    """Of inputs that can take any signal, only the first is shown unless the user chooses."""
    channels = tuple(f"CH{number + 1}" for number in range(len(layout["ecg_channels"])))
    is_general = layout["ecg_channels"] == layout.get("eeg_channels")
    return Signal(
        description=f"BrainFlow {layout['name']}",
        channels=channels,
        leads=channels[:1] if is_general else channels,
        fs_hz=float(layout["sampling_rate"]),
        mv_per_count=0.001,
        step=None,
        counter_period=_COUNTER_PERIODS.get(board),
    )


def _count_rows(path: Path, board: str, width: int) -> int:
    """The library skips a faulty line without a word, or aborts on it, so each is tried first."""
    number = 0
    try:
        if not path.is_file():
            raise LeadwatchError(f"There is no file {path}. Write brainflow:{PLAYBACK}:BOARD:FILE.")
        with path.open("rb") as file:
            for number, line in enumerate(iter(lambda: file.readline(_LONGEST_LINE_BYTES), b""), 1):
                if not (count := _count_numbers(line)):
                    raise LeadwatchError(
                        f"Line {number} of {path.name} is not a row of numbers. Give the file "
                        "just as BrainFlow saved it."
                    )
                if count != width:
                    raise LeadwatchError(
                        f"Line {number} of {path.name} has {count} numbers, and BrainFlow saves "
                        f"{width} for a {board}. Name the board that it was recorded with."
                    )
    except OSError as error:
        raise unreadable(path, error) from error
    if not number:
        raise LeadwatchError(f"{path.name} is empty. Record it again.")
    return number


def _count_numbers(line: bytes) -> int:
    try:
        return len([float(cell) for cell in re.split(rb"[\t,]", line.strip())])
    except ValueError:
        return 0
