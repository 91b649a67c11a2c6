"""Turns the pipeline's events and a link's status into the alarm manager's conditions."""

import math
from collections.abc import Iterable

from leadwatch.drivers.stream import LinkStatus
from leadwatch.dsp.results import Event
from leadwatch.monitor.live.alarm_kinds import KINDS
from leadwatch.monitor.live.alarm_manager import AlarmManager

BLIND = "Rhythm alarms are blind."
SHORTEST_GAP_S = 2  # lost packets are counted, but are no reason for an alarm
GAP_ECHO_S = 3  # for this long after a gap, leads may read as off because of it
RECONNECTION_S = 5  # likewise after a lost link, since the device's amplifier has to settle too
BATTERY_LOW_PERCENT, BATTERY_RECOVERED_PERCENT = 15, 20
SUSTAINED_S = 30  # the usual line between a run and a sustained tachycardia
_BLIND_BECAUSE = {
    "too_noisy": BLIND,
    "not_ecg": f"{BLIND} Check that the source and its channels are an ECG.",
    "frozen_signal": f"{BLIND} The device repeats the same samples: restart it.",
}


class Conditions:
    """One cause gives one alarm: a lost link explains a gap, and a gap the leads that are off."""

    def __init__(
        self, manager: AlarmManager, leads: tuple[str, ...], is_file: bool = False
    ) -> None:
        self._manager, self._is_file = manager, is_file
        self._leads = leads
        self._leads_off: set[str] = set()
        self._off_from_s = 0.0  # since when some lead has been off with nothing to explain it
        self._gap_from_s: float | None = None
        self._gap_ended_s = -math.inf
        self._link = LinkStatus(state="streaming")
        self._link_back_s = -math.inf
        self._settled_s = -math.inf
        self._battery_low = False
        self._runs_from_s: dict[str, float] = {}  # by kind, those that are not yet sustained
        self.sustained_s: float = SUSTAINED_S

    def on_events(self, events: Iterable[Event], now_s: float) -> None:
        for event in events:
            begins = event.end_s is None
            time_s = event.start_s if event.end_s is None else event.end_s
            if event.kind == "gap":
                self._gap_from_s = time_s if begins else None
                self._gap_ended_s = math.inf if begins else time_s
                if not begins:  # the time that it took does not count against the leads
                    self._off_from_s += max(time_s - max(event.start_s, self._off_from_s), 0)
            elif event.kind == "lead_off":
                if not self._leads_off:  # it is told late, and may be dated from within a gap
                    self._off_from_s = max(
                        time_s, self._gap_ended_s if self._gap_from_s is None else 0
                    )
                (self._leads_off.add if begins else self._leads_off.discard)(event.detail)
            elif event.kind in KINDS and KINDS[event.kind].once_sustained and begins:
                self._runs_from_s[event.kind] = time_s
            elif event.kind in KINDS:
                self._runs_from_s.pop(event.kind, None)
                detail = _BLIND_BECAUSE.get(event.kind, event.detail)
                self._manager.set(event.kind, detail if begins else None, time_s)
        self._judge_signal(now_s)

    def on_beat(self, time_s: float) -> None:
        """Called after the events that the beat brought. A run grows by beats, not by silence."""
        for kind, from_s in list(self._runs_from_s.items()):
            if time_s - from_s >= self.sustained_s and not self._manager.state().in_danger:
                del self._runs_from_s[kind]
                self._manager.set(kind, f"For {self.sustained_s:g} s or more", from_s)

    def on_link(self, link: LinkStatus, now_s: float) -> None:
        if link.state == "lost":
            self._link_back_s = now_s
        if link == self._link:
            return
        self._link = link
        self._manager.set(
            "link_lost", f"{link.message} {BLIND}" if link.state == "lost" else None, now_s
        )
        self._judge_signal(now_s)
        if link.battery_percent is not None:
            limit = BATTERY_RECOVERED_PERCENT if self._battery_low else BATTERY_LOW_PERCENT
            self._battery_low = link.battery_percent <= limit
            detail = f"{link.battery_percent} % left. Charge or change it."
            self._manager.set("battery_low", detail if self._battery_low else None, now_s)

    def _judge_signal(self, now_s: float) -> None:
        is_lost, gap_from_s = self._link.state == "lost", self._gap_from_s
        if is_lost:
            self._link_back_s = max(self._link_back_s, now_s)
        # The last of a dropout's gap is written only once the link is back.
        was_lost = now_s - self._link_back_s < GAP_ECHO_S + SHORTEST_GAP_S
        is_long_gap = gap_from_s is not None and now_s - gap_from_s >= SHORTEST_GAP_S
        if gap_from_s is not None and is_long_gap and not is_lost and not was_lost:
            detail = f"{self._link.warning or 'Samples are missing.'} {BLIND}"
            self._manager.set("no_signal", detail, gap_from_s)
        else:
            self._manager.set("no_signal", None, now_s)
        if is_lost or (is_long_gap and self._link_back_s >= (gap_from_s or 0)):
            self._settled_s = now_s + RECONNECTION_S
        if is_long_gap:
            self._off_from_s = now_s
        off_s = (now_s if gap_from_s is None else gap_from_s) - self._off_from_s
        may_be_echo = now_s - self._gap_ended_s < GAP_ECHO_S and off_s < GAP_ECHO_S
        self._judge_leads(now_s, now_s >= self._settled_s and not may_be_echo)

    def _judge_leads(self, now_s: float, is_sure: bool) -> None:
        off = [lead for lead in self._leads if lead in self._leads_off] if is_sure else []
        named = self._link.electrodes_off if self._link.state != "lost" else ()
        every, names = len(off) == len(self._leads), ", ".join(named or off)
        is_no_help = self._is_file or self._manager.state().in_danger
        remedy = "" if is_no_help else "Check the electrodes. "
        self._manager.set("all_leads_off", remedy + BLIND if every else None, now_s)
        self._manager.set("lead_off", names if names and not every else None, now_s)
