"""Every command of the workbench: its menu, its words and its keys."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import (
    QDialog,
    QInputDialog,
    QMenu,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
)

from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.dashboard.style.canvas import present, tell
from leadwatch.monitor.dashboard.traces.scale import GAINS_MM_PER_MV
from leadwatch.monitor.dashboard.workbench import editing
from leadwatch.monitor.dashboard.workbench.finding import Finder
from leadwatch.monitor.dashboard.workbench.signal import BANDS_HZ

if TYPE_CHECKING:
    from leadwatch.monitor.dashboard.workbench.window import Workbench

_CLASS_WORDS = {
    "N": "normal",
    "S": "supraventricular",
    "V": "ventricular",
    "P": "paced",
    "Q": "unknown",
}
_SWEEPS_MM_PER_S = (6.25, 12.5, 25.0, 50.0, 100.0)


class Menus:
    def __init__(self, window: "Workbench") -> None:
        self._window, self._review = window, window.review
        self.actions: dict[str, QAction] = {}  # by their words
        add_menu = window.menuBar().addMenu
        self._fill_study(add_menu("&Study"))
        self.correct = add_menu("&Correct")
        self._fill_correct(self.correct)
        self._fill_find(add_menu("&Find"))
        self._fill_view(add_menu("&View"))
        self._add(add_menu("&Help"), "&Keys", "F1", self._list_keys)

    def attempt(self, run: Callable[[], object]) -> None:
        try:
            self._window.form.save()
            run()
        except LeadwatchError as error:
            tell(self._window, "That could not be done", str(error))
        self.follow()

    def follow(self) -> None:
        self.actions["Reviewed"].setChecked(self._review.view.reviewed_at is not None)

    def _add(self, menu: QMenu, title: str, keys: str, run: Callable[[], object]) -> QAction:
        action = menu.addAction(title)
        action.setShortcuts([QKeySequence(key) for key in keys.split()])
        action.triggered.connect(lambda: self.attempt(run))
        self.actions[title.replace("&", "").rstrip("…")] = action
        return action

    def _fill_study(self, menu: QMenu) -> None:
        add, files, review = partial(self._add, menu), self._window.files, self._review

        def sign() -> None:
            review.correct(lambda study: study.sign(review.view.reviewed_at is None))

        add("&Reviewed", "Ctrl+R", sign).setCheckable(True)
        add("Save as &PDF on A4…", "Ctrl+P", partial(files.ask_to_save_report, "A4"))
        add("Save as PDF on &Letter…", "Ctrl+Shift+P", partial(files.ask_to_save_report, "Letter"))
        add("Save as &HTML…", "Ctrl+T", partial(files.ask_to_save_report, None))
        add("&Export tables", "Ctrl+S", files.export)
        menu.addSeparator()
        add("Locate the re&cording…", "Ctrl+L", files.ask_for_recording)
        add("&About this study", "Ctrl+I", self._describe)
        add("Cl&ose", "Ctrl+W Ctrl+Q", self._window.close)

    def _fill_correct(self, menu: QMenu) -> None:
        add, window, review = partial(self._add, menu), self._window, self._review
        add("&Undo", "Ctrl+Z", partial(editing.step_back, review, True))
        add("&Redo", "Ctrl+Shift+Z Ctrl+Y", partial(editing.step_back, review, False))
        menu.addSeparator()
        for key, words in _CLASS_WORDS.items():
            add(f"Label &{key}, {words}", key, partial(window.relabel, key))
        add("&Add a beat", "A Insert", partial(editing.add_beat, review))
        add("Remove, or reject an event", "Delete Backspace", window.remove)
        menu.addSeparator()
        add("Split off beats, or divide a class", "T", window.split)
        add("Merge the selected classes", "J", partial(window.on, window.cards, window.cards.merge))
        menu.addSeparator()
        add("E&xclude as artefact", "X", partial(editing.exclude, review))
        add("Include again", "Shift+X", partial(editing.include, review))
        add("Mark &fibrillation", "F", partial(editing.mark_fibrillation, review))
        add("Clear fibrillation", "Shift+F", partial(editing.clear_fibrillation, review))
        add("&Mark with a note…", "M", self._ask_for_mark)
        menu.addSeparator()
        on_events, judge = partial(window.on, window.events), window.events.judge
        add("Confirm the event", "Y", partial(on_events, partial(judge, "confirmed")))
        add(
            "Put the event in the report",
            "I",
            partial(on_events, partial(judge, toggles_report=True)),
        )

    def _fill_find(self, menu: QMenu) -> None:
        add, review, finder = partial(self._add, menu), self._review, Finder(self._review)

        def go(text: str) -> None:
            review.jump(review.nearest_beat_s(review.clock.parse(text), 0.15))
            self._window.enter_trace()

        def add_jump(
            title: str, keys: str, jump: Callable[[], object], within: QMenu = menu
        ) -> None:
            def run() -> None:
                jump()
                self._window.enter_trace()

            self._add(within, title, keys, run)

        add("&Go to time…", "G", lambda: self._ask("Go to", review.clock.question, go))
        add_jump("&Highest rate", "H", partial(finder.rate, True))
        add_jump("&Lowest rate", "L", partial(finder.rate, False))
        add_jump("Longest &interval", "Shift+L", finder.longest_interval)
        add_jump("Longest &run of V", "R", partial(finder.longest_run, "V"))
        add_jump("Longest run of S", "Shift+R", partial(finder.longest_run, "S"))
        add_jump("Longest &fibrillation", "Ctrl+F", finder.longest_fibrillation)
        menu.addSeparator()
        add_jump("Next &event", "E", partial(finder.event, 1))
        add_jump("Previous event", "Shift+E", partial(finder.event, -1))
        add_jump("Next &difference from the reference", "D", partial(finder.difference, 1))
        add_jump(
            "Previous difference from the reference", "Shift+D", partial(finder.difference, -1)
        )
        following, every = menu.addMenu("&Next beat"), menu.addMenu("&All beats")
        for key in _CLASS_WORDS:
            add_jump(f"Next &{key} beat", f"Shift+{key}", partial(finder.beat, key, 1), following)
            self._add(every, f"All &{key} beats", "", partial(finder.all_beats, key))

    def _fill_view(self, menu: QMenu) -> None:
        add, window, review = partial(self._add, menu), self._window, self._review
        for index in range(window.tabs.count()):
            title = window.tabs.tabText(index).split(maxsplit=1)[1]
            add(title, f"{index + 1} Ctrl+{index + 1}", partial(window.show_page, index))
        menu.addSeparator()
        add("&Calipers", "C", window.toggle_calipers)
        add("More gain", "+ =", partial(self._step_gain, 1))
        add("Less gain", "-", partial(self._step_gain, -1))
        add("Fitted gain", "0", partial(self._restyle, gain_mm_per_mv=None))
        add("Faster sweep", "]", partial(self._step_sweep, 1))
        add("Slower sweep", "[", partial(self._step_sweep, -1))
        add(
            "Other filter",
            "B",
            lambda: self._restyle(band=next(b for b in BANDS_HZ if b != review.band)),
        )
        add("Next main lead", "W", review.next_lead)
        add(
            "Full screen",
            "F11",
            lambda: window.showNormal() if window.isFullScreen() else window.showFullScreen(),
        )

    def _restyle(self, **choices: object) -> None:
        for name, value in choices.items():
            setattr(self._review, name, value)
        self._review.restyled.emit()

    def _step_gain(self, step: int) -> None:
        paper, review = self._window.strip.papers()[0], self._review
        shown = paper.px_per_unit / paper.px_per_mm if review.view.info.unit == "mV" else 10
        self._restyle(
            gain_mm_per_mv=_stepped(GAINS_MM_PER_MV, review.gain_mm_per_mv or shown, step)
        )

    def _step_sweep(self, step: int) -> None:
        self._restyle(sweep_mm_per_s=_stepped(_SWEEPS_MM_PER_S, self._review.sweep_mm_per_s, step))
        self._review.moved.emit(True)

    def _ask(self, title: str, label: str, use: Callable[[str], object]) -> None:
        dialog = QInputDialog(self._window)
        dialog.setWindowTitle(title)
        dialog.setLabelText(label)
        dialog.textValueSelected.connect(lambda text: self.attempt(lambda: use(text)))
        present(dialog)

    def _ask_for_mark(self) -> None:
        review, time_s = self._review, self._review.cursor_s

        def mark(text: str) -> None:
            review.correct(lambda study: study.add_mark(time_s, text.strip() or "Mark"))

        self._ask("Mark", f"Note for {review.clock(time_s)}, such as a line of the diary:", mark)

    def _describe(self) -> None:
        study, view = self._review.study, self._review.view
        lines = [f"Study: {study.folder or 'in memory only'}"]
        lines += [f"Recording: {study.origin.path}"] if study.origin else []
        lines.append(f"{view.info.format} · {view.info.fs_hz:g} Hz · {', '.join(view.info.leads)}")
        if not view.found.has_rhythm:
            lines.append("The release that analysed it looked for no S beats and no fibrillation.")
        tell(self._window, "About this study", "\n".join([*lines, *view.summary["warnings"]]))

    def _list_keys(self) -> None:
        window, dialog, table = self._window, QDialog(self._window), QTreeWidget()
        dialog.setWindowTitle("Keys")
        dialog.resize(520, 640)
        table.setHeaderLabels(["Command", "Key"])
        table.setColumnWidth(0, 320)
        everywhere = QTreeWidgetItem(table, ["Everywhere"])
        for title, action in self.actions.items():
            if keys := [key.toString(key.SequenceFormat.NativeText) for key in action.shortcuts()]:
                QTreeWidgetItem(everywhere, [title, " or ".join(keys)])
        panes = (window.cards, window.beats, window.events, window.plots[0], window.disclosure)
        for pane in (*panes, window.strip):
            group = QTreeWidgetItem(table, [pane.accessibleName()])
            for hint in pane.hints.split("|"):
                QTreeWidgetItem(group, hint.split(":")[::-1])
        table.expandAll()
        QVBoxLayout(dialog).addWidget(table)
        present(dialog, modal=False)


def _stepped(choices: tuple[float, ...], value: float, step: int) -> float:
    nearest = min(range(len(choices)), key=lambda place: abs(choices[place] - value))
    return choices[min(max(nearest + step, 0), len(choices) - 1)]
