"""Every colour of the window and the map's background, and the style sheet made from them."""

import functools
from dataclasses import asdict, dataclass
from string import Template

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QIcon, QPalette, qGray
from PySide6.QtWidgets import QApplication

from evenride.resources import resource_path


@dataclass(frozen=True)
class Theme:
    """The defaults are the light theme."""

    surface: str = "#FFFFFF"
    canvas: str = "#F5F7F9"
    border: str = "#DDE2E8"
    outline: str = "#C3CBD5"
    text: str = "#1F2933"
    muted: str = "#5F6B78"
    disabled: str = "#9AA4AF"
    accent: str = "#0B6BA8"
    accent_hover: str = "#095A8E"
    accent_soft: str = "#E1EFF9"
    on_accent: str = "#FFFFFF"
    warning: str = "#6B4700"
    warning_soft: str = "#FFF4D9"
    error: str = "#B3261E"
    error_soft: str = "#FCE9E7"
    good: str = "#1B6B45"
    land: str = "#F1F0EC"
    water: str = "#C6DDEB"
    park: str = "#DAE8D2"
    rail: str = "#B4B2B8"
    road: str = "#FFFFFF"
    road_major: str = "#FBEBC4"
    road_edge: str = "#D6D4CE"
    street_name: str = "#767B82"
    highlight: str = "#FFC933"
    dark: bool = False

    @functools.cache  # noqa: B019  There are two themes, and they last.
    def readable(self, color: str) -> str:
        """A result's colour, which is chosen for paper, as it shows best on this theme."""
        if not self.dark:
            return color
        given = QColor(color)
        is_ink = given.lightnessF() < 0.2 and given.hslSaturationF() < 0.4
        hue, saturation = given.hslHueF(), given.hslSaturationF() * 0.8
        shades = [
            QColor.fromHslF(hue, saturation, min(0.38 + 0.5 * given.lightnessF() + step / 50, 1))
            for step in range(32)
        ]
        # Blues look darker than their lightness says.
        return self.text if is_ink else next(shade for shade in shades if qGray(shade.rgb()) >= 140).name()


DARK = Theme(
    surface="#1B2027", canvas="#232A33", border="#323B46", outline="#4A5563", text="#E4E9EF", muted="#A3AEBA",
    disabled="#6C7785", accent="#6BB8EE", accent_hover="#8CC9F4", accent_soft="#24415A", on_accent="#0D1B26",
    warning="#F3D491", warning_soft="#3B3118", error="#FF9E96", error_soft="#48221F", good="#7FD6A8",
    land="#14181D", water="#17303F", park="#182820", rail="#535963", road="#2B323B", road_major="#46423A",
    road_edge="#30373F", street_name="#98A2AE", highlight="#B8890A", dark=True,
)  # fmt: skip
_current = Theme()

_STYLE = Template("""
QMainWindow, QDialog, #panel { background: $surface; }
#canvas { background: $canvas; }
#card { background: $surface; border: 1px solid $border; border-radius: 10px; }
#header { background: $surface; border-bottom: 1px solid $border; }
#footer, QStatusBar { background: $surface; border-top: 1px solid $border; }
QStatusBar::item, QScrollArea { border: none; }
QMenuBar { background: $surface; }
QSplitter::handle { background: $border; }
QToolTip { background: $surface; color: $text; border: 1px solid $outline; padding: 5px; }

QLabel[role="hero"] { font-size: 30px; font-weight: 600; }
QLabel[role="title"] { font-size: 15px; font-weight: 600; }
QLabel[role="figure"] { font-size: 20px; font-weight: 600; }
QLabel[role="drop"] {
    color: $muted; background: $canvas; border: 1px dashed $outline; border-radius: 8px; padding: 24px;
}
QLabel[role="answer"] { background: $accent_soft; border-radius: 6px; padding: 9px; font-weight: 600; }
QLabel[role="heading"] { font-weight: 600; }
QLabel[role="muted"] { color: $muted; }
QLabel[role="help"] { color: $muted; font-size: 11px; }
QLabel[role="error"] { color: $error; }
QLabel[role="needed"] { color: $error; font-size: 11px; }
QLabel[role="good"] { color: $good; }
QLabel[role="step"] {
    color: $accent; background: $accent_soft; border-radius: 10px; font-weight: 600; font-size: 12px;
    qproperty-alignment: AlignCenter;
}
QLabel[role="note"] { background: $accent_soft; border-radius: 6px; padding: 7px; font-size: 12px; }
QLabel[role="alert"] {
    color: $error; background: $error_soft; border-radius: 6px; padding: 7px; font-size: 12px; font-weight:
    600; }
QLabel[role="warning"] {
    color: $warning; background: $warning_soft; border-radius: 6px; padding: 7px; font-size: 12px;
}

QPushButton { background: $surface; border: 1px solid $outline; border-radius: 6px; padding: 6px 14px; }
QPushButton:hover { background: $canvas; }
QPushButton:checked { background: $accent_soft; border-color: $accent; }
QPushButton::menu-indicator { image: url("$icons/down.svg"); width: 10px; subcontrol-position: right center;
right: 3px; } QPushButton:focus { border-color: $accent; outline: none; }
QPushButton[role="primary"] {
    background: $accent; border-color: $accent; color: $on_accent; font-weight: 600;
}
QPushButton[role="primary"]:hover { background: $accent_hover; }
QPushButton[role="primary"]:focus { background: $accent_hover; border-color: $text; }
QPushButton:disabled { background: $canvas; border-color: $border; color: $disabled; }
QPushButton[role="link"] {
    background: none; border: none; color: $accent; padding: 4px 0; text-align: left;
}
QPushButton[role="link"]:hover, QPushButton[role="link"]:focus { text-decoration: underline; }
QPushButton[role="link"]:disabled { color: $disabled; }
QPushButton[role="finding"] {
    color: $warning; background: $warning_soft; border: none; padding: 3px 8px; margin: 1px 0;
    text-align: left;
}
QPushButton[role="finding"]:hover, QPushButton[role="finding"]:focus { text-decoration: underline; }
QPushButton[role="map"] { padding: 6px; }

QLineEdit:disabled, QComboBox:disabled { color: $disabled; }
QLineEdit, QComboBox, QPlainTextEdit, QAbstractSpinBox {
    background: $surface; border: 1px solid $outline; border-radius: 6px; padding: 4px 6px;
}
QLineEdit:focus, QComboBox:focus, QAbstractSpinBox:focus { border-color: $accent; }
QLineEdit[invalid="true"], QComboBox[invalid="true"] { border-color: $error; }
QComboBox[stored="true"] { background: $accent_soft; border-color: $accent; }
QComboBox[stored="false"] { color: $muted; }
QComboBox { combobox-popup: 0; }
QComboBox::drop-down { border: none; width: 22px; }
QComboBox::down-arrow { image: url("$icons/down.svg"); width: 13px; height: 13px; }
QCheckBox { spacing: 8px; }
QCheckBox::indicator, QTableView::indicator { width: 14px; height: 14px; border: 1px solid $outline;
border-radius: 4px; } QCheckBox::indicator:checked, QTableView::indicator:checked {
    background: #0B6BA8; border-color: $accent; image: url("$icons/check.svg");
}
QCheckBox::indicator:focus { border-color: $text; }

QTabWidget::pane { border: none; border-top: 1px solid $border; }
QTabWidget::tab-bar { left: 6px; }
QTabBar::tab { color: $muted; padding: 8px 9px; border: none; border-bottom: 2px solid transparent; }
QTabBar::tab:selected { color: $accent; border-bottom-color: $accent; }
QTabBar::tab:selected:focus { background: $accent_soft; }
QTabBar QToolButton { background: $surface; border: none; }
QTabBar::tab:hover { color: $text; }

QTableView, QListWidget {
    border: none; outline: none; selection-background-color: $accent_soft; selection-color: $text;
}
QListWidget::item { padding: 8px; border-radius: 6px; }
QListWidget::item:hover { background: $canvas; }
QListWidget::item:selected { background: $accent_soft; color: $text; }
#preview { border: 1px solid $border; }
TableView::item, #preview::item { padding: 0 6px; }
QTableView::item:selected { background: $accent_soft; color: $text; }
QHeaderView, QTableCornerButton::section { background: $surface; border: none; }
QHeaderView::section {
    background: $surface; color: $muted; border: none; border-bottom: 1px solid $border; padding: 5px 9px;
}
QHeaderView::up-arrow { image: url("$icons/up.svg"); width: 10px; height: 10px; }
QHeaderView::down-arrow { image: url("$icons/down.svg"); width: 10px; height: 10px; }

QMenu { background: $surface; border: 1px solid $outline; }
QMenu::item:selected { background: $accent_soft; color: $text; }
QSlider::groove { background: $border; height: 4px; border-radius: 2px; }
QSlider::sub-page { background: $accent; height: 4px; border-radius: 2px; }
QSlider::handle { background: $accent; width: 14px; margin: -5px 0; border-radius: 7px; }
QSlider::handle:focus { background: $text; }
QProgressBar { background: $border; border: none; border-radius: 3px; max-height: 6px; }
QProgressBar::chunk { background: $accent; border-radius: 3px; }
QAbstractScrollArea::corner { background: $surface; border: none; }
QScrollBar { background: transparent; }
QScrollBar:vertical { width: 11px; }
QScrollBar:horizontal { height: 11px; }
QScrollBar::handle { background: $outline; border-radius: 3px; margin: 2px; }
QScrollBar::handle:vertical { min-height: 28px; }
QScrollBar::handle:horizontal { min-width: 28px; }
QScrollBar::add-line, QScrollBar::sub-line { width: 0; height: 0; }
QScrollBar::add-page, QScrollBar::sub-page { background: none; }
""")


def current_theme() -> Theme:
    return _current


def theme_called(name: object, app: QApplication) -> Theme:
    """`light`, `dark`, or anything else for the system's."""
    follows_dark = name != "light" and app.styleHints().colorScheme() == Qt.ColorScheme.Dark
    return DARK if name == "dark" or follows_dark else Theme()


def icon(name: str) -> QIcon:
    return QIcon(str(resource_path("icons", f"{name}.svg")))


def apply_theme(app: QApplication, theme: Theme) -> None:
    global _current
    _current = theme
    role = QPalette.ColorRole
    palette = QPalette(QColor(theme.canvas), QColor(theme.surface))
    for roles, color in (
        ((role.WindowText, role.Text, role.ButtonText, role.ToolTipText), theme.text),
        ((role.Base, role.ToolTipBase), theme.surface),
        ((role.AlternateBase,), theme.canvas),
        ((role.Highlight, role.Link), theme.accent),
        ((role.HighlightedText,), theme.on_accent),
        ((role.PlaceholderText,), theme.disabled),
    ):
        for one in roles:
            palette.setColor(one, QColor(color))
    for one in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, one, QColor(theme.disabled))
    app.setStyle("Fusion")
    app.setPalette(palette)
    app.setStyleSheet(_STYLE.substitute(asdict(theme), icons=resource_path("icons").as_posix()))
