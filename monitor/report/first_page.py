"""The first page: whose recording it is, what was found, and who answers for it."""

from collections.abc import Iterator
from datetime import timedelta

from leadwatch.monitor.report.document import (
    Blanks,
    Block,
    Cell,
    Column,
    Paragraph,
    Section,
    SideBySide,
    Table,
    Tile,
    Tiles,
)
from leadwatch.monitor.report.facts import Facts
from leadwatch.monitor.report.findings import findings
from leadwatch.monitor.report.trends import rate_blocks
from leadwatch.monitor.report.words import number, share, span
from leadwatch.monitor.words import counted

_TOPICS = (Column("", 1, is_number=False), Column("", 3.5, is_number=False))
_FIELDS = (Column("", 1, is_number=False), Column("", 3.2, is_number=False))
_MOSTLY_ANALYSABLE = 0.8


def standing(facts: Facts) -> str:
    reviewed = "Reviewed" if facts.view.reviewed_at else "Not reviewed"
    return f"{reviewed} · {counted(facts.view.correction_count, 'correction')}"


def first_page(facts: Facts, warnings: list[str]) -> list[Section]:
    details = facts.view.details
    history = {"Indication": details.indication or "Not given", "Medication": details.medication}
    head: list[Block] = [
        SideBySide(_patient(facts), _recording(facts)),
        _fields(history, 7.7),
        _tiles(facts),
    ]
    rows = [(Cell(topic, "bold"), finding) for topic, finding in findings(facts)]
    cautions = [Paragraph(each, "caution") for each in (*_cautions(facts), *warnings)]
    return [
        Section("", head),
        Section("Findings", [Table(_TOPICS, rows), *cautions]),
        Section("Heart rate", rate_blocks(facts)),
        Section("Conclusion", _conclusion(facts)),
    ]


def _fields(fields: dict[str, str], width: float = 3.2) -> Table:
    rows = [(Cell(title, "note"), words) for title, words in fields.items() if words]
    return Table((_FIELDS[0], _FIELDS[1]._replace(share=width)), rows)


def _patient(facts: Facts) -> Table:
    details = facts.view.details
    fields = {
        "Patient": details.patient or "Not given",
        "ID": details.patient_id,
        "Born": details.birth_date,
        "Sex": details.sex,
        "Bed": details.bed,
    }
    return _fields(fields)


def _recording(facts: Facts) -> Table:
    info, duration_s = facts.info, facts.view.duration_s
    when = "Not stated: times are from the start"
    if info.start:
        end = info.start + timedelta(seconds=duration_s)
        when = f"{info.start:%Y-%m-%d %H:%M:%S} to {end:%Y-%m-%d %H:%M}"
    signal = f"{counted(len(info.leads), 'lead')} at {info.fs_hz:g} Hz"
    fields = {
        "Recording": f"{info.name} ({info.format})",
        "Time": when,
        "Length": f"{span(duration_s)}, {signal}{', in counts' * (info.unit == 'counts')}",
    }
    return _fields(fields)


def _tiles(facts: Facts) -> Tiles:
    summary, rate = facts.summary, facts.summary["rate"]

    def bpm(name: str) -> str:
        return number(rate[name]) + " bpm" * (rate[name] is not None)

    analysable = share(facts.analysable_s, facts.view.duration_s)
    unsure = f"{number(summary['beat_classes']['Q'])} unclassified"
    tiles = [
        Tile("Analysable", analysable, span(facts.analysable_s)),
        Tile("Beats", number(summary["beats"]), unsure),
        Tile("Lowest rate", bpm("min_bpm"), facts.clock(rate["min_at_s"])),
        Tile("Mean rate", bpm("mean_bpm"), "trusted beats only"),
        Tile("Highest rate", bpm("max_bpm"), facts.clock(rate["max_at_s"])),
    ]
    return Tiles(tiles)


def _cautions(facts: Facts) -> Iterator[str]:
    summary, placement = facts.summary, facts.summary["placement"]
    if not summary["complete"]:
        yield "The analysis was stopped early, so this covers only the start of the recording."
    if 0 < facts.analysable_s < _MOSTLY_ANALYSABLE * facts.view.duration_s:
        lost = span(facts.view.duration_s - facts.analysable_s)
        yield f"{lost} could not be analysed, and an event may have been missed in it."
    if placement["reversal"]:
        yield f"The cables {placement['reversal']} look swapped."
    if placement["bad_electrodes"]:
        yield f"Electrodes bad for most of the recording: {', '.join(placement['bad_electrodes'])}."
    if summary["acceptable"] is False:
        yield " ".join(["Most checks found the ECG unacceptable.", *placement["reasons"]])
    yield from summary["warnings"]


def _conclusion(facts: Facts) -> list[Block]:
    view, details = facts.view, facts.view.details
    made = f"{counted(view.correction_count, 'correction')} made"
    if excluded_s := facts.summary["review"]["excluded_s"]:
        made += f", and {span(excluded_s)} excluded as artefact"
    if view.reviewed_at:
        by = f" by {details.reviewer}" if details.reviewer else ""
        review = Paragraph(f"Reviewed{by} on {view.reviewed_at:%Y-%m-%d at %H:%M}; {made}.", "bold")
    else:
        unchecked = "No person has signed off these findings"
        review = Paragraph(f"Not reviewed. {unchecked}; {made}.", "caution")
    words = details.conclusion.strip()
    to_write_on: list[Block] = [Paragraph("None has been entered.", "note"), Blanks([""])]
    return [
        *([Paragraph(words)] if words else to_write_on),
        review,
        Blanks([f"Name: {details.reviewer}" if details.reviewer else "Name", "Signature", "Date"]),
    ]
