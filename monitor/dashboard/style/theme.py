"""Colours and fonts. Red, yellow and cyan fills are kept for alarms."""

from functools import cache

from PySide6.QtGui import QColor, QFont, QPalette
from PySide6.QtWidgets import QApplication

BACKGROUND = QColor("#070b10")
PANEL = QColor("#0f161e")
RAISED = QColor("#1b2631")
LINE = QColor("#2b3947")
GRID = QColor("#111a22")
TEXT = QColor("#e8eef4")
MUTED = QColor("#93a4b4")
FAINT = QColor("#607283")
ACCENT = QColor("#6cb6ff")
NOTICE = QColor("#c9a7ff")  # the trace is not the plain live signal
TRACE = QColor("#8fc7b4")
DIM_TRACE = QColor("#3f5f58")
BEST = QColor("#3df58a")
GOOD = QColor("#3fcf85")
FAIR = QColor("#f2b441")
POOR = QColor("#ff6b5e")

STATUS = {
    "good": GOOD,
    "fair": FAIR,
    "poor": POOR,
    "off": QColor("#e58ad8"),
    "unknown": FAINT,
    "learning": MUTED,
}
PRIORITY = {"high": QColor("#e01e2b"), "medium": QColor("#ffd02e"), "low": QColor("#2fd3e8")}
BEAT = {"N": MUTED, "S": QColor("#5fd0ff"), "V": QColor("#ff9a4d"), "P": NOTICE, "Q": FAINT}

_FAMILIES = ["Inter", "Segoe UI", "Helvetica Neue", "Liberation Sans", "Noto Sans", "DejaVu Sans"]

_STYLE_SHEET = f"""
QMenuBar {{ background: {PANEL.name()}; color: {MUTED.name()}; }}
QMenuBar::item {{ padding: 4px 10px; }}
QMenuBar::item:selected {{ background: {RAISED.name()}; color: {TEXT.name()}; }}
QMenu {{ background: {PANEL.name()}; border: 1px solid {LINE.name()}; }}
QMenu::item:selected {{ background: #1d3a5c; }}
QDialogButtonBox {{ dialogbuttonbox-buttons-have-icons: 0; }}
QToolTip {{ background: {RAISED.name()}; color: {TEXT.name()}; border: 1px solid {LINE.name()}; }}
QPushButton, QToolButton {{
    background: {RAISED.name()}; color: {TEXT.name()};
    border: 1px solid {RAISED.name()}; border-radius: 4px; padding: 4px 12px;
}}
QToolButton {{ padding: 3px 5px; }}
QFileDialog QToolButton {{ background: {FAINT.name()}; }}
QToolButton::menu-indicator {{ image: none; }}
QPushButton:hover, QToolButton:hover {{ background: {LINE.name()}; }}
QPushButton:focus, QPushButton:default {{ border-color: {ACCENT.name()}; }}
QToolButton:checked {{ background: #1d3a5c; border-color: {ACCENT.name()}; }}
QPushButton:disabled, QToolButton:disabled {{
    background: {PANEL.name()}; color: {FAINT.name()}; border-color: {RAISED.name()};
}}
QLineEdit, QListWidget, QTreeWidget {{ border: 1px solid {LINE.name()}; border-radius: 4px; }}
QCheckBox::indicator:unchecked {{ border: 1px solid {FAINT.name()}; border-radius: 2px; }}
QLineEdit {{ padding: 4px; }}
QLineEdit:focus {{ border-color: {ACCENT.name()}; }}
QListWidget::item {{ padding: 6px; }}
QListWidget::item:selected {{ background: #1d3a5c; color: {TEXT.name()}; }}
QHeaderView::section {{
    background: {PANEL.name()}; color: {MUTED.name()}; border: none; padding: 4px;
}}
"""


@cache
def font(size_px: int, bold: bool = False) -> QFont:
    chosen = QFont()
    chosen.setFamilies(_FAMILIES)
    chosen.setPixelSize(size_px)
    chosen.setBold(bold)
    chosen.setHintingPreference(QFont.HintingPreference.PreferVerticalHinting)
    return chosen


def faded(colour: QColor, opacity: float) -> QColor:
    result = QColor(colour)
    result.setAlphaF(opacity)
    return result


def ink_on(fill: QColor) -> QColor:
    """The colour in which text can be read on `fill`."""
    brightness = 0.3 * fill.redF() + 0.59 * fill.greenF() + 0.11 * fill.blueF()
    return BACKGROUND if brightness > 0.5 else QColor("white")


def apply_theme(application: QApplication) -> None:
    role = QPalette.ColorRole
    palette = QPalette(RAISED, PANEL)
    palette.setColor(role.Base, BACKGROUND)
    palette.setColor(role.AlternateBase, PANEL)
    palette.setColor(role.Highlight, QColor("#2a5a91"))
    palette.setColor(role.PlaceholderText, FAINT)
    for text_role in (role.WindowText, role.Text, role.ButtonText, role.HighlightedText):
        palette.setColor(text_role, TEXT)
        palette.setColor(QPalette.ColorGroup.Disabled, text_role, FAINT)
    application.setStyle("Fusion")
    application.setPalette(palette)
    application.setFont(font(13))
    application.setStyleSheet(_STYLE_SHEET)
