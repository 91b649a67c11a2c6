"""What to tell whoever watches a patient: any trouble with the source, and the thing to fix."""

from dataclasses import dataclass
from typing import Literal

from leadwatch.dsp.results import Check
from leadwatch.monitor.live.electrode_names import Convention, renamed
from leadwatch.monitor.live.snapshot import Snapshot
from leadwatch.monitor.words import sentence

Level = Literal["trouble", "advice", "calm"]


@dataclass(frozen=True)
class Notice:
    text: str
    level: Level


def notices_of(
    snapshot: Snapshot,
    convention: Convention,
    with_advice: bool = True,
    can_press_keys: bool = True,
) -> tuple[Notice, ...]:
    """The worst trouble, a cable swap and the first advice: none takes the place of another."""
    check = snapshot.readings.check  # None during a life-threatening alarm
    swap = _swap(snapshot, check, can_press_keys) if check else None
    advice = _advice(snapshot, check, swap is not None) if check and with_advice else None
    about_electrodes = [
        Notice(renamed(each.text, convention), each.level) for each in (swap, advice) if each
    ]
    trouble = _trouble(snapshot)
    return (trouble, *about_electrodes) if trouble else tuple(about_electrodes)


def first_advice(check: Check) -> str:
    return sentence(next(iter(check.advice + check.reasons), ""))


def _advice(snapshot: Snapshot, check: Check, has_swap: bool) -> Notice | None:
    if has_swap:  # which has a notice of its own
        cables = (check.reversal or "").split("-")
        others = (each for each in check.advice if not all(cable in each for cable in cables))
        other = next(others, None)
        return Notice(sentence(other), "advice") if other else None
    if check.ready:
        statuses = snapshot.readings.quality.status if snapshot.readings.quality else ()
        is_belied = "poor" in statuses or "off" in statuses  # quality is newer than the check
        return (
            None
            if is_belied or snapshot.is_file
            else Notice("Electrodes: nothing needs fixing", "calm")
        )
    text = first_advice(check)
    return Notice(text, "calm" if check.acceptable is None else "advice") if text else None


def _swap(snapshot: Snapshot, check: Check, can_press_keys: bool) -> Notice | None:
    display = snapshot.display
    if display.correction and check.ready:
        how = "Press X to end the correction." if can_press_keys else "End the correction."
        return Notice(f"The cables look right now. {how}", "advice")
    if display.correction and check.reversal == display.correction:
        lead_in = "Only the traces are corrected" if snapshot.is_file else "Swap the cables back"
        return Notice(f"{lead_in}: quality, axes and ST are still of the swapped leads.", "advice")
    if display.correction or not display.offered_correction:
        return None
    sure = f" ({100 * check.reversal_confidence:.0f} % sure)" if check.reversal_confidence else ""
    first, second = display.offered_correction.split("-")
    remedy = "Swap them back" + ", or press X to correct the display" * can_press_keys
    if snapshot.is_file:
        remedy = "Press X to correct the display" if can_press_keys else "The leads are as cabled"
    return Notice(f"{first} and {second} look swapped{sure}. {remedy}.", "advice")


def _trouble(snapshot: Snapshot) -> Notice | None:
    if snapshot.message and snapshot.state in ("lost", "failed"):
        return Notice(snapshot.message, "trouble")
    for alarm in snapshot.alarms.technical:  # its banner has no room for a long remedy
        if alarm.priority != "low" and alarm.detail and alarm.end_s is None:
            return Notice(f"{alarm.title}: {alarm.detail}", "trouble")
    if snapshot.link and snapshot.link.warning:
        return Notice(snapshot.link.warning, "advice")
    return None
