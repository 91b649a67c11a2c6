"""A study, as programs and notebooks hold it."""

import copy
import io
import warnings
from collections.abc import Iterable, Mapping, Sequence
from datetime import timedelta
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from leadwatch._checks import as_flag, as_path, as_whole_number, wrong
from leadwatch.drivers.csv_cells import plain_text
from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.dsp.results import BeatClass
from leadwatch.monitor.holter import requests
from leadwatch.monitor.holter import study as holter
from leadwatch.monitor.holter.tables import correction_lines

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_Named = Mapping[str, tuple[float, float]]
_TEXT_COLUMNS = ("label", "best_lead", "beat_class", "kind", "detail", "lead", "status")


class Study:
    """What was found in one recording, and the corrections made since.

    Get one from `leadwatch.analyze` or `Study.open`. Times are seconds from the first sample. A
    correction is on the disk when its call returns, and shows in the tables and the summary at
    once. No lock is held between calls, so another process may read or correct the same study.
    A correction that cannot be made or saved raises LeadwatchError, and changes nothing.
    """

    def __init__(self, study: holter.Study) -> None:
        if not isinstance(study, holter.Study):
            raise wrong("study", study, "Get a Study from leadwatch.analyze or Study.open.")
        self._study = study

    def __repr__(self) -> str:
        from leadwatch._description import describe

        try:
            return describe(self._study)
        except LeadwatchError as error:
            return f"Study of {self._study.info.name}: {error}"

    @classmethod
    def open(cls, folder: str | PathLike[str]) -> Self:
        """Open a folder that any release of `analyze` wrote, with no new analysis.

        Args:
            folder: That of one recording, such as results/walk.

        Raises:
            LeadwatchError: If it is no study, is damaged, or is from a later version.
        """
        return cls(holter.Study.open(as_path("folder", folder)))

    @property
    def folder(self) -> Path | None:
        """Where the study is kept; None if only in memory."""
        return self._study.folder

    @property
    def summary(self) -> dict[str, Any]:
        """As in summary.json."""
        return copy.deepcopy(self._study.view.summary)

    @property
    def beats(self) -> "pd.DataFrame":
        """The columns of beats.csv. Beats that were removed or excluded have no row."""
        return self._table("beats.csv")

    @property
    def events(self) -> "pd.DataFrame":
        """The columns of events.csv. Events that were rejected have no row."""
        return self._table("events.csv")

    @property
    def quality(self) -> "pd.DataFrame":
        """The columns of quality.csv. Raises LeadwatchError if that file is gone."""
        return self._table("quality.csv")

    @property
    def measurements(self) -> "pd.DataFrame":
        """The columns of measurements.csv. Raises LeadwatchError if that file is gone."""
        return self._table("measurements.csv")

    @property
    def corrections(self) -> "pd.DataFrame":
        """`made_at`, `action` and `description` of each correction in force, the oldest first."""
        import pandas as pd

        self._study.refresh()
        return pd.read_csv(io.StringIO("".join(correction_lines(self._study.corrections))))

    def samples(self, start_s: float = 0, end_s: float | None = None) -> FloatArray:
        """The unfiltered signal in the summary's `unit`: one column a lead, and NaN in gaps.

        Args:
            start_s: Where it begins, in seconds from the first sample.
            end_s: Where it ends. None is the end of the recording.

        Raises:
            LeadwatchError: If the stretch is empty or outside the recording, or the recording has
                moved; see `locate`.
        """
        view = self._study.view
        span = requests.a_span(view, start_s, view.duration_s if end_s is None else end_s)
        return self._study.samples(**span)

    def hrv(
        self,
        periods: "str | PathLike[str] | timedelta | pd.DataFrame | _Named | None" = None,
    ) -> "pd.DataFrame":
        """Heart-rate variability with the corrections, as `leadwatch hrv` writes it.

        Args:
            periods: None for the whole recording; a length, such as "5min" or a timedelta; "marks"
                for each mark to the next; a table, or a CSV file's path, with the columns `period`,
                `start_s` and `end_s`; or a dict of starts and ends in seconds by name.

        Returns:
            A row a period. Each column's name ends in its unit. A measure that the period is too
            short or too broken for is NaN, and `missing` gives the reason.

        Raises:
            LeadwatchError: If `periods` is none of those, or a period does not end after it starts.
        """
        from leadwatch._periods import hrv_table

        name = self.folder.name if self.folder else Path(self._study.info.name).stem
        return hrv_table(name, self._study.view, periods)

    def plot(
        self, start_s: float = 0, seconds: float = 10, leads: Sequence[str] | None = None
    ) -> "Figure":
        """Draw the ECG with each beat's class and the marks. Unusable stretches are grey.

        Args:
            start_s: Where to begin, in seconds from the first sample.
            seconds: How much to show, up to 600 s. It is cut at the end of the recording.
            leads: The names of those to draw. None draws all.

        Returns:
            A matplotlib figure with one axes a lead.

        Raises:
            LeadwatchError: If an argument is wrong, or the recording has moved; see `locate`.
        """
        from leadwatch._plot import plot

        return plot(self._study, start_s, seconds, leads)

    def locate(self, path: str | PathLike[str]) -> None:
        """Say where the recording now is.

        Args:
            path: The file that was analysed.

        Raises:
            LeadwatchError: If it cannot be read, or is another recording.
        """
        self._study.locate(as_path("path", path))

    def relabel(
        self,
        beat_class: BeatClass,
        *,
        morphology: int | None = None,
        times_s: Iterable[float] | float | None = None,
    ) -> None:
        """Give a class to all beats of a `morphology`, or to those at `times_s`.

        Args:
            beat_class: "N", "S", "V", "P" or "Q". Inside fibrillation an S beat counts as N.
            morphology: A number from the beats' column of that name.
            times_s: Seconds. Each names the nearest beat within 150 ms.

        Raises:
            LeadwatchError: Unless exactly one of `morphology` and `times_s` is given, and names
                beats.
        """
        self._study.relabel(beat_class, morphology=morphology, times_s=times_s)

    def add_beat(self, time_s: float, beat_class: BeatClass = "N") -> None:
        """Add a beat that was missed.

        Args:
            time_s: Its QRS complex's main peak, in seconds from the first sample.
            beat_class: "N", "S", "V", "P" or "Q".

        Raises:
            LeadwatchError: If that is within 150 ms of a beat, excluded, or outside the recording.
        """
        self._study.add_beat(time_s, beat_class)

    def remove_beat(self, time_s: float) -> None:
        """Remove the nearest beat within 150 ms of `time_s`.

        Args:
            time_s: In seconds from the first sample.

        Raises:
            LeadwatchError: If there is no such beat.
        """
        self._study.remove_beats([requests.a_number("time_s", time_s)])

    def split(self, times_s: Iterable[float]) -> int:
        """Move the beats at `times_s` to a new morphology, and return its number.

        Args:
            times_s: Seconds. Each names the nearest beat within 150 ms.

        Raises:
            LeadwatchError: If a time names no beat.
        """
        return self._study.split(times_s)

    def merge(self, morphology: int, into: int) -> None:
        """Move every beat of one morphology `into` another, whose commonest label they take.

        Args:
            morphology: The number of the class that goes.
            into: The number of the class that stays.

        Raises:
            LeadwatchError: If the two are the same, or no beat has one of them.
        """
        self._study.merge([morphology], as_whole_number("into", into))

    def exclude(self, start_s: float, end_s: float) -> None:
        """Mark a stretch as artefact: no count, rate, interval or measurement uses it.

        Args:
            start_s: Where it begins, in seconds from the first sample.
            end_s: Where it ends. It is cut at the end of the recording.

        Raises:
            LeadwatchError: If the stretch is empty or outside the recording.
        """
        self._study.exclude(start_s, end_s)

    def include(self, start_s: float, end_s: float) -> None:
        """Take back whatever was excluded in this stretch.

        Args:
            start_s: Where it begins, in seconds from the first sample.
            end_s: Where it ends. It is cut at the end of the recording.

        Raises:
            LeadwatchError: If the stretch is empty or outside the recording.
        """
        self._study.include(start_s, end_s)

    def mark_fibrillation(self, start_s: float, end_s: float) -> None:
        """Make this stretch an episode of atrial fibrillation, joined to any that it touches.

        Args:
            start_s: Where it begins, in seconds from the first sample.
            end_s: Where it ends. It is cut at the end of the recording.

        Raises:
            LeadwatchError: If the stretch is empty or outside the recording.
        """
        self._study.mark_fibrillation(start_s, end_s)

    def clear_fibrillation(self, start_s: float, end_s: float) -> None:
        """Say that there is no atrial fibrillation in this stretch.

        Args:
            start_s: Where it begins, in seconds from the first sample.
            end_s: Where it ends. It is cut at the end of the recording.

        Raises:
            LeadwatchError: If the stretch is empty or outside the recording.
        """
        self._study.clear_fibrillation(start_s, end_s)

    def add_mark(self, time_s: float, text: str) -> None:
        """Note something at a moment, such as a line of the patient's diary.

        Args:
            time_s: In seconds from the first sample.
            text: Up to 20,000 characters. It names a period of `hrv("marks")`.

        Raises:
            LeadwatchError: If the time is outside the recording, or the text is none.
        """
        self._study.add_mark(time_s, text)

    def describe(self, **details: str) -> None:
        """Set texts of the report.

        Args:
            details: Text for any of `patient`, `patient_id`, `bed`, `birth_date`, `sex`,
                `indication`, `medication`, `conclusion` and `reviewer`.

        Raises:
            LeadwatchError: For another name, or a value that is not text.
        """
        self._study.describe(**details)

    def mark_reviewed(self, is_reviewed: bool = True) -> None:
        """Have the report say that the study was reviewed. A later correction takes that back.

        Args:
            is_reviewed: False takes it back at once.

        Raises:
            LeadwatchError: If that cannot be saved.
        """
        self._study.sign(as_flag("is_reviewed", is_reviewed))

    def undo(self) -> bool:
        """Take back the last correction, even one from before a restart. False if there is none."""
        return self._study.undo() is not None

    def redo(self) -> bool:
        """Make the last undone correction again. False if there is none."""
        return self._study.redo() is not None

    def export(self) -> None:
        """Rewrite the folder's tables, annotations, summary and any report with the corrections.

        Raises LeadwatchError if the study has no folder, the disk is full, or one of those files
        is not as Leadwatch left it.
        """
        from leadwatch.monitor.report import report_html

        self._study.export(report_html)

    def report(self, path: str | PathLike[str], paper: str = "A4") -> None:
        """Write the Holter report, with the corrections, to `path`.

        Warns of what the report lacks.

        Args:
            path: One HTML page if the name ends in .html, else a PDF.
            paper: The PDF's size: "A4" or "Letter".

        Raises:
            LeadwatchError: If it cannot be saved, or would replace a file of another kind.
        """
        from leadwatch.monitor.report import write_report

        if not isinstance(paper, str):
            raise wrong("paper", paper, 'Use "A4" or "Letter".')
        for sentence in write_report(self._study, as_path("path", path), paper):
            warnings.warn(sentence, stacklevel=2)

    def _table(self, name: str) -> "pd.DataFrame":
        import pandas as pd

        with self._study.table(name) as file:
            try:
                kinds = dict.fromkeys(_TEXT_COLUMNS, str)
                table = pd.read_csv(file, dtype=kinds, keep_default_na=False, na_values=[""])
            except ValueError as error:
                raise LeadwatchError(
                    f"{name} is damaged ({error!s:.80}). Analyse the recording again."
                ) from None
        for column in table.columns.intersection(["best_lead", "detail", "lead"]):
            texts = table[column].fillna("")
            table[column] = texts.replace({each: plain_text(each) for each in texts.unique()})
        return table.astype({name: float for name in table if name.endswith(("_s", "_ms"))})
