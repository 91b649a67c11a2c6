"""A placement check as plain words, or as JSON."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from leadwatch.dsp.results import Check, ElectrodeState
from leadwatch.monitor.live.electrode_names import Convention, renamed
from leadwatch.monitor.live.terminal.words import number, plain
from leadwatch.monitor.words import clock


def headline(check: Check, convention: Convention) -> str:
    """The verdict, and the most useful thing to do."""
    if check.ready:
        return "Ready to record."
    verdict = "Cannot tell" if check.acceptable is None else "Not ready"
    return renamed(f"{verdict}. {(check.advice + check.reasons)[0]}.", convention)


def as_lines(check: Check, convention: Convention) -> Iterator[str]:
    states = [f"{name} {_standing(state)}" for name, state in check.electrodes.items()]
    readable = {True: "acceptable", False: "not acceptable", None: "cannot tell"}[check.acceptable]
    rows = {
        "Judged": [f"{clock(check.start_s)} to {clock(check.end_s)}"],
        "Signal": [readable],
        "Electrodes": [renamed(", ".join(states), convention)] if states else [],
        "Found": [renamed(reason, convention) for reason in check.reasons],
        "Could help" if check.ready else "To do": [renamed(x, convention) for x in check.advice],
    }
    if any(snr_db is not None for snr_db in check.snr_db.values()):
        rows["SNR in dB"] = [", ".join(f"{x} {number(db)}" for x, db in check.snr_db.items())]
    yield plain(headline(check, convention))
    yield ""
    for title, values in rows.items():
        for at, value in enumerate(values):
            yield plain(f"{'' if at else title:<11} {value}")


def _standing(state: ElectrodeState) -> str:
    return state.status if state.cause in (None, "off") else f"{state.status} ({state.cause})"


def as_json(check: Check) -> dict[str, Any]:
    """Electrodes have their AHA names, whatever the settings say."""
    confidence = check.reversal_confidence
    return asdict(check) | {
        "reversal_confidence": None if confidence is None else round(confidence, 3),
        "snr_db": {x: None if db is None else round(db, 1) for x, db in check.snr_db.items()},
    }
