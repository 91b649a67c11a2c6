"""Judges one strip: its electrodes, its cables and the whole."""

import math

from leadwatch.dsp.leads import CHEST, ELECTRODE_WEIGHTS, ELECTRODES
from leadwatch.dsp.options import Context
from leadwatch.dsp.placement.changes import ChangeWatch
from leadwatch.dsp.placement.contact import leads_through
from leadwatch.dsp.placement.faults import EVERYWHERE, off
from leadwatch.dsp.placement.findings import Findings
from leadwatch.dsp.placement.parts import take_apart
from leadwatch.dsp.placement.sources import Source
from leadwatch.dsp.placement.steps import CheckSteps
from leadwatch.dsp.placement.swaps import GROUND_SWAPS
from leadwatch.dsp.placement.wording import SHORTEST_S, in_words
from leadwatch.dsp.quality.grading import POOR_BELOW_SNR_DB
from leadwatch.dsp.results import Check, ElectrodeState
from leadwatch.dsp.strip import Strip

_WHOLE_EVERY = 30  # checks; for a change so slow or so slight that no glance sees it
_GOOD, _UNKNOWN = ElectrodeState("good"), ElectrodeState("unknown")
_SnrDb = dict[str, float | None]


class PlacementCheck:
    """Judges what is new since the last check, and the last SHORTEST_S seconds at least.

    So a lone strip is judged whole, and frequent checks soon forget a fault that has been fixed.
    A verdict with nothing to mend is carried forward until a glance shows that it may have changed.
    """

    def __init__(self, context: Context) -> None:
        self._context, self._leads = context, context.leads
        self._steps, self._changes = CheckSteps(context), ChangeWatch(context)
        self._electrodes = [name for name in ELECTRODES if leads_through([name], self._leads)]
        self._checked_to_s = -math.inf
        self._found = Findings()
        self._check = Check(start_s=0, end_s=0, acceptable=None)
        self._since_whole = 0
        self._setting: tuple[object, ...] = ()

    def check(self, strip: Strip, electrodes_off: tuple[str, ...] = ()) -> Check:
        """`electrodes_off` is what the device's own lead-off bits say."""
        is_new = strip.end_s > self._checked_to_s
        new_from_s = min(self._checked_to_s, strip.end_s - SHORTEST_S) if is_new else -math.inf
        from_s, self._checked_to_s = max(strip.start_s, new_from_s), strip.end_s
        glance, last = self._changes.glance(strip, from_s), self._found
        snr_db = {
            lead: None if math.isnan(db) else db
            for lead, db in zip(self._leads, glance.snr_db, strict=True)
        }
        setting, self._setting = self._setting, (electrodes_off, strip.mains_hz)
        self._since_whole += 1
        is_as_before = (
            is_new
            and glance.is_same_wiring
            and self._check.ready
            and last.wiring.is_clearly_right
            and setting == self._setting
            and self._since_whole < _WHOLE_EVERY
        )
        is_calm = glance.is_quiet and not (last.faults or last.is_marginal)
        if is_as_before and is_calm and last.faint == _faint(last, snr_db):
            return _carried(self._check, from_s, strip.end_s, snr_db)

        self._found = found = self._find(strip, from_s, electrodes_off, is_as_before)
        if found.wiring is not last.wiring:
            self._changes.note_wiring(strip)
            self._since_whole = 0
        if found.fair_mv is not None:
            self._changes.note_noise(found.fair_mv)
        found.faint = _faint(found, snr_db)
        self._check = self._reported(found, from_s, strip.end_s, snr_db)
        return self._check

    def _find(
        self, strip: Strip, from_s: float, electrodes_off: tuple[str, ...], is_wired_as_before: bool
    ) -> Findings:
        found = Findings([off(Source((name,), ())) for name in electrodes_off])
        if (length_s := strip.end_s - strip.start_s) < SHORTEST_S - 1 / self._context.fs_hz:
            found.too_short_s = math.floor(10 * length_s) / 10
            return found
        parts = take_apart(strip, self._context.fs_hz, self._context.calibrated, from_s)
        reported = leads_through(electrodes_off, self._leads) if electrodes_off else ()
        leads = {lead: at for at, lead in enumerate(self._leads) if lead not in reported}
        earlier = self._found.faults if from_s > strip.start_s else ()
        were_poor = {fault.source: fault.cause for fault in earlier if fault.status == "poor"}
        wiring = self._found.wiring if is_wired_as_before else None
        self._steps.run(parts, leads, were_poor, wiring, found)
        if found.wiring.reversal not in (None, *GROUND_SWAPS) and strip.is_paced:
            # Pacing turns the axis as a swap does.
            found.wiring = found.wiring._replace(reversal=None, confidence=None)
        found.faults.sort(key=lambda fault: -fault.severity)
        return found

    def _reported(self, found: Findings, start_s: float, end_s: float, snr_db: _SnrDb) -> Check:
        reasons, advice = in_words(found, self._leads)
        blamed = {fault.electrode for fault in found.serious}
        return Check(
            start_s=start_s,
            end_s=end_s,
            acceptable=found.acceptable,
            ready=found.is_ready,
            reasons=reasons,
            advice=advice,
            electrodes=self._states(found),
            bad_electrodes=tuple(name for name in ELECTRODES if name in blamed),
            reversal=found.wiring.reversal,
            reversal_confidence=found.wiring.confidence,
            duplicates=tuple(found.duplicates),
            upside_down=found.wiring.upside_down,
            snr_db=snr_db,
        )

    def _states(self, found: Findings) -> dict[str, ElectrodeState]:
        seen = {name for lead in found.judged for name in ELECTRODE_WEIGHTS.get(lead, ())}
        states = {name: _GOOD if name in seen else _UNKNOWN for name in self._electrodes}
        for fault in reversed(found.faults):
            state = ElectrodeState(fault.status, fault.cause)
            if fault.source != EVERYWHERE:
                names = fault.source.electrodes
                # A limb electrode enters a chest lead by only a third, so it is the less likely.
                states |= dict.fromkeys(names, _UNKNOWN)
                states |= dict.fromkeys([name for name in names if name in CHEST] or names, state)
            elif fault.status == "off":
                states |= dict.fromkeys(self._electrodes, state)
            else:
                good = [name for name in states if states[name].status == "good"]
                states |= dict.fromkeys(good, ElectrodeState("fair", fault.cause)) | {"RL": state}
        return states


def _faint(found: Findings, snr_db: _SnrDb) -> list[str]:
    if found.faults or found.illegible or found.wiring.reversal:
        return []
    return [x for x in found.judged if (db := snr_db[x]) is not None and db < POOR_BELOW_SNR_DB]


def _carried(check: Check, start_s: float, end_s: float, snr_db: _SnrDb) -> Check:
    return Check(
        start_s=start_s,
        end_s=end_s,
        acceptable=True,
        ready=True,
        reasons=check.reasons,
        electrodes=check.electrodes.copy(),
        snr_db=snr_db,
    )
