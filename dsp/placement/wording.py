"""Puts findings into words: the reasons for the verdict, and what to do."""

from collections.abc import Iterator, Sequence

from leadwatch.dsp.leads import CHEST
from leadwatch.dsp.placement.faults import EVERYWHERE, Fault, FaultCause
from leadwatch.dsp.placement.findings import Findings
from leadwatch.dsp.placement.swaps import GROUND_SWAPS

SHORTEST_S = 3.0

_LIMBS = {"RA": "right arm", "LA": "left arm", "LL": "left leg", "RL": "right leg"}
# By cause: what is wrong, and what to do. {who} is an electrode, or words for several.
_AT_ONE_PLACE: dict[FaultCause, tuple[str, str]] = {
    "off": ("{who} is off", "Press {who} back on"),
    "loose": ("{who} is loose", "Press {who} down firmly, or replace it"),
    "muscle": ("{who} picks up muscle noise", "Relax the {part}, or move {who} off the muscle"),
    "wander": ("{who} drifts", "Clean the skin under {who}, and take the pull off its cable"),
    "mains": (
        "{who} picks up mains",
        "Replace {who}, and lead its cable away from power cords",
    ),
}
_AT_EVERY_PLACE: dict[FaultCause, tuple[str, str]] = {
    "off": (
        "No lead carries a signal",
        "Plug in the cable and press every electrode on, starting with the ground, RL",
    ),
    "loose": ("Movement disturbs every lead", "Keep still, and press the ground, RL, down firmly"),
    "muscle": (
        "Muscle noise is in every lead",
        "Lie back, relax and keep warm; if the noise stays, replace the ground, RL",
    ),
    "wander": ("Every lead drifts", "Breathe quietly, and press the ground, RL, down firmly"),
    "mains": (
        "Mains is in every lead",
        "Replace the ground, RL, and move away from power cords and chargers",
    ),
}


def in_words(found: Findings, leads: Sequence[str]) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The reasons and the advice, the most useful first."""
    said = list(_sentences(found))
    reasons = [reason for reason, _ in said] + list(_limits(found, leads))
    return tuple(reasons), tuple(dict.fromkeys(advice for _, advice in said if advice))


def _sentences(found: Findings) -> Iterator[tuple[str, str]]:
    yield from (_about(fault) for fault in found.faults if fault.status == "off")
    if found.too_short_s is not None:
        lasts = f"{found.too_short_s:.1f} s of signal is too short to judge"
        yield lasts, f"Record for {SHORTEST_S:g} s at least, better 10 s"
    if found.has_no_beats:
        yield "No heartbeat can be made out", "Check the patient first, then every electrode"
    if found.wiring.reversal is not None:
        yield _about_swap(found.wiring.reversal, found.wiring.confidence or 0.0)
    for first, second in found.duplicates:
        yield (
            f"Lead {first} and lead {second} carry the same signal",
            f"Check the wiring of lead {first} and lead {second}, and that no gel joins them",
        )
    yield from (_about(fault) for fault in found.faults if fault.status == "poor")
    if found.lost_share:
        lost = f"The signal was lost for {100 * found.lost_share:.0f} % of the time"
        yield lost, "Check the cable or the wireless link, and the ground, RL"
    if found.illegible:
        where = _leads(found.illegible) if len(found.illegible) < 5 else "most leads"
        advice = "" if found.serious else f"Keep still, and press on the electrodes of {where}"
        yield f"Noise hides the heartbeat in {where}", advice
    if found.small_qrs_mv is not None:
        small = f"The QRS is only {found.small_qrs_mv:.2f} mV high"
        yield small, "Move the electrodes further apart, in line with the heart"
    for lead in found.wiring.upside_down:
        advice = f"Swap the two electrodes of lead {lead}, or turn the device round"
        yield f"Lead {lead} is probably upside down", advice
    for reason, advice in (_about(fault) for fault in found.faults if fault.status == "fair"):
        yield f"{reason}, though only a little", advice
    if found.faint:
        yield (
            f"The heartbeat is faint in {_leads(found.faint)}, though the electrodes are quiet",
            "",
        )


def _about(fault: Fault) -> tuple[str, str]:
    if fault.source == EVERYWHERE:
        return _AT_EVERY_PLACE[fault.cause]
    electrodes, leads = fault.source.electrodes, fault.source.leads
    if len(electrodes) > 1 and electrodes[0] in CHEST:
        who = f"{electrodes[0]} (or else {_listed(electrodes[1:], 'or')})"
    else:
        who = _listed(electrodes, "or") or f"an electrode of {_leads(leads)}"
    is_chest = bool(electrodes) and electrodes[0] in CHEST
    part = _LIMBS.get(
        fault.electrode or "", "chest and shoulders" if is_chest else "arms and chest"
    )
    reason, advice = _AT_ONE_PLACE[fault.cause]
    reason = reason.format(who=who)
    if len(electrodes) > 1:
        reason += ": these leads cannot tell which"
    if fault.electrode is None and not is_chest:
        who = _listed(electrodes, "and") or f"the electrodes of {_leads(leads)}"
        advice = advice.replace("its cable", "their cables").replace("replace it", "replace them")
    return reason[0].upper() + reason[1:], advice.format(who=who, part=part)


def _about_swap(reversal: str, confidence: float) -> tuple[str, str]:
    first, second = reversal.split("-")
    reason = f"The {first} and {second} cables look swapped ({100 * confidence:.0f} % sure)"
    if reversal in GROUND_SWAPS:
        reason += f": lead {'II' if first == 'RA' else 'III'} is almost flat"
    if first in CHEST:
        return reason, f"Swap the {first} and {second} cables"
    places = f"{first} goes on the {_LIMBS[first]}, {second} on the {_LIMBS[second]}"
    return reason, f"Swap the {first} and {second} cables: {places}"


def _limits(found: Findings, leads: Sequence[str]) -> Iterator[str]:
    """What was not checked, so that silence is not taken for an all-clear."""
    if not found.judged or found.wiring.reversal:
        return
    if not found.wiring.are_limbs_checked:
        yield "Cannot tell whether cables are swapped: that takes two quiet limb leads"
    elif not found.wiring.is_chest_checked:
        which = "LA and LL, or chest cables," if any(x in CHEST for x in leads) else "LA and LL"
        yield f"Cannot tell whether {which} are swapped: that takes six quiet chest leads"


def _leads(names: Sequence[str]) -> str:
    # Each is called a lead, so that the IEC's names replace only those of electrodes.
    return _listed([f"lead {name}" for name in names], "and")


def _listed(names: Sequence[str], joint: str) -> str:
    return f" {joint} ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
