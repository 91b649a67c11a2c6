"""The workbench's window: a page to find things on, over the trace on which they are seen."""

import sys
from collections.abc import Callable

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QCloseEvent, QContextMenuEvent
from PySide6.QtWidgets import (
    QApplication,
    QHBoxLayout,
    QMainWindow,
    QStackedWidget,
    QTabBar,
    QVBoxLayout,
    QWidget,
)

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.dashboard.style import theme
from leadwatch.monitor.dashboard.workbench.beats import BeatGrid
from leadwatch.monitor.dashboard.workbench.cards import Cards
from leadwatch.monitor.dashboard.workbench.disclosure import Disclosure
from leadwatch.monitor.dashboard.workbench.events import EventList
from leadwatch.monitor.dashboard.workbench.files import Files, export_tables
from leadwatch.monitor.dashboard.workbench.form import ReportForm
from leadwatch.monitor.dashboard.workbench.header import Header, HintLine, Whereabouts
from leadwatch.monitor.dashboard.workbench.intervals import (
    Poincare,
    PrematurityHistogram,
    RrHistogram,
)
from leadwatch.monitor.dashboard.workbench.menus import Menus
from leadwatch.monitor.dashboard.workbench.pane import Pane
from leadwatch.monitor.dashboard.workbench.review import Review
from leadwatch.monitor.dashboard.workbench.strip import Strip
from leadwatch.monitor.dashboard.workbench.timeline import Timeline
from leadwatch.monitor.dashboard.workbench.variability import Variability
from leadwatch.monitor.holter.beats import UNMATCHED
from leadwatch.monitor.holter.classes import MorphologyClass
from leadwatch.monitor.holter.study import Study

PAGES = ("Morphology", "Events", "Intervals", "Full disclosure", "Trace", "Report")
_SMALLEST_PX = (1024, 600)
_READING_MS, _WATCH_MS = 100, 1000
_STRIP_SHARES = {1: 32, 2: 40, 3: 46}  # per cent of the height, by the number of leads in it
_TAB_STYLE = f"""
QTabBar {{ background: {theme.PANEL.name()}; }}
QTabBar::tab {{
    padding: 6px 14px; color: {theme.MUTED.name()}; border-bottom: 2px solid transparent;
}}
QTabBar::tab:selected {{ color: {theme.TEXT.name()}; border-color: {theme.ACCENT.name()}; }}
"""


class Workbench(QMainWindow):
    def __init__(self, study: Study, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.review = review = Review(study, self)
        self.files = Files(self, review)
        self.strip, self.cards, self.beats = Strip(review), Cards(review), BeatGrid(review)
        self.events, self.disclosure = EventList(review, self.enter_trace), Disclosure(review)
        self.plots = (RrHistogram(review), PrematurityHistogram(review), Poincare(review))
        self.variability, self.form = Variability(review), ReportForm(review)
        self.header = Header(review, lambda title: self.menus.actions[title].trigger())
        self.timeline, self.hint_line = Timeline(review), HintLine(review, self._hints)
        self.tabs, self._stack = QTabBar(), QStackedWidget()
        self._lay_out()
        self.menus = Menus(self)
        self.form.add_buttons(self.menus.actions)
        self._opened_from: QWidget = self.cards
        self.cards.opened.connect(self._open_class)
        self.beats.closed.connect(self._close_beats)
        self.beats.entered.connect(self.enter_trace)
        self.tabs.tabBarClicked.connect(self.show_page)
        self.tabs.currentChanged.connect(self.show_page)
        review.beats_wanted.connect(self._open_beats)
        review.changed.connect(self._follow)
        self._was_read, self._problem, self._is_shut = False, "", False
        self._timer = QTimer(self, interval=_READING_MS)
        self._timer.timeout.connect(self._tick)
        self._timer.start()
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        application.focusChanged.connect(self._on_focus)
        self._follow()
        self.show_page(0)

    @property
    def pane(self) -> Pane:
        """The one whose choice the keys act on."""
        focused = self.focusWidget()
        return focused if isinstance(focused, Pane) else self.strip

    @property
    def is_settled(self) -> bool:
        """Nothing in sight is still being read or worked out."""
        shapes = self.review.shapes
        is_read = shapes is None or (shapes.is_complete and self._was_read)
        return is_read and (self.variability.is_current or not self.variability.isVisible())

    def show_page(self, index: int) -> None:
        if index < 0:
            return
        self.tabs.blockSignals(True)
        self.tabs.setCurrentIndex(index)
        self.tabs.blockSignals(False)
        page = self._pages[index]
        self._stack.setVisible(page is not self.strip)
        self.strip.setVisible(page is not self.form)
        self.strip.set_whole_page(page is self.strip)
        if page is not self.strip:
            self._stack.setCurrentWidget(page)
        page.setFocus()
        if isinstance(page, Cards | EventList) and not self.review.holds_anchor:
            page.go(page.current)

    def enter_trace(self) -> None:
        if self._pages[self.tabs.currentIndex()] is self.form:
            self.show_page(PAGES.index("Trace"))
        self.strip.setFocus()

    def toggle_calipers(self) -> None:
        self.enter_trace()
        self.strip.toggle_calipers()

    def relabel(self, beat_class: str) -> None:
        if not self.strip.isHidden():
            self.pane.relabel(beat_class)

    def remove(self) -> None:
        if not self.strip.isHidden():
            self.pane.remove()

    def split(self) -> None:
        if isinstance(pane := self.pane, Cards | BeatGrid):
            pane.split()
        elif len(times_s := self.review.times_s[pane.chosen_rows()]) and not self.strip.isHidden():
            self.review.correct(lambda study: study.split(times_s))

    def on(self, page: Pane, run: Callable[[], object]) -> None:
        """Run a command of one page, if that is in sight."""
        if self._stack.currentWidget() is page and not self._stack.isHidden():
            run()
        else:
            self.review.said.emit(f"That key is for page {self._pages.index(page) + 1}")

    def shut_down(self) -> None:
        """Bring the folder's tables up to date with the corrections."""
        if self._is_shut:
            return
        self._is_shut = True
        self._timer.stop()
        self.form.save()
        self.review.shut_down()
        study = self.review.study
        try:
            if not study.is_exported():
                export_tables(study)
        except LeadwatchError as error:
            print(f"The corrections are saved, but the tables are not. {error}", file=sys.stderr)

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.files.running:
            event.ignore()
            self.review.said.emit("Closing once that has been saved…")
            QTimer.singleShot(_READING_MS, self, self.close)
        else:
            self.shut_down()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        self.menus.correct.popup(event.globalPos())

    def _lay_out(self) -> None:
        intervals = QWidget()
        row = QHBoxLayout(intervals)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(1)
        for plot in (*self.plots, self.variability):
            row.addWidget(plot)
        intervals.setFocusProxy(self.plots[0])
        self._pages = (self.cards, self.events, intervals, self.disclosure, self.strip, self.form)
        for page in (self.cards, self.beats, self.events, intervals, self.disclosure, self.form):
            self._stack.addWidget(page)
        self._stack.setMinimumHeight(1)  # the form's height is not to squeeze the strip
        for number, title in enumerate(PAGES, 1):
            self.tabs.addTab(f"{number}  {title}")
        self.tabs.setStyleSheet(_TAB_STYLE)
        self.tabs.setDrawBase(False)
        self.tabs.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        bar, whole = QHBoxLayout(), QWidget()
        bar.addWidget(self.tabs)
        bar.addWidget(Whereabouts(self.review), 1)
        column, share = QVBoxLayout(whole), _STRIP_SHARES[len(self.review.columns)]
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.header)
        column.addLayout(bar)
        column.addWidget(self._stack, 100 - share)
        column.addWidget(self.strip, share)
        column.addWidget(self.timeline)
        column.addWidget(self.hint_line)
        self.setCentralWidget(whole)
        self.setMinimumSize(*_SMALLEST_PX)

    def _hints(self) -> str:
        return self.form.hints if self.strip.isHidden() else self.pane.hints

    def _on_focus(self, *_: object) -> None:
        self.hint_line.update()

    def _follow(self) -> None:
        self.menus.follow()
        self.setWindowTitle(f"{self.review.view.info.name} – Leadwatch workbench")
        shapes = self.review.shapes
        if shapes and not shapes.is_complete:
            self._was_read = False
            self._timer.start(_READING_MS)

    def _tick(self) -> None:
        """Show the beats as they are read, and what other windows and programs have corrected."""
        shapes = self.review.shapes
        if not self._was_read:
            self._was_read = shapes is None or shapes.is_complete
            self.cards.update()
            self.beats.update()
            if self._was_read:
                self._timer.start(_WATCH_MS)
                self.beats.on_shapes_read()
                if shapes and shapes.error:
                    self.review.said.emit(shapes.error)
        elif not self.files.running:
            try:
                self.review.catch_up()
                self._problem = ""
            except LeadwatchError as error:
                if str(error) != self._problem:
                    self._problem = str(error)
                    self.review.said.emit(self._problem)

    def _open_class(self, chosen: MorphologyClass) -> None:
        morphology = None if chosen.morphology == UNMATCHED else chosen.morphology
        self._open_beats(chosen.title, self.review.times_s[chosen.rows], morphology)

    def _open_beats(self, title: str, times_s: FloatArray, morphology: int | None = None) -> None:
        if self._stack.isHidden() or self.strip.isHidden():
            self.show_page(0)
        if self._stack.currentWidget() is not self.beats:
            self._opened_from = self.pane
        self._stack.setCurrentWidget(self.beats)
        self.beats.setFocus()
        self.beats.show_beats(title, times_s, morphology)

    def _close_beats(self) -> None:
        self.show_page(self.tabs.currentIndex())
        self._opened_from.setFocus()
