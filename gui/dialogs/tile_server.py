"""Where map tiles come from. Nothing is fetched until the user has seen and accepted this."""

from PySide6.QtWidgets import QLineEdit, QWidget

from evenride.core.base.errors import InputError
from evenride.gui import preferences
from evenride.gui.controls.widgets import label, titled
from evenride.gui.dialogs.base import Dialog
from evenride.gui.map.tiles import is_tile_address

_OPENSTREETMAP = "https://tile.openstreetmap.org/{z}/{x}/{y}.png", "© OpenStreetMap contributors"


class TileServerDialog(Dialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, "Map tiles", "Use this server")
        self.address, self.credit = map(
            QLineEdit, preferences.tile_server() if preferences.tile_server()[0] else _OPENSTREETMAP
        )
        self.body.addLayout(titled("Address, with {z}, {x} and {y}", self.address))
        self.body.addLayout(titled("Credit shown on the map", self.credit))
        note = (
            "The server learns which places you look at. Evenride asks only for the tiles in view, two at "
            "a time, "
            "and keeps them as long as the server allows. Check that its terms permit your use. Tiles are "
            "not printed."
        )
        self.body.addWidget(label(note, "muted"))

    def proceed(self) -> None:
        if not is_tile_address(self.address.text().strip()):
            self.show_fault(
                InputError("Write a whole address, from https:// to the places for {z}, {x} and {y}.")
            )
        elif not self.credit.text().strip():
            self.show_fault(InputError("Write the credit that the server's terms ask for."))
        else:
            preferences.store().setValue("tiles/address", self.address.text().strip())
            preferences.store().setValue("tiles/credit", self.credit.text().strip())
            self.accept()
