"""Judges one strip: its electrodes, its cables and the whole."""

import math
from statistics import median

import numpy as np

from dsp.leads import CHEST, ELECTRODE_WEIGHTS, ELECTRODES, LIMB, TWELVE
from dsp.options import Context
from dsp.placement.cables import CableJudge, copies
from dsp.placement.contact import behind, leads_through
from dsp.placement.faults import EVERYWHERE, Fault, FaultCause
from dsp.placement.findings import Findings
from dsp.placement.legibility import Reader, legibility_of
from dsp.placement.noise import NoiseGrader
from dsp.placement.parts import Parts, take_apart
from dsp.placement.sources import Source, hookup_of
from dsp.placement.swaps import GROUND_SWAPS
from dsp.placement.usual_beat import UsualBeat
from dsp.placement.wording import SHORTEST_S, in_words
from dsp.results import Check, ElectrodeState
from dsp.strip import Strip

_OFF_SHARE, _LOOSE_SHARE = 0.5, 0.05  # of the time that a lead is dead
_OFF_SEVERITY = math.inf


class Checker:
    """Judges what is new since the last check, and the last SHORTEST_S seconds at least.

    So a lone strip is judged whole, and frequent checks soon forget a fault that has been fixed.
    """

    def __init__(self, context: Context) -> None:
        self._context, self._leads = context, context.leads
        self._limits = context.tables["placement"]
        weights = context.tables["placement_weights"]
        self._noise = NoiseGrader(self._limits["noise"])
        self._cables = CableJudge(self._limits["cables"], weights)
        self._reader = Reader(weights["verdict"])
        self._electrodes = [name for name in ELECTRODES if leads_through([name], self._leads)]
        self._checked_to_s = -math.inf
        self._were_poor: dict[Source, FaultCause] = {}

    def check(self, strip: Strip, electrodes_off: tuple[str, ...] = ()) -> Check:
        """`electrodes_off` is what the device's own lead-off bits say."""
        is_new = strip.end_s > self._checked_to_s
        new_from_s = min(self._checked_to_s, strip.end_s - SHORTEST_S) if is_new else -math.inf
        from_s = max(strip.start_s, new_from_s)
        if from_s == strip.start_s:
            self._were_poor = {}

        found = Findings([_off(Source((name,), ())) for name in electrodes_off])
        if (length_s := strip.end_s - strip.start_s) < SHORTEST_S - 1 / self._context.fs_hz:
            found.too_short_s = math.floor(10 * length_s) / 10
        else:
            parts = take_apart(strip, self._context.fs_hz, self._context.calibrated, from_s)
            self._examine(parts, leads_through(electrodes_off, self._leads), found)
        found.faults.sort(key=lambda fault: -fault.severity)
        self._checked_to_s = strip.end_s
        self._were_poor = {f.source: f.cause for f in found.faults if f.status == "poor"}

        acceptable = _acceptable(found)
        reasons, advice = in_words(found, self._leads)
        blamed = {fault.electrode for fault in found.serious}
        return Check(
            start_s=from_s,
            end_s=strip.end_s,
            acceptable=acceptable,
            ready=bool(acceptable) and not _needs_fixing(found),
            reasons=reasons,
            advice=advice,
            electrodes=self._states(found),
            bad_electrodes=tuple(name for name in ELECTRODES if name in blamed),
            reversal=found.reversal,
            reversal_confidence=found.confidence,
            duplicates=tuple(found.duplicates),
            upside_down=tuple(found.upside_down),
            snr_db=self._snr_db(strip, from_s),
        )

    def _examine(self, parts: Parts, reported_off: tuple[str, ...], found: Findings) -> None:
        live = self._examine_contact(parts, reported_off, found)
        if not live:
            return
        if parts.beat is None:
            found.has_no_beats = True
            return
        for first, second in copies(parts, self._leads, live):
            live.remove(second)
            # A lead that is computed from a dead one repeats another.
            if not (found.faults and {self._leads[first], self._leads[second]} <= set(LIMB)):
                found.duplicates.append((self._leads[first], self._leads[second]))
        hookup = hookup_of(self._leads, tuple(live))
        known = {fault.source.electrodes or fault.source.leads for fault in found.faults}
        noisy = self._noise.faults(parts, hookup, self._were_poor)
        found.faults += [f for f in noisy if (f.source.electrodes or f.source.leads) not in known]
        found.judged = [self._leads[column] for column in live]
        self._examine_cables(parts.beat, live, found)

        shown = sorted({*hookup.columns, *(at for at in live if self._leads[at] in LIMB[:3])})
        legibility = legibility_of(parts, parts.beat, shown)
        if self._reader.chance_of_rejection(legibility) > self._limits["reject_above"]:
            worst = np.flatnonzero(legibility.blurred >= 0.6 * legibility.blurred.max())
            found.illegible = [self._leads[shown[at]] for at in worst]
        tallest_mv = float(parts.beat.qrs_size[live].max())
        if self._context.calibrated and tallest_mv < self._limits["small_qrs_uv"] / 1000:
            found.small_qrs_mv = tallest_mv

    def _examine_contact(
        self, parts: Parts, reported_off: tuple[str, ...], found: Findings
    ) -> list[int]:
        """Returns the columns that carry a signal."""
        shares, lost = parts.is_dead.mean(axis=0), float(parts.is_dead.all(axis=1).mean())
        is_off = shares > _OFF_SHARE
        if parts.beat is not None:  # an open input may carry the amplifier's noise, and no heart
            sizes = parts.beat.qrs_size
            is_faint = sizes < min(self._limits["no_qrs_uv"] / 1000, 0.1 * sizes.max())
            is_off |= is_faint & [lead not in LIMB for lead in self._leads]
        leads = {lead: at for at, lead in enumerate(self._leads) if lead not in reported_off}
        dead = [lead for lead, at in leads.items() if is_off[at]]
        if dead:
            found.faults += map(_off, behind(dead, list(leads)))
        spoilt = dead
        if any(lead in LIMB for lead in dead):  # a recorder may compute the others from it
            spoilt = [*dead, *(lead for lead in LIMB[3:])]
        live = {lead: at for lead, at in leads.items() if lead not in spoilt}

        if live and lost > _LOOSE_SHARE:
            found.lost_share = lost
        if fitful := [lead for lead, at in live.items() if shares[at] - lost > _LOOSE_SHARE]:
            severity = float(shares[list(live.values())].max()) / _LOOSE_SHARE
            sources = behind(fitful, list(live))
            found.faults += [Fault(source, "poor", "loose", severity) for source in sources]
        return list(live.values())

    def _examine_cables(self, beat: UsualBeat, live: list[int], found: Findings) -> None:
        usable = {self._leads[column]: column for column in live}
        limb_faults = [f for f in found.serious if f.electrode not in CHEST and f.source.electrodes]
        is_limb_lost = any(fault.status == "off" for fault in limb_faults) or any(
            second in LIMB for _, second in found.duplicates
        )
        if sum(lead in LIMB for lead in usable) < 2 or is_limb_lost:
            if len(self._leads) <= 2 and not found.serious:
                upside_down = (
                    x for x, at in usable.items() if self._cables.is_upside_down(beat, x, at)
                )
                found.upside_down += upside_down
            return
        for fault in found.serious:
            if fault.electrode in CHEST:
                usable.pop(fault.electrode, None)
        is_noisy = bool(limb_faults) or any(f.source == EVERYWHERE for f in found.serious)
        swap = self._cables.on_the_ground(beat, usable) or self._cables.swap(beat, usable, is_noisy)
        found.reversal, found.confidence = swap or (None, None)
        found.are_limbs_checked = True
        found.is_chest_checked = all(lead in usable for lead in CHEST)

    def _states(self, found: Findings) -> dict[str, ElectrodeState]:
        seen = {name for lead in found.judged for name in ELECTRODE_WEIGHTS.get(lead, ())}
        states = {n: ElectrodeState("good" if n in seen else "unknown") for n in self._electrodes}
        for fault in reversed(found.faults):
            state = ElectrodeState(fault.status, fault.cause)
            if fault.source != EVERYWHERE:
                names = fault.source.electrodes
                # A limb electrode enters a chest lead by only a third, so it is the less likely.
                states |= dict.fromkeys(names, ElectrodeState("unknown"))
                states |= dict.fromkeys([name for name in names if name in CHEST] or names, state)
            elif fault.status == "off":
                states |= dict.fromkeys(self._electrodes, state)
            else:
                good = [name for name in states if states[name].status == "good"]
                states |= dict.fromkeys(good, ElectrodeState("fair", fault.cause)) | {"RL": state}
        return states

    def _snr_db(self, strip: Strip, from_s: float) -> dict[str, float | None]:
        windows = [each.snr_db.tolist() for each in strip.quality if each.end_s > from_s]
        snr_db: dict[str, float | None] = {}
        for column, lead in enumerate(self._leads):
            known = [row[column] for row in windows if math.isfinite(row[column])]
            snr_db[lead] = median(known) if 2 * len(known) > len(windows) else None
        return snr_db


def _off(source: Source) -> Fault:
    return Fault(source, "off", "off", _OFF_SEVERITY)


def _acceptable(found: Findings) -> bool | None:
    """Whether every lead can be read. Cables that have changed places leave them readable."""
    is_lead_lost = (
        any(fault.status == "off" for fault in found.faults)
        or found.reversal in GROUND_SWAPS
        or any(second in TWELVE for _, second in found.duplicates)
    )
    if is_lead_lost or found.illegible:
        return False
    return True if found.judged else None


def _needs_fixing(found: Findings) -> bool:
    is_miswired = found.reversal or found.duplicates or found.upside_down
    return bool(found.serious or is_miswired or found.lost_share or found.small_qrs_mv is not None)
