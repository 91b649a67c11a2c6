"""Prints figures beside their bars."""

import sys


class Verdict:
    def __init__(self) -> None:
        self._holds = True

    def judge(self, name: str, figure: str, bar: str, holds: bool) -> None:
        self._holds &= bool(holds)
        print(f"{name:<52}{figure:>16}   {'holds' if holds else 'MISSES'} ({bar})", flush=True)

    def note(self, name: str, figure: str) -> None:
        print(f"{name:<52}{figure:>16}", flush=True)

    def exit(self) -> None:
        sys.exit(0 if self._holds else 1)
