"""Playback, jumps and calipers."""

import re
from functools import partial

from PySide6.QtWidgets import QMenu

from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.dashboard.menus.choosers import ask_for_text
from leadwatch.monitor.dashboard.menus.commands import Commands
from leadwatch.monitor.dashboard.patient import Patient
from leadwatch.monitor.dashboard.review.workbench import review_file
from leadwatch.monitor.dashboard.traces.calipers import Calipers
from leadwatch.monitor.live.alarm_kinds import title_of
from leadwatch.monitor.live.session import SPEEDS
from leadwatch.monitor.words import clock, sentence

_PAGE_SHARE = 0.9  # so that no beat is cut in two on both pages
_TIME = re.compile(r"(?:(?:(\d{1,4}):)?(\d{1,6}):)?(\d{1,9}(?:[.,]\d{1,6})?)")


class ReviewMenu:
    def __init__(self, commands: Commands, menu: QMenu) -> None:
        self._commands, self._screen, self._view = commands, commands.screen, commands.screen.view
        add = commands.add_for_patient
        add(menu, "Open in the &workbench", "Ctrl+B", self._review, lambda each: each.file)
        menu.addSeparator()
        add(menu, "&Pause", "Space", self._pause, _can_pause, _is_paused)
        self.speeds = commands.add_choice(
            menu,
            "&Speed",
            {f"{speed:g}×": speed for speed in SPEEDS},
            commands.for_shown(
                lambda each: each.snapshot.playback and each.snapshot.playback.speed
            ),
            lambda speed: (
                self._screen.shown.session.set_speed(speed) if self._screen.shown else None
            ),
            (("Faster", "] Up", 1), ("Slower", "[ Down", -1)),
            commands.for_shown(lambda patient: patient.snapshot.playback),
        )
        menu.addSeparator()
        add(menu, "Back 1 s", "Left", partial(self._scroll, -1, False), _can_scroll)
        add(menu, "Forward 1 s", "Right", partial(self._scroll, 1, False), _can_scroll)
        add(menu, "Back a screen", "PgUp", partial(self._scroll, -1, True), _can_scroll)
        add(menu, "Forward a screen", "PgDown", partial(self._scroll, 1, True), _can_scroll)
        add(menu, "Go to start", "Home", partial(self._go_to, 0), _can_seek)
        add(menu, "Go to end", "End", self._go_to_end, _can_seek)
        add(menu, "&Go to time…", "G", self._ask_time, _can_seek)
        menu.addSeparator()
        for what, key in (("event", "E"), ("bad stretch", "B")):
            add(menu, f"Next {what}", key, partial(self._jump, what, False), _can_seek)
            add(
                menu, f"Previous {what}", f"Shift+{key}", partial(self._jump, what, True), _can_seek
            )
        menu.addSeparator()
        self._add_calipers(menu)

    def _add_calipers(self, menu: QMenu) -> None:
        add, leads = self._commands.add_for_patient, self._view.leads
        add(
            menu,
            "&Calipers",
            "C",
            self._calipers,
            lambda _: leads.has_signal,
            lambda _: leads.calipers,
        )
        moves = menu.addMenu("&Move calipers")
        for title, keys, start_px, end_px in (
            ("First point left", "Ctrl+Left", -1, 0),
            ("First point right", "Ctrl+Right", 1, 0),
            ("Second point left", "Shift+Left", 0, -1),
            ("Second point right", "Shift+Right", 0, 1),
        ):
            nudge = partial(leads.nudge_calipers, start_px, end_px)
            self._commands.add(moves, title, keys, nudge, lambda: leads.calipers)

    def _review(self, patient: Patient) -> None:
        middle_s = max(patient.snapshot.position_s - self._view.span_s / 2, 0)
        review_file(self._screen, patient, middle_s)

    def _pause(self, patient: Patient) -> None:
        patient.freeze(False)
        if patient.snapshot.state == "ended":
            patient.session.seek(0)
        patient.session.set_paused(not _is_paused(patient))

    def _scroll(self, direction: int, whole_screen: bool, patient: Patient) -> None:
        span_s = self._view.span_s
        patient.scroll(direction * (_PAGE_SHARE * span_s if whole_screen else 1), span_s)

    def _go_to(self, time_s: float, patient: Patient) -> None:
        patient.freeze(False)
        patient.navigator.go_to(time_s, self._view.span_s)

    def _go_to_end(self, patient: Patient) -> None:
        if patient.snapshot.playback and patient.snapshot.playback.duration_s:
            self._go_to(patient.snapshot.playback.duration_s, patient)

    def _ask_time(self, patient: Patient) -> None:
        label = "Time from the start, as seconds, m:ss or h:mm:ss:"
        ask_for_text(
            self._commands, "Go to", label, lambda text: self._go_to(parse_time(text), patient)
        )

    def _jump(self, what: str, backwards: bool, patient: Patient) -> None:
        if (overview := patient.session.overview()) is None:
            return
        patient.freeze(False)
        find = overview.next_event_s if what == "event" else overview.next_bad_stretch_s
        found_s = patient.navigator.jump(find, backwards, self._view.span_s)
        if found_s is None:
            so_far = " in what has been analysed so far" if overview.progress < 1 else ""
            news = f"No {'earlier' if backwards else 'later'} {what}{so_far}"
        else:
            titles = [title_of(e.kind) for e in overview.events if e.start_s == found_s]
            titles += [mark.text for mark in overview.marks if mark.time_s == found_s]
            title = titles[0] if titles and what == "event" else sentence(what)
            news = f"{title} at {clock(found_s)}"
        self._screen.status.announce(news)

    def _calipers(self, patient: Patient) -> None:
        leads = self._view.leads
        if leads.calipers:
            leads.set_calipers(None)
            return
        if not patient.is_still:
            patient.freeze(True)
        self._view.show_trace(patient)
        if leads.scene:
            leads.set_calipers(Calipers.on_middle_beats(leads.scene))
            self._screen.status.announce(
                "Drag on a trace to measure, or use Ctrl or Shift with ← →"
            )


def parse_time(text: str) -> float:
    parts = _TIME.fullmatch(text.strip())
    if parts is None:
        raise LeadwatchError(f"{text!r} is not a time. Write it as 90, 1:30 or 0:01:30.")
    return 3600 * int(parts[1] or 0) + 60 * int(parts[2] or 0) + float(parts[3].replace(",", "."))


def _can_seek(patient: Patient) -> bool:
    return patient.can_seek


def _can_scroll(patient: Patient) -> bool:
    return patient.can_seek or patient.is_frozen


def _can_pause(patient: Patient) -> bool:
    return not patient.is_device and (patient.snapshot.state != "ended" or patient.can_seek)


def _is_paused(patient: Patient) -> bool:
    return patient.snapshot.state in ("paused", "ended")
