"""Where the public recordings are, and which of them a fit used."""

import argparse
import os
from collections.abc import Iterable
from itertools import groupby
from pathlib import Path


def add_data_option(parser: argparse.ArgumentParser) -> None:
    """Add `--data`, which defaults to LEADWATCH_DATA and must name a folder."""
    parser.add_argument(
        "--data",
        type=_folder,
        default=os.environ.get("LEADWATCH_DATA", "data"),
        help="the folder of public recordings (default: LEADWATCH_DATA, else ./data)",
    )


def print_fitted(headers: Iterable[Path]) -> None:
    """Name the records of each set."""
    for folder, records in groupby(sorted(set(headers)), lambda header: header.parent.name):
        print(f"Fitted on {folder}:", *(header.stem for header in records))


def _folder(name: str) -> Path:
    if not Path(name).is_dir():
        raise argparse.ArgumentTypeError(
            f"{name} is not a folder. docs/data.md says where to get the recordings."
        )
    return Path(name)
