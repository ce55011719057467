"""Dialogs. All are opened without blocking the event loop."""
