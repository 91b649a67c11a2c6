"""The most that a file may claim. docs/files.md states these."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from leadwatch.dsp.errors import LeadwatchError

MAX_CHANNELS = 1024
MAX_DAYS = 90
MAX_FRAME_BYTES = 16 * 2**20  # one WFDB frame or EDF data record, which is read whole
MAX_COLUMNS = 256  # of a table in text
MAX_LINE_BYTES = 2**20  # also the most text that may stand above a table
MAX_GAP_S = 86400  # a longer step of a time column is a clock being set
MAX_HELD_BYTES = 2**30  # of a binary format that its library reads whole, once unpacked
MAX_DOCUMENT_BYTES = 128 * 2**20  # XML, JSON and spreadsheets, which take several times that
MAX_RUNS = 100_000  # stretches between gaps, in a format that lists them in memory
BREAK_S = 2.0  # stands for a break whose length the times do not tell
BLOCK_VALUES = 2**17  # samples times channels in a block: 1 MiB, which stays in the cache


def check_channel_count(name: str, count: int) -> None:
    if not 1 <= count <= MAX_CHANNELS:
        raise damaged(name, f"it claims {count} channels, and the limit is 1 to {MAX_CHANNELS}")


def check_duration(name: str, duration_s: float) -> None:
    days = duration_s / 86400
    if not days <= MAX_DAYS:
        raise damaged(name, f"it claims to last {days:.3g} days, and the limit is {MAX_DAYS}")


def check_frame_size(name: str, size_bytes: float) -> None:
    if size_bytes > MAX_FRAME_BYTES:
        raise damaged(
            name,
            f"it claims {size_bytes / 2**20:.3g} MiB for one data record, "
            f"and the limit is {MAX_FRAME_BYTES // 2**20} MiB",
        )


def damaged(name: str, fault: str) -> LeadwatchError:
    return LeadwatchError(f"{name} cannot be read: {fault}. Export or copy the recording again.")


def check_size(name: str, size_bytes: float, most_bytes: int, kind: str) -> None:
    """For a format that is held in memory. `size_bytes` is its size once unpacked."""
    if size_bytes > most_bytes:
        raise LeadwatchError(
            f"{name} is too large: it comes to {size_bytes / 2**20:.0f} MiB or more, and the limit "
            f"for {kind} is {most_bytes // 2**20} MiB. Export a shorter stretch, or export as EDF."
        )


@contextmanager
def parsing(name: str, kind: str) -> Iterator[None]:
    """Around a library, which may raise anything on a damaged file.

    Its own words are left out, because they can quote the patient's fields.
    """
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (LeadwatchError, FileNotFoundError, PermissionError, ImportError):
        raise
    except BaseException as error:
        # A library in Rust panics with an error that is no Exception.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise damaged(name, f"it is {kind} that is cut short or damaged") from error
