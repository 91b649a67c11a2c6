"""The corrections that can be made to a study, each checked and put into words."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

from leadwatch.drivers.stream import Mark
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.holter import requests, spans
from leadwatch.monitor.holter.corrections import DETAILS, Correction, Edits, Opinion
from leadwatch.monitor.holter.found import Episode
from leadwatch.monitor.holter.journal import Journal
from leadwatch.monitor.holter.view import View
from leadwatch.monitor.words import counted

_Asked = tuple[dict[str, Any], str]  # a correction's arguments, and its words
_VERDICT_WORDS = {
    "confirmed": "Confirm {}",
    "rejected": "Reject {}",
    None: "Take back the verdict on {}",
}


class Editor:
    """A correction is on the disk when it returns, or else raises LeadwatchError."""

    def __init__(self, journal: Journal) -> None:
        self._journal = journal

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
            return (
                arguments,
                f"Label {counted(count, 'beat')} of morphology {int(morphology)} {beat_class}",
            )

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

    def _correct(self, action: str, ask: Callable[[View, Edits], _Asked]) -> Correction:
        return self._journal.record(
            lambda view, edits: Correction(action, *ask(view, edits), datetime.now().astimezone())
        )

    def _correct_span(self, action: str, start_s: float, end_s: float, words: str) -> None:
        def ask(view: View, _: Edits) -> _Asked:
            span = requests.a_span(view, start_s, end_s)
            return span, f"{words} from {span['start_s']:.1f} s to {span['end_s']:.1f} s"

        self._correct(action, ask)


def _chosen(view: View, times_s: Any) -> tuple[list[int], str]:
    if not len(rows := requests.rows_at(view, times_s)):
        raise LeadwatchError("times_s is empty. Give the time of at least one beat.")
    first_s = view.beats["time_s"][rows[0]]
    words = f"the beat at {first_s:.3f} s" if len(rows) == 1 else counted(len(rows), "beat")
    return view.beat_numbers[rows].tolist(), words
