"""The steps of the placement check, in turn: contact, copies, noise, legibility and cables."""

from collections.abc import Mapping

import numpy as np

from leadwatch.dsp.leads import CHEST, LIMB
from leadwatch.dsp.options import Context
from leadwatch.dsp.placement.cables import CableCheck, copies
from leadwatch.dsp.placement.contact import behind
from leadwatch.dsp.placement.faults import EVERYWHERE, Fault, FaultCause, off
from leadwatch.dsp.placement.findings import Findings, Wiring
from leadwatch.dsp.placement.legibility import Reader, legibility_of
from leadwatch.dsp.placement.median_beat import MedianBeat
from leadwatch.dsp.placement.noise import NoiseGrader
from leadwatch.dsp.placement.parts import OFF_SHARE, Parts
from leadwatch.dsp.placement.sources import Source, hookup_of

_LOST_SHARE = 0.05  # of the time that every lead is dead at once; less spoils no recording
_LOOSE_SHARE = 0.018  # the shortest stretch that counts as dead, in a whole strip
_FAINT_SHARE = 0.1  # of the tallest QRS
_LEADS_THAT_SINGLE_OUT = 4  # with fewer, fibrillation can pass for one electrode's noise
_NEARLY_AS_BLURRED = 0.6  # of the worst lead, for another to be named beside it
_LIKELIER_THAN_NOT, _UNLIKELY = 0.5, 0.15  # the chance of a swap
_CLEARLY_UPRIGHT = 1.5  # log odds beyond the limit
_MARGIN = 1.5  # times a limit, that a change too slight to be noticed may cover

Columns = dict[str, int]  # by lead


class CheckSteps:
    def __init__(self, context: Context) -> None:
        self._leads, self._is_calibrated = context.leads, context.calibrated
        self._limits = context.tables["placement"]
        weights = context.tables["placement_weights"]
        self._noise = NoiseGrader(self._limits["noise"])
        self._cables = CableCheck(self._limits["cables"], weights)
        self._reader = Reader(weights["verdict"])

    def run(
        self,
        parts: Parts,
        leads: Columns,
        were_poor: Mapping[Source, FaultCause],
        wiring: Wiring | None,
        found: Findings,
    ) -> None:
        """Adds to `found`. `leads` are those that the device does not itself report as off.

        `wiring` is what a strip with the same beat and no serious fault showed, if there was one.
        """
        live = self._contact(parts, leads, found)
        if not live:
            return
        if parts.beat is not None:
            live = self._without_copies(parts, live, found)
        hookup = hookup_of(self._leads, tuple(live.values()))
        known = {fault.source.name for fault in found.faults}
        noisy = [
            f for f in self._noise.faults(parts, hookup, were_poor) if f.source.name not in known
        ]
        if parts.beat is None:
            found.has_no_beats = True
            can_single_out = len(hookup.columns) >= _LEADS_THAT_SINGLE_OUT
            found.faults += [
                fault
                for fault in noisy
                if fault.status == "poor"
                and (fault.cause in ("muscle", "mains") or (can_single_out and fault.electrode))
            ]
            return
        found.faults += noisy
        found.judged = list(live)
        shown = {*hookup.columns, *(at for lead, at in live.items() if lead in LIMB[:3])}
        self._legibility(parts, parts.beat, sorted(shown), found)
        found.fair_mv = self._noise.fair_mv(parts, hookup)
        if wiring is None or not found.is_ready:
            wiring = self._wiring(parts.beat, live, found)
        found.wiring = wiring

    def _contact(self, parts: Parts, leads: Columns, found: Findings) -> Columns:
        """Returns the leads that carry a signal."""
        shares, lost = (
            parts.dead_shares.tolist(),
            np.count_nonzero(parts.is_lost) / len(parts.is_lost),
        )
        is_off = [share > OFF_SHARE for share in shares]
        if parts.beat is not None:  # an open input may carry the amplifier's noise, and no heart
            sizes = parts.beat.qrs_size.tolist()
            least_mv = min(self._limits["no_qrs_uv"] / 1000, _FAINT_SHARE * max(sizes))
            for lead, at in leads.items():
                is_off[at] |= sizes[at] < least_mv and lead not in LIMB
        dead = [lead for lead, at in leads.items() if is_off[at]]
        if dead:
            found.faults += map(off, behind(dead, list(leads)))
        if any(lead in LIMB for lead in dead):  # a recorder may compute the others from it
            dead += LIMB[3:]
        live = {lead: at for lead, at in leads.items() if lead not in dead}

        if live and lost > _LOST_SHARE:
            found.lost_share = lost
        if fitful := [lead for lead, at in live.items() if shares[at] - lost > _LOOSE_SHARE]:
            severity = max(shares[live[lead]] for lead in fitful) / _LOST_SHARE
            found.faults += [
                Fault(x, "poor", "loose", max(severity, 1.0)) for x in behind(fitful, list(live))
            ]
        return live

    def _without_copies(self, parts: Parts, live: Columns, found: Findings) -> Columns:
        if not (pairs := copies(parts, self._leads, live.values())):
            return live
        for first, second in ((self._leads[first], self._leads[second]) for first, second in pairs):
            # A limb lead that is computed from a dead one repeats another.
            if not (first in LIMB and second in LIMB and found.is_limb_off):
                found.duplicates.append((first, second))
        return {lead: at for lead, at in live.items() if all(at != copy for _, copy in pairs)}

    def _legibility(
        self, parts: Parts, beat: MedianBeat, shown: list[int], found: Findings
    ) -> None:
        legibility = legibility_of(parts, beat, shown)
        doubt = self._reader.chance_of_rejection(legibility) / self._limits["reject_above"]
        if doubt > 1:
            least, shares = _NEARLY_AS_BLURRED * max(legibility.blurred), legibility.blurred
            found.illegible = [
                self._leads[at] for at, x in zip(shown, shares, strict=True) if x >= least
            ]
        tallest_mv = max(map(beat.qrs_size.item, shown))
        least_mv = self._limits["small_qrs_uv"] / 1000 if self._is_calibrated else 0.0
        if tallest_mv < least_mv:
            found.small_qrs_mv = tallest_mv
        found.is_marginal = _MARGIN * doubt > 1 or tallest_mv < _MARGIN * least_mv

    def _wiring(self, beat: MedianBeat, live: Columns, found: Findings) -> Wiring:
        is_copied = any(second in LIMB for _, second in found.duplicates)
        if sum(lead in LIMB for lead in live) < 2 or found.is_limb_off or is_copied:
            if len(self._leads) > 2 or found.serious or found.illegible:
                return Wiring(is_clearly_right=True)
            odds = {lead: self._cables.uprightness(beat, lead, at) for lead, at in live.items()}
            return Wiring(
                upside_down=tuple(lead for lead in odds if odds[lead] < 0),
                is_clearly_right=min(odds.values()) > _CLEARLY_UPRIGHT,
            )
        suspects = {name for fault in found.serious for name in fault.source.electrodes}
        usable = {x: at for x, at in live.items() if not (x in suspects and x in found.illegible)}
        is_everywhere = any(fault.source == EVERYWHERE for fault in found.serious)
        are_limbs_noisy = is_everywhere or not suspects <= set(CHEST)
        swap = self._cables.on_the_ground(beat, usable)
        if swap is None and not (are_limbs_noisy and found.illegible):
            swap = self._cables.swap(beat, usable, are_limbs_noisy or bool(suspects & set(usable)))
        reversal, chance = swap or (None, 0.0)
        return Wiring(
            reversal=reversal if chance > _LIKELIER_THAN_NOT else None,
            confidence=chance if chance > _LIKELIER_THAN_NOT else None,
            are_limbs_checked=not are_limbs_noisy,
            is_chest_checked=all(lead in usable and lead not in suspects for lead in CHEST),
            is_clearly_right=chance < _UNLIKELY,
        )
