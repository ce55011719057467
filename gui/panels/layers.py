"""What the map shows: the result's layers, the user's own, and tiles beneath them."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QCheckBox, QWidget

from evenride.core.contract.registry import load_code
from evenride.core.store.project import Project
from evenride.gui import preferences
from evenride.gui.controls.widgets import (
    MARGIN_PX,
    button,
    clear,
    column,
    label,
    no_mnemonic,
    plain_tip,
    row,
    scrolling,
)
from evenride.gui.dialogs.base import confirm
from evenride.gui.dialogs.tile_server import TileServerDialog
from evenride.gui.map.shapes import Shapes
from evenride.gui.state.session import Session

_LONGEST_TITLE = 24


class LayerPanel(QWidget):
    changed = Signal()
    tiles_changed = Signal()
    import_asked = Signal(str)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.boxes: dict[str, QCheckBox] = {}
        self._layers: Sequence[Shapes] = ()
        self._overlays: Sequence[Shapes] = ()
        # The user's choices outlast a result, so that a stream of them does not undo a click.
        self._choices: dict[str, bool] = {}
        self._of_result, self._own = column(spacing_px=7), column(spacing_px=2)
        self.add_button = button(
            "Add a GeoJSON or GeoPackage…", lambda: self.import_asked.emit("overlays"), "link"
        )
        self.tiles_box = QCheckBox("Show map tiles")
        self.tiles_box.setChecked(preferences.flag("tiles/shown"))
        self.tiles_box.toggled.connect(self._switch_tiles)
        parts = (
            column(label("This result", "heading"), self._of_result),
            column(label("Your own layers", "heading"), self._own, self.add_button, spacing_px=4),
            column(
                label("Background", "heading"),
                self.tiles_box,
                label(
                    "Tiles come from the internet. Without it, the map is drawn from the project's roads.",
                    "help",
                ),
                button("Tile server…", self._choose_server, "link"),
                spacing_px=6,
            ),
        )
        self.setLayout(column(scrolling(column(*parts, None, margin_px=MARGIN_PX, spacing_px=22))))
        session.jobs.busy_changed.connect(self.add_button.setDisabled)

    def set_layers(self, layers: Sequence[Shapes]) -> None:
        self._layers = layers
        clear(self._of_result)
        for shapes in reversed(layers):
            self._of_result.addWidget(self._box(shapes))
        if not layers:
            self._of_result.addWidget(label("It has nothing on the map.", "muted"))

    def set_overlays(self, overlays: Sequence[Shapes]) -> None:
        self._overlays = overlays
        clear(self._own)
        for shapes in overlays:
            self._own.addLayout(
                row(
                    self._box(shapes),
                    None,
                    button("Remove", partial(self._remove, shapes.layer.title), "link"),
                )
            )

    def forget_choices(self) -> None:
        self._choices.clear()

    def checked(self) -> tuple[Shapes, ...]:
        return tuple(filter(self._is_on, self._layers))

    def checked_overlays(self) -> tuple[Shapes, ...]:
        return tuple(filter(self._is_on, self._overlays))

    def _is_on(self, shapes: Shapes) -> bool:
        return self._choices.get(shapes.layer.name, shapes.layer.visible)

    def _box(self, shapes: Shapes) -> QCheckBox:
        name, title = shapes.layer.name, shapes.layer.title
        box = self.boxes[name] = QCheckBox(
            no_mnemonic(title[:_LONGEST_TITLE] + "…" * (len(title) > _LONGEST_TITLE))
        )
        box.setToolTip(plain_tip(title))
        box.setChecked(self._is_on(shapes))
        box.toggled.connect(partial(self._choose, name))
        return box

    def _choose(self, name: str, checked: bool) -> None:
        self._choices[name] = checked
        self.changed.emit()

    def _remove(self, title: str) -> None:
        text = f"“{title}” is taken out of the project. The file that it came from stays."

        def remove(project: Project) -> None:
            load_code("evenride.core.readers.overlays:remove_overlay")(project, title)

        confirm(
            self, "Remove this layer?", text, "Remove", lambda: self._session.change(remove, lambda: None)
        )

    def _switch_tiles(self, shown: bool) -> None:
        if shown and not preferences.tile_server()[0]:
            with QSignalBlocker(self.tiles_box):
                self.tiles_box.setChecked(False)
            self._choose_server()
            return
        preferences.store().setValue("tiles/shown", shown)
        self.tiles_changed.emit()

    def _choose_server(self) -> None:
        dialog = TileServerDialog(self)
        dialog.accepted.connect(
            lambda: (
                self._switch_tiles(True) if self.tiles_box.isChecked() else self.tiles_box.setChecked(True)
            )
        )
        dialog.open()
