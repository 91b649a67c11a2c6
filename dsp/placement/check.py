"""Judges one strip: its electrodes, its cables and the whole."""

import math
from statistics import median

from leadwatch.dsp.leads import CHEST, ELECTRODE_WEIGHTS, ELECTRODES
from leadwatch.dsp.options import Context
from leadwatch.dsp.placement.contact import leads_through
from leadwatch.dsp.placement.faults import EVERYWHERE, FaultCause, off
from leadwatch.dsp.placement.findings import Findings
from leadwatch.dsp.placement.parts import take_apart
from leadwatch.dsp.placement.sources import Source
from leadwatch.dsp.placement.steps import CheckSteps
from leadwatch.dsp.placement.swaps import GROUND_SWAPS
from leadwatch.dsp.placement.wording import SHORTEST_S, in_words
from leadwatch.dsp.quality.grading import POOR_BELOW_SNR_DB
from leadwatch.dsp.results import Check, ElectrodeState
from leadwatch.dsp.strip import Strip


class PlacementCheck:
    """Judges what is new since the last check, and the last SHORTEST_S seconds at least.

    So a lone strip is judged whole, and frequent checks soon forget a fault that has been fixed.
    """

    def __init__(self, context: Context) -> None:
        self._context, self._leads = context, context.leads
        self._steps = CheckSteps(context)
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

        found = Findings([off(Source((name,), ())) for name in electrodes_off])
        if (length_s := strip.end_s - strip.start_s) < SHORTEST_S - 1 / self._context.fs_hz:
            found.too_short_s = math.floor(10 * length_s) / 10
        else:
            parts = take_apart(strip, self._context.fs_hz, self._context.calibrated, from_s)
            reported = leads_through(electrodes_off, self._leads)
            leads = {lead: at for at, lead in enumerate(self._leads) if lead not in reported}
            self._steps.run(parts, leads, self._were_poor, found)
        if found.reversal and found.reversal not in GROUND_SWAPS and strip.is_paced:
            found.reversal = found.confidence = None  # pacing turns the axis as a swap does
        found.faults.sort(key=lambda fault: -fault.severity)
        self._checked_to_s = strip.end_s
        self._were_poor = {f.source: f.cause for f in found.faults if f.status == "poor"}

        snr_db = self._snr_db(strip, from_s)
        if not (found.faults or found.illegible or found.reversal):
            known = {lead: db for lead, db in snr_db.items() if db is not None}
            found.faint = [x for x in found.judged if known.get(x, math.inf) < POOR_BELOW_SNR_DB]

        reasons, advice = in_words(found, self._leads)
        blamed = {fault.electrode for fault in found.serious}
        return Check(
            start_s=from_s,
            end_s=strip.end_s,
            acceptable=found.acceptable,
            ready=found.is_ready,
            reasons=reasons,
            advice=advice,
            electrodes=self._states(found),
            bad_electrodes=tuple(name for name in ELECTRODES if name in blamed),
            reversal=found.reversal,
            reversal_confidence=found.confidence,
            duplicates=tuple(found.duplicates),
            upside_down=tuple(found.upside_down),
            snr_db=snr_db,
        )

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
