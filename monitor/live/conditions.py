"""Turns the pipeline's events and a link's status into the conditions that the alarm desk shows."""

from collections.abc import Iterable

from drivers.stream import LinkStatus
from dsp.results import Event
from monitor.live.alarm_desk import AlarmDesk

BLIND = "Rhythm alarms are blind."
SHORTEST_GAP_S = 2  # lost packets are counted, but are no reason for an alarm
BATTERY_LOW_PERCENT, BATTERY_RECOVERED_PERCENT = 15, 20


class Conditions:
    def __init__(self, desk: AlarmDesk, leads: tuple[str, ...]) -> None:
        self._desk = desk
        self._leads = leads
        self._leads_off: set[str] = set()
        self._electrodes_off: tuple[str, ...] = ()
        self._gap_from_s: float | None = None
        self._link_lost = False
        self._battery_low = False

    def on_events(self, events: Iterable[Event], now_s: float) -> None:
        leads_changed_s = None
        for event in events:
            begins = event.end_s is None
            time_s = event.start_s if event.end_s is None else event.end_s
            if event.kind == "gap":
                self._gap_from_s = time_s if begins else None
            elif event.kind == "lead_off":
                (self._leads_off.add if begins else self._leads_off.discard)(event.detail)
                leads_changed_s = time_s
            else:
                detail = BLIND if event.kind == "too_noisy" else event.detail
                self._desk.set(event.kind, detail if begins else None, time_s)
        if leads_changed_s is not None:
            self._judge_leads(leads_changed_s)
        self._judge_gap(now_s)

    def on_link(self, link: LinkStatus, now_s: float) -> None:
        if link.electrodes_off != self._electrodes_off or self._link_lost != (link.state == "lost"):
            self._electrodes_off, self._link_lost = link.electrodes_off, link.state == "lost"
            self._judge_leads(now_s)
            self._judge_gap(now_s)
        if link.battery_percent is not None:
            limit = BATTERY_RECOVERED_PERCENT if self._battery_low else BATTERY_LOW_PERCENT
            self._battery_low = link.battery_percent <= limit
            detail = f"{link.battery_percent} % left. Charge or change it."
            self._desk.set("battery_low", detail if self._battery_low else None, now_s)

    def _judge_leads(self, time_s: float) -> None:
        """Many leads that are off make one alarm, and a lost link explains them all."""
        off = [lead for lead in self._leads if lead in self._leads_off]
        every = len(off) == len(self._leads) and not self._link_lost
        names = ", ".join(self._electrodes_off or off)
        some = names and not every and not self._link_lost
        self._desk.set("all_leads_off", f"Check the electrodes. {BLIND}" if every else None, time_s)
        self._desk.set("lead_off", names if some else None, time_s)

    def _judge_gap(self, now_s: float) -> None:
        from_s = self._gap_from_s
        explained = self._link_lost or len(self._leads_off) == len(self._leads)
        if from_s is None or explained:
            self._desk.set("no_signal", None, now_s)
        elif now_s - from_s >= SHORTEST_GAP_S:
            self._desk.set("no_signal", f"Samples are missing. {BLIND}", from_s)
