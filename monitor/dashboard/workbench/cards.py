"""A card for each morphology class: its beats overlaid, their count and their class."""

import numpy as np
from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QPainter, QPixmap

from leadwatch.dsp.arrays import FloatArray, IntArray
from leadwatch.monitor.dashboard.style import theme
from leadwatch.monitor.dashboard.style.canvas import CENTRE, RIGHT, fill_rounded, write
from leadwatch.monitor.dashboard.workbench.grid import Grid
from leadwatch.monitor.dashboard.workbench.pane import COLOURS, Key
from leadwatch.monitor.dashboard.workbench.review import Review
from leadwatch.monitor.holter.beats import UNMATCHED
from leadwatch.monitor.holter.classes import MorphologyClass, morphology_classes
from leadwatch.monitor.holter.shapes import Shapes, spread

_OVERLAID = 32
_HEAD_PX, _FOOT_PX = 28, 20
_PICTURES_KEPT = 200


class Cards(Grid):
    hints = (
        "N S V P Q:label the class|Enter:open|, .:its beats on the trace|Space:select|"
        "J:merge selected|T:divide in two|Del:remove its beats"
    )
    least_px = (152, 132)
    opened = Signal(object)

    def __init__(self, review: Review) -> None:
        super().__init__(review)
        self.setAccessibleName("Morphology classes")
        self.classes: list[MorphologyClass] = []
        self._checked: set[str] = set()  # by title
        self._pictures: dict[object, QPixmap] = {}
        self._pictures_of: Shapes | None = None
        self.follow()

    def follow(self) -> None:
        title = self.classes[self.current].title if self.classes else ""
        self.classes = morphology_classes(self.review.view.beats)
        self.selected = np.zeros(len(self.classes), bool)
        places = (place for place, each in enumerate(self.classes) if each.title == title)
        self.current = next(places, min(self.current, max(self.count - 1, 0)))
        self.update()

    def titles(self) -> tuple[str, str]:
        total = len(self.review.times_s)
        if not total:
            return "No beats were found", "Press 5 to look at the trace"
        checked = sum(len(each.rows) for each in self.classes if each.title in self._checked)
        shaped = sum(each.morphology != UNMATCHED for each in self.classes)
        title = f"{shaped:,} morphology class{'es' * (shaped != 1)}, the largest first"
        return title, f"{100 * checked // total} % of beats are in classes that you have labelled"

    def chosen_rows(self) -> IntArray:
        return np.concatenate([np.zeros(0, int), *(self.classes[at].rows for at in self.chosen())])

    def relabel(self, beat_class: str) -> None:
        """An early beat from the atria has the normal shape, so N leaves a class's S beats be."""
        chosen = [self.classes[at] for at in self.chosen()]
        if not chosen:
            return
        last = int(self.chosen().max())
        following = self.classes[min(last + 1, self.count - 1)].title
        beats, rows = self.review.view.beats, self.chosen_rows()
        sparing = "S" if beat_class == "N" and all(c.beat_class != "S" for c in chosen) else ""
        changing = rows[~np.isin(beats["beat_class"][rows], (beat_class, sparing))]
        if not len(changing):
            self.review.said.emit(
                f"{', '.join(each.title for each in chosen)}: {beat_class}, as it was"
            )
        elif len(chosen) == 1 and (number := chosen[0].morphology) != UNMATCHED:
            self.review.correct(lambda s: s.relabel(beat_class, morphology=number, sparing=sparing))
        else:
            times_s = self.review.times_s[changing]
            self.review.correct(lambda study: study.relabel(beat_class, times_s=times_s))
        self._checked |= {each.title for each in chosen}
        self.selected[:] = False
        places = (place for place, each in enumerate(self.classes) if each.title == following)
        self.go(next(places, self.current))

    def merge(self) -> None:
        """The selected classes, and the current one, go into the largest of them."""
        places = sorted({*np.flatnonzero(self.selected).tolist(), self.current})
        numbers = [self.classes[at].morphology for at in places if at < self.count]
        if len(numbers) < 2 or UNMATCHED in numbers:
            self.review.said.emit(
                "Select a class with Space, go to another, and press J to merge them"
            )
            return
        self.current = places[0]
        self.review.correct(lambda study: study.merge(numbers[1:], numbers[0]))
        self.go(self.current)

    def split(self) -> None:
        shapes, review = self.review.shapes, self.review
        times_s = self._times_s(self.current) if self.count else np.empty(0)
        if shapes is None or not shapes.is_complete or shapes.error or len(times_s) < 2:
            review.said.emit(
                "A class is divided by shape once two or more of its beats have been read"
            )
            return
        parted_s = times_s[shapes.divided(times_s)]
        review.correct(lambda study: study.split(parted_s))
        self.go(self.current)

    def show_current(self) -> None:
        times_s, shapes = self._times_s(self.current), self.review.shapes
        some_s = spread(times_s, _OVERLAID)
        is_ranked = shapes is not None and shapes.is_complete and not shapes.error
        typical = (
            int(shapes.unlikeness(some_s).argmin()) if shapes and is_ranked else len(some_s) // 2
        )
        self.review.jump(some_s[typical])

    def open_current(self) -> None:
        self.opened.emit(self.classes[self.current])

    def press(self, key: int, shift: bool, ctrl: bool) -> bool:
        if key in (Key.Key_Comma, Key.Key_Period) and self.count:
            times_s, is_on = self._times_s(self.current), key == Key.Key_Period
            row = np.searchsorted(times_s, self.review.cursor_s, "right" if is_on else "left")
            self.review.jump(times_s[(row - (not is_on)) % len(times_s)])
            return True
        return super().press(key, shift, ctrl)

    def draw_tile(self, painter: QPainter, box: QRectF, index: int) -> None:
        card, colour = self.classes[index], COLOURS[self.classes[index].beat_class]
        painter.drawPixmap(box.topLeft().toPoint(), self._picture(index, box))
        badge = QRectF(box.left() + 6, box.top() + 6, 22, 20)
        fill_rounded(painter, badge, colour)
        write(painter, badge, card.beat_class, 14, theme.BACKGROUND, CENTRE, bold=True)
        head = QRectF(badge.right() + 7, badge.top(), box.width() - 42, 20)
        used_px = write(painter, head, f"{len(card.rows):,}", 15, bold=True)
        share = 100 * len(card.rows) / len(self.review.times_s)
        words = f"{share:.1f} %" if share >= 0.05 else "<0.1 %"
        write(painter, head.adjusted(used_px + 4, 0, 0, 0), words, 11, theme.MUTED, RIGHT)
        foot = QRectF(box.left() + 7, box.bottom() - _FOOT_PX, box.width() - 14, _FOOT_PX - 2)
        for beat_class, count in reversed([*card.counts.items()][1:3]):
            used_px = write(
                painter, foot, f"{count:,} {beat_class}", 11, COLOURS[beat_class], RIGHT
            )
            foot.setRight(foot.right() - used_px - 7)
        name = "Unmatched" if card.morphology == UNMATCHED else f"#{card.morphology}"
        is_checked = card.title in self._checked
        write(
            painter, foot, name + " ✓" * is_checked, 11, theme.GOOD if is_checked else theme.MUTED
        )

    def _times_s(self, index: int) -> FloatArray:
        return self.review.times_s[self.classes[index].rows]

    def _picture(self, index: int, box: QRectF) -> QPixmap:
        """Overlays take long to draw, and seldom change."""
        card, shapes, review = self.classes[index], self.review.shapes, self.review
        if shapes is not self._pictures_of or len(self._pictures) > _PICTURES_KEPT:
            self._pictures, self._pictures_of = {}, shapes
        rows = np.searchsorted(review.times_s, spread(self._times_s(index), _OVERLAID))
        times_s, classes = review.times_s[rows], review.view.beats["beat_class"][rows]
        key = (times_s.tobytes(), classes.tobytes(), card.beat_class, box.width(), box.height())
        if key in self._pictures:
            return self._pictures[key]
        picture = QPixmap((box.size() * self.devicePixelRatioF()).toSize())
        picture.setDevicePixelRatio(self.devicePixelRatioF())
        picture.fill(Qt.GlobalColor.transparent)
        if shapes is None or np.isnan(waves := shapes.waves(times_s)).any():
            return picture
        room = QRectF(5, _HEAD_PX, box.width() - 10, box.height() - _HEAD_PX - _FOOT_PX)
        with QPainter(picture) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            opacity = min(max(1.2 / np.sqrt(len(waves)), 0.22), 0.9)
            for beat_class in card.counts:
                own = waves[classes == beat_class]
                self.draw_waves(painter, room, own, theme.faded(COLOURS[beat_class], opacity))
            if card.morphology != UNMATCHED and len(waves) > 2:
                self.draw_waves(painter, room, np.median(waves, axis=0)[None], theme.TEXT, 1.0)
        self._pictures[key] = picture
        return picture
