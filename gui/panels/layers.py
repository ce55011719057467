"""A check box for each layer, topmost first."""

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QWidget

from evenride.gui.map.shapes import Shapes
from evenride.gui.widgets import clear, column, label, no_mnemonic


class LayerList(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.boxes: dict[str, QCheckBox] = {}
        self._layers: Sequence[Shapes] = ()
        # The user's choices outlast a result, so that a stream of them does not undo a click.
        self._choices: dict[str, bool] = {}
        self._body = column(spacing_px=6)
        self.setLayout(column(label("Layers", "heading"), self._body, margin_px=14, spacing_px=7))

    def set_layers(self, layers: Sequence[Shapes]) -> None:
        self._layers = layers
        clear(self._body)
        self.boxes = {}
        for layer in (shapes.layer for shapes in reversed(layers)):
            box = self.boxes[layer.name] = QCheckBox(no_mnemonic(layer.title))
            box.setChecked(self._choices.get(layer.name, layer.visible))
            box.toggled.connect(lambda checked, name=layer.name: self._choose(name, checked))
            self._body.addWidget(box)
        self.setVisible(bool(layers))

    def forget_choices(self) -> None:
        self._choices.clear()

    def checked(self) -> tuple[Shapes, ...]:
        return tuple(shapes for shapes in self._layers if self.boxes[shapes.layer.name].isChecked())

    def _choose(self, name: str, checked: bool) -> None:
        self._choices[name] = checked
        self.changed.emit()
