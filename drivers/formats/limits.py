"""The most that a file may claim. docs/files.md states these."""

from leadwatch.dsp.errors import LeadwatchError

MAX_CHANNELS = 1024
MAX_DAYS = 90
MAX_FRAME_BYTES = 16 * 2**20  # one WFDB frame or EDF data record, which is read whole
MAX_COLUMNS = 256  # of a table in text
MAX_LINE_BYTES = 2**20  # also the most text that may stand above a table
MAX_GAP_S = 86400  # a longer step of a time column is a clock being set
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
