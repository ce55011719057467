"""What is installed, and why anything failed to load."""

from PySide6.QtWidgets import QWidget

from evenride.core.contract import registry
from evenride.gui.controls.widgets import column, label, scrolling
from evenride.gui.dialogs.base import Dialog


class PluginsDialog(Dialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, "Plugins", "Close")
        installed, listing = registry.installed(), column(spacing_px=14)
        for name, why in installed.failures.items():
            listing.addWidget(label(f"“{name}” could not be loaded, and is skipped: {why}", "warning"))
        for name, plugin in installed.plugins.items():
            facts = f"{name} · from {installed.packages[name] or 'an unnamed package'}"
            facts += f" · also provides {', '.join(plugin.provides)}" if plugin.provides else ""
            listing.addLayout(
                column(
                    label(plugin.title, "heading"),
                    label(plugin.description),
                    label(facts, "help"),
                    spacing_px=2,
                )
            )
        listing.addStretch(1)
        listing.setContentsMargins(0, 0, 12, 0)
        self.body.addWidget(scrolling(listing))
        self.close_button.hide()
        self.make_resizable(720, 720)
