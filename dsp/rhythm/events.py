"""The alarms that are open, and the news of their beginning and ending."""

from dataclasses import replace

from leadwatch.dsp.results import Event, EventKind

VENTRICULAR: tuple[EventKind, ...] = (
    "ventricular_fibrillation",
    "ventricular_tachycardia",
    "wide_complex_tachycardia",
)
LIFE_THREATENING: tuple[EventKind, ...] = ("asystole", *VENTRICULAR)


class EventBook:
    """Each event is reported twice: open when it begins, and with its end when it is over."""

    def __init__(self) -> None:
        self._open: dict[tuple[EventKind, str], Event] = {}
        self._ended_s: dict[tuple[EventKind, str], float] = {}
        self.news: list[Event] = []
        self.open_kinds: set[EventKind] = set()  # of the events that have no detail

    def is_open(self, *kinds: EventKind) -> bool:
        """Whether any of these is."""
        return not self.open_kinds.isdisjoint(kinds)

    def begin(self, kind: EventKind, start_s: float, now_s: float, detail: str = "") -> None:
        key = (kind, detail)
        if key not in self._open:
            start_s = min(max(start_s, self._ended_s.get(key, 0.0)), now_s)
            self._open[key] = event = Event(start_s, None, now_s, kind, detail)
            self.news.append(event)
            if not detail:
                self.open_kinds.add(kind)

    def end(self, kind: EventKind, end_s: float, detail: str = "") -> None:
        event = self._open.pop((kind, detail), None)
        if event is not None:
            self._ended_s[kind, detail] = end_s = max(end_s, event.start_s)
            self.news.append(replace(event, end_s=end_s))
            if not detail:
                self.open_kinds.remove(kind)

    def end_all(self, end_s: float) -> None:
        for kind, detail in list(self._open):
            self.end(kind, end_s, detail)

    def take_news(self) -> list[Event]:
        news, self.news = self.news, []
        return news
