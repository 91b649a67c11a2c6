"""A study: the findings of one recording, the ways to correct them, and its samples."""

import io
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any, Self, TextIO

from leadwatch.drivers.stream import Mark, Overrides, Reader, StreamInfo
from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.holter import export, released, requests, spans, store
from leadwatch.monitor.holter.corrections import DETAILS, Correction, Edits, Opinion
from leadwatch.monitor.holter.folder import REPORT, STORE, Scratch
from leadwatch.monitor.holter.found import Episode, Found
from leadwatch.monitor.holter.journal import Journal
from leadwatch.monitor.holter.origin import Origin, beats_misfit, difference, read_samples
from leadwatch.monitor.holter.ownership import describe, own_files, refuse_to_overwrite
from leadwatch.monitor.holter.tables import correction_lines
from leadwatch.monitor.holter.view import View

_Asked = tuple[dict[str, Any], str]  # a correction's arguments, and its words
_VERDICT_WORDS = {
    "confirmed": "Confirm {}",
    "rejected": "Reject {}",
    None: "Take back the verdict on {}",
}


class RecordingMissingError(LeadwatchError):
    """The study is whole, but its samples are not where they were."""


class Study:
    """A correction is on the disk when it returns, or else raises LeadwatchError."""

    def __init__(
        self,
        journal: Journal,
        reader: Reader | None = None,
        tables: Mapping[str, str] | None = None,
    ) -> None:
        self._journal, self._reader, self._tables = journal, reader, tables or {}
        self._reader_is_of = journal.found

    @classmethod
    def open(cls, folder: Path) -> Self:
        """Open a folder that any release of `analyze` wrote. Nothing is written by opening."""
        folder = folder.absolute()
        try:
            if not folder.is_dir():
                how = "is a file, not a study" if folder.exists() else "does not exist"
                raise LeadwatchError(f"{folder} {how}. Name a folder that `analyze` wrote.")
            has_store = (folder / STORE).exists()
        except OSError as error:
            raise LeadwatchError(f"{folder} cannot be opened: {error.strerror}.") from None
        return cls(Journal(folder, None if has_store else released.read_tables(folder)))

    @property
    def folder(self) -> Path | None:
        """None for a study that is held only in memory."""
        return self._journal.folder

    @property
    def found(self) -> Found:
        return self._journal.found

    @property
    def info(self) -> StreamInfo:
        return self.found.info

    @property
    def view(self) -> View:
        """As it stands now. This asks the store, so take it once for a piece of work."""
        return self._journal.view()

    @property
    def corrections(self) -> list[Correction]:
        """Those in force when the view was last taken, the oldest first."""
        return self._journal.corrections[: self._journal.done]

    @property
    def undone(self) -> list[Correction]:
        return self._journal.corrections[self._journal.done :]

    @property
    def origin(self) -> Origin | None:
        return self._journal.origin

    def refresh(self) -> None:
        """Take in what other processes have done."""
        self._journal.view()

    def reader(self) -> Reader:
        """The recording, checked to be the one analysed. Raises RecordingMissingError."""
        if self._reader is None or self._reader_is_of.info != self.info:
            self._reader, self._reader_is_of = self._find_recording(), self.found
        return self._reader

    def samples(self, start_s: float, end_s: float) -> FloatArray:
        """Unfiltered, one column a lead; NaN in gaps and outside the recording."""
        first, stop = (round(time_s * self.info.fs_hz) for time_s in (start_s, end_s))
        return read_samples(self.reader(), first, max(stop - first, 0))

    def locate(self, path: Path, overrides: Overrides | None = None) -> None:
        """Say where the recording now is. It is refused if it is another."""
        overrides = overrides or (self.origin.overrides if self.origin else None)
        self._reader, overrides = self._opened(path, overrides)
        self._reader_is_of = self.found
        with suppress(LeadwatchError):  # a study that cannot be written can still be looked at
            self._journal.note_origin(Origin.of(path, overrides, self.folder))

    def table(self, name: str) -> TextIO:
        """One of the folder's CSV files, as it would be if the study were exported now."""
        if name in export.LINES_OF:
            return io.StringIO("".join(export.LINES_OF[name](self.view)))
        if self.folder is None:
            return io.StringIO(self._tables[name])
        try:
            return (self.folder / name).open(encoding="utf-8", newline="")
        except OSError as error:
            raise LeadwatchError(
                f"{self.folder / name} cannot be read: {error.strerror}. Restore it, or analyse "
                "the recording again into another folder."
            ) from None

    def relabel(
        self, beat_class: str, *, morphology: Any = None, times_s: Any = None, sparing: str = ""
    ) -> None:
        """With a morphology, beats of the class `sparing` stay as they are."""

        def ask(view: View, _: Edits) -> _Asked:
            arguments: dict[str, Any] = {"beat_class": requests.a_class(beat_class)}
            if (morphology is None) == (times_s is None):
                raise LeadwatchError("Name the beats by morphology or by times_s, but not by both.")
            if morphology is None:
                numbers, words = _chosen(view, times_s)
                return arguments | {"beats": numbers}, f"Label {words} {beat_class}"
            classes = view.beats["beat_class"][requests.rows_of_morphology(view, morphology)]
            count = int((classes != sparing).sum())
            arguments |= {"morphology": int(morphology), "sparing": sparing}
            return arguments, f"Label {_beats(count)} of morphology {int(morphology)} {beat_class}"

        self._correct("relabel", ask)

    def add_beat(self, time_s: float, beat_class: str = "N") -> None:
        def ask(view: View, _: Edits) -> _Asked:
            at_s = requests.a_time(view, time_s)
            row, distance_s = requests.nearest(view, at_s)
            if distance_s < requests.REACH_S:
                raise LeadwatchError(
                    f"There is already a beat at {view.beats['time_s'][row]:.3f} s. "
                    "Relabel that one, or remove it first."
                )
            if spans.covers(view.excluded_s, at_s):
                raise LeadwatchError(f"{at_s:.3f} s is excluded as artefact. Include it first.")
            arguments = {"time_s": at_s, "beat_class": requests.a_class(beat_class)}
            return arguments, f"Add a beat {beat_class} at {at_s:.3f} s"

        self._correct("add_beat", ask)

    def remove_beats(self, times_s: Any) -> None:
        def ask(view: View, _: Edits) -> _Asked:
            numbers, words = _chosen(view, times_s)
            return {"beats": numbers}, f"Remove {words}"

        self._correct("remove_beats", ask)

    def split(self, times_s: Any) -> int:
        """Move the beats to a new morphology class, and give its number."""

        def ask(view: View, edits: Edits) -> _Asked:
            (numbers, words), new = _chosen(view, times_s), edits.unused_morphology()
            return {"beats": numbers, "morphology": new}, f"Split off {words} as morphology {new}"

        return int(self._correct("split", ask).arguments["morphology"])

    def merge(self, morphologies: Sequence[Any], into: Any) -> None:
        """Beats with another `label` than most of `into` take the class of those."""

        def ask(view: View, _: Edits) -> _Asked:
            for morphology in morphologies:
                requests.rows_of_morphology(view, morphology)
            classes = view.beats["beat_class"][requests.rows_of_morphology(view, into)]
            if into in morphologies:
                raise LeadwatchError("A class cannot be merged into itself. Name two classes.")
            arguments = {"morphologies": [*map(int, morphologies)], "into": int(into)}
            ((beat_class, _count),) = Counter(classes.tolist()).most_common(1)
            words = (
                f"Merge morphology {', '.join(str(int(m)) for m in morphologies)} into {int(into)}"
            )
            return arguments | {"beat_class": beat_class}, words

        self._correct("merge", ask)

    def exclude(self, start_s: float, end_s: float) -> None:
        self._correct_span("exclude", start_s, end_s, "Exclude as artefact")

    def include(self, start_s: float, end_s: float) -> None:
        self._correct_span("include", start_s, end_s, "Include again")

    def mark_fibrillation(self, start_s: float, end_s: float) -> None:
        self._correct_span("mark_fibrillation", start_s, end_s, "Mark fibrillation")

    def clear_fibrillation(self, start_s: float, end_s: float) -> None:
        self._correct_span("clear_fibrillation", start_s, end_s, "Clear fibrillation")

    def judge(self, events: Sequence[Episode], **change: Any) -> None:
        """Set the `verdict` on events of the view, or whether they are `in_report`."""
        judged = [replace(event, **change) for event in events]
        opinions = [
            Opinion(
                e.kind,
                e.start_s,
                e.end_s,
                e.detail,
                e.verdict,
                e.in_report and e.verdict != "rejected",
            )
            for e in judged
        ]
        what = f"{len(events):,} events"
        if len(events) == 1:
            what = f"the {events[0].kind.replace('_', ' ')} at {events[0].start_s:.1f} s"
        if "verdict" in change:
            words = _VERDICT_WORDS[change["verdict"]].format(what)
        else:
            words = f"Put {what} in" if change["in_report"] else f"Take {what} out of"
            words += " the report"
        # What is rejected counts no longer, and what is restored counts again.
        recounts = any(
            (old.verdict == "rejected") != (new.verdict == "rejected")
            for old, new in zip(events, judged, strict=True)
        )
        arguments = {"opinions": [list(each) for each in opinions], "recounts": recounts}
        self._correct("judge", lambda *_: (arguments, words))

    def add_mark(self, time_s: float, text: str) -> None:
        def ask(view: View, _: Edits) -> _Asked:
            at_s = requests.a_time(view, time_s)
            arguments = {"time_s": at_s, "text": requests.a_text("The note's text", text)}
            return arguments, f"Add a mark at {at_s:.1f} s"

        self._correct("add_mark", ask)

    def remove_mark(self, mark: Mark) -> None:
        def ask(view: View, _: Edits) -> _Asked:
            if mark not in view.marks:
                raise LeadwatchError(f"There is no longer such a mark at {mark.time_s:.1f} s.")
            arguments = {"time_s": mark.time_s, "text": mark.text}
            return arguments, f"Remove the mark at {mark.time_s:.1f} s"

        self._correct("remove_mark", ask)

    def describe(self, **details: str) -> None:
        """Set fields of `Details`."""
        for name in details.keys() - DETAILS:
            raise LeadwatchError(f"A report has no {name!r}. Use any of {', '.join(DETAILS)}.")
        arguments = {name: requests.a_text(name, text) for name, text in details.items()}
        words = f"Set the {', '.join(arguments).replace('_', ' ')}"
        if arguments:
            self._correct("describe", lambda *_: (arguments, words))

    def sign(self, is_reviewed: bool = True) -> None:
        """Say that the review is finished. Any later correction takes that back."""
        words = "Mark as reviewed" if is_reviewed else "Mark as not reviewed"
        self._correct("sign", lambda *_: ({"is_reviewed": bool(is_reviewed)}, words))

    def undo(self) -> Correction | None:
        return self._journal.step(-1)

    def redo(self) -> Correction | None:
        return self._journal.step(1)

    def is_exported(self) -> bool:
        """Whether the folder's tables are those of the corrections in force."""
        self.refresh()
        if self.folder is None:
            return True
        try:
            listed = (self.folder / "corrections.csv").read_text("utf-8", "replace")
        except OSError:
            return not self.corrections
        return listed == "".join(correction_lines(self.corrections))

    def export(self, report: Callable[["Study"], str] | None = None) -> None:
        """Rewrite the folder's files. `report` renews report.html, if `analyze` wrote one."""
        if (folder := self.folder) is None:
            raise LeadwatchError("This study is held only in memory. Analyse with out= to keep it.")
        with self._journal.holding_folder(folder), Scratch(folder) as scratch:
            view = self.view
            export.write_findings(scratch, view)
            export.write_review(scratch, view, self.corrections)
            if report and own_files(folder, [REPORT]):
                scratch.text(REPORT).write(report(self))
            names = [path.name for path in scratch.close()]
            refuse_to_overwrite(folder, names, own_files(folder, names), ", and export again")
            # Listed first: after a crash in between, both the old and the new are known as ours.
            with store.transaction(folder / STORE, writing=True) as stored:
                stored.note_written(map(describe, scratch.close()))
            scratch.publish()

    def _correct(self, action: str, ask: Callable[[View, Edits], _Asked]) -> Correction:
        return self._journal.record(
            lambda view, edits: Correction(action, *ask(view, edits), datetime.now().astimezone())
        )

    def _correct_span(self, action: str, start_s: float, end_s: float, words: str) -> None:
        def ask(view: View, _: Edits) -> _Asked:
            span = requests.a_span(view, start_s, end_s)
            return span, f"{words} from {span['start_s']:.1f} s to {span['end_s']:.1f} s"

        self._correct(action, ask)

    def _find_recording(self) -> Reader:
        problem = f"The study of {self.info.name} does not say where its recording is."
        if (origin := self.origin) is not None:
            problem = f"The recording is no longer at {origin.path}."
            for path in origin.places(self.folder):
                with suppress(OSError):
                    if path.exists():
                        try:
                            return self._opened(path, origin.overrides)[0]
                        except LeadwatchError as error:
                            problem = str(error)
        raise RecordingMissingError(
            f"{problem} Say where it is: open the study with `leadwatch FOLDER`, or call "
            "Study.locate(path)."
        )

    def _opened(self, path: Path, overrides: Overrides | None) -> tuple[Reader, Overrides]:
        from leadwatch.drivers.formats import open_file

        info = self.info
        # Tables do not say which flags made them, so those that would give them are tried too.
        guesses = [Overrides(), Overrides(fs_hz=info.fs_hz, leads=info.leads)]
        problems = []
        for tried in guesses if overrides is None else [overrides]:
            try:
                reader = open_file(path, tried)
            except LeadwatchError as error:
                problems.append(error)
                continue
            if not (
                how := difference(reader, info, self.found.probes) or _misfit(reader, self.found)
            ):
                return reader, tried
            problems.append(LeadwatchError(f"{path} is not this study's recording: {how}."))
        raise problems[0]


def _chosen(view: View, times_s: Any) -> tuple[list[int], str]:
    if not len(rows := requests.rows_at(view, times_s)):
        raise LeadwatchError("times_s is empty. Give the time of at least one beat.")
    first_s = view.beats["time_s"][rows[0]]
    words = f"the beat at {first_s:.3f} s" if len(rows) == 1 else _beats(len(rows))
    return view.beat_numbers[rows].tolist(), words


def _beats(count: int) -> str:
    return f"{count:,} beat{'s' * (count != 1)}"


def _misfit(reader: Reader, found: Found) -> str:
    """Tables hold no samples, so a file has to have its QRS complexes at their beats."""
    return "" if found.probes else beats_misfit(reader, found.info, found.beats)
