"""The corrections made so far, kept in step with a store that other processes may also change."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from threading import RLock

from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.holter import store
from leadwatch.monitor.holter.corrections import Correction, Edits
from leadwatch.monitor.holter.encoding import decode, decode_origin, encode
from leadwatch.monitor.holter.folder import OUTPUT_NAMES, STORE, Scratch
from leadwatch.monitor.holter.found import Found
from leadwatch.monitor.holter.locking import locked
from leadwatch.monitor.holter.origin import Origin
from leadwatch.monitor.holter.ownership import describe, own_files
from leadwatch.monitor.holter.store import State, Transaction
from leadwatch.monitor.holter.view import View

# What replaying or decoding raises for bytes that pass their checksum and still make no sense.
_NONSENSE = (ValueError, LookupError, TypeError, AttributeError, StopIteration)


class Journal:
    """With no folder it is held in memory alone.

    A folder of tables gets its store at the first correction, so that opening writes nothing.
    """

    def __init__(self, folder: Path | None, found: Found | None) -> None:
        self.folder = folder
        self.corrections: list[Correction] = []
        self.done = 0
        self._state: State | None = None
        self._view: View | None = None
        self._moved_to: Origin | None = None
        self._threads = RLock()
        if found is not None:
            self._edits = Edits(found)
        elif folder is not None:
            with store.transaction(folder / STORE) as stored:
                self._catch_up(stored)

    @property
    def found(self) -> Found:
        return self._edits.found

    @property
    def origin(self) -> Origin | None:
        return self._moved_to or self.found.origin

    def attach(self, folder: Path, identity: int) -> None:
        """What was found has just been stored there."""
        self.folder, self._state = folder, State(identity, 0, 0, None)

    def view(self) -> View:
        """As the study stands now, whoever last changed it."""
        with self._threads:
            if self.folder is not None and (self._state or (self.folder / STORE).exists()):
                with store.transaction(self.folder / STORE) as stored:
                    self._catch_up(stored)
            return self._current()

    def record(self, make: Callable[[View, Edits], Correction]) -> Correction:
        """`make` sees the newest state, and no other process changes it meanwhile."""
        with self._threads:
            with self._changing() as stored:
                correction = make(self._current(), self._edits)
                if stored:
                    stored.append(correction)
            self._adopt([*self.corrections[: self.done], correction], self.done + 1, stored)
        return correction

    def step(self, by: int) -> Correction | None:
        """Undo for -1, redo for 1. Gives the correction, or None if there is none."""
        with self._threads:
            with self._changing() as stored:
                if not 0 <= (done := self.done + by) <= len(self.corrections):
                    return None
                if stored:
                    stored.set_done(done)
            self._adopt(self.corrections, done, stored)
            return self.corrections[done - (by > 0)]

    def note_origin(self, origin: Origin) -> None:
        self._moved_to = origin
        with self._changing() as stored:
            self._moved_to = origin
            if stored:
                stored.set_recording(json.dumps(asdict(origin)))

    @contextmanager
    def holding_folder(self, folder: Path) -> Iterator[None]:
        """Inside, the folder has a store, and no other Leadwatch writes to it."""
        try:
            with self._threads, locked(folder):
                if self._state is None and not (folder / STORE).exists():
                    self._make_store(folder)
                yield
        except OSError as error:
            raise LeadwatchError(
                f"Nothing was saved, and the study is as it was: {error.strerror}. Check that the "
                f"disk has room, and that {folder} can be written."
            ) from None

    @contextmanager
    def _changing(self) -> Iterator[Transaction | None]:
        if self.folder is None:
            yield None
            return
        with (
            self.holding_folder(self.folder),
            store.transaction(self.folder / STORE, writing=True) as stored,
        ):
            was_replaced = self._state is not None and self._state.identity != stored.state.identity
            self._catch_up(stored)
            if was_replaced:
                raise LeadwatchError(
                    f"{self.folder} has been analysed again, so the change was not made. "
                    "Look at the new beats, and make it again."
                )
            yield stored

    def _make_store(self, folder: Path) -> None:
        written = [describe(folder / name) for name in own_files(folder, OUTPUT_NAMES)]
        with Scratch(folder) as scratch:
            identity = store.create(scratch.place(STORE), encode(self.found), written)
            scratch.publish()
        self.attach(folder, identity)

    def _current(self) -> View:
        if self._view is None:
            self._view = View(self._edits)
        return self._view

    def _catch_up(self, stored: Transaction) -> None:
        if stored.state == self._state:
            return
        try:
            if self._state is None or stored.state.identity != self._state.identity:
                self._edits, self.corrections, self.done = Edits(decode(stored.parts())), [], 0
            if stored.state.recording:
                self._moved_to = decode_origin(json.loads(stored.state.recording))
            self._adopt(stored.corrections(), stored.state.done, stored)
        except _NONSENSE as error:
            self._state = None
            raise store.damaged(stored.path, f"it makes no sense ({error!r:.80})") from None

    def _adopt(self, corrections: list[Correction], done: int, stored: Transaction | None) -> None:
        goes_on = done >= self.done and corrections[: self.done] == self.corrections[: self.done]
        if not goes_on:
            self._edits = Edits(self.found)
        for correction in corrections[self.done if goes_on else 0 : done]:
            self._edits.apply(correction)
        self.corrections, self.done, self._view = corrections, done, None
        self._state = stored.state if stored else None
