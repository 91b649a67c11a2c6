"""A stay as a recording, which outlives the look back and can be analysed like any other."""

from collections import deque
from collections.abc import Callable
from pathlib import Path

from leadwatch.drivers.formats import open_file
from leadwatch.drivers.recording.conventions import ALARM, MARK
from leadwatch.drivers.recording.writer import RecordingWriter
from leadwatch.drivers.stream import Mark, StreamInfo
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.holter.outputs import Analysis
from leadwatch.monitor.holter.study import Study
from leadwatch.monitor.settings import Settings
from leadwatch.monitor.ward.file_names import unused_name
from leadwatch.monitor.ward.look_back.stay import Stay

_BLOCK_S = 60
_SAVING_SHARE = 0.3  # of the time that making a study takes, roughly


def make_study(
    stay: Stay, folder: Path, settings: Settings, onward: Callable[[float], bool] = lambda _: True
) -> Study | None:
    """Save `stay` in `folder` as a recording, and analyse that with the patient's own limits.

    `onward` is given the share that is done, and returns False to give up: None is then returned.
    Raises LeadwatchError.
    """
    length_s = stay.end_s - stay.start_s
    options = settings.with_alarm_limits(**stay.about.alarm_settings).options()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        name = unused_name(folder, stay.identity, stay.clock(stay.start_s))
        path = save_recording(stay, name, lambda share: onward(_SAVING_SHARE * share))
        if path is None:
            return None
        study = Analysis(
            open_file(path),
            options,
            path,
            onward=lambda done_s: onward(_SAVING_SHARE + (1 - _SAVING_SHARE) * done_s / length_s),
        ).into(path.with_suffix(""))
    except OSError as error:
        raise LeadwatchError(
            f"The study cannot be written in {folder}: {error.strerror}. Choose another folder."
        ) from error
    return study if onward(1.0) else None


def save_recording(
    stay: Stay, path: Path, onward: Callable[[float], bool] = lambda _: True
) -> Path | None:
    """Write all that is held of `stay` to a new file, with its name, alarms and marks.

    If `onward` gives up, the file is removed. The path that is returned has the suffix that the
    samples need. Raises LeadwatchError.
    """
    about, start_s = stay.about, stay.start_s
    if about.end_sample <= about.first_sample:
        raise LeadwatchError(f"No signal was kept of {stay.label}, so there is none to save.")
    info = StreamInfo(
        name=about.source,
        format="look back",
        **about.model_dump(include={"fs_hz", "leads", "unit", "step", "bits", "band_hz"}),
    )
    writer = RecordingWriter(path, info, stay.clock(start_s))
    writer.identity = stay.identity
    identity = stay.identity.annotations() if stay.identity else ()
    notes = deque([*(Mark(start_s, text) for text in identity), *_notes(stay)])
    size, count = round(_BLOCK_S * about.fs_hz), about.end_sample - about.first_sample
    try:
        for first in range(about.first_sample, about.end_sample, size):
            stop = min(first + size, about.end_sample)
            while notes and (notes[0].time_s * about.fs_hz < stop or stop == about.end_sample):
                note = notes.popleft()
                writer.annotate(note.time_s - start_s, note.text)
            writer.write(stay.samples(first, stop))
            writer.note_drift((about.stretch - 1) * (stop / about.fs_hz - start_s))
            if not (is_wanted := onward((stop - about.first_sample) / count)):
                break
    finally:
        writer.close()
    if not is_wanted:
        writer.path.unlink(missing_ok=True)
    return writer.path if is_wanted else None


def _notes(stay: Stay) -> list[Mark]:
    notes = [Mark(mark.time_s, MARK + mark.text) for mark in stay.marks()]
    for alarm in stay.alarms():
        notes.append(Mark(alarm.start_s, ALARM + alarm.title))
        if alarm.end_s is not None:
            notes.append(Mark(alarm.end_s, f"{ALARM}{alarm.title} ended"))
    return sorted(notes, key=lambda note: note.time_s)
